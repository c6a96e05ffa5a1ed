import { expectPulse } from '../../formats/recordings/usable-pulses.js';
import { messageOf } from '../../radar/errors.js';
import type { PulseRun } from '../../radar/pulse.js';
import { LONGEST_ECHO_S, WARM_UP_S } from '../../radar/settings.js';
import { parseTime } from '../../radar/time.js';
import type { Extent, FolderCatalog } from './folder-catalog.js';
import type { PulseProcessor } from '../pulse-source.js';
import type { Span } from './time-spans.js';

/** Every echo has been reported once the data has come this far past it. */
const SETTLE_US = 2.5e6 * LONGEST_ECHO_S;
/** How much data is read before the thread turns to something else. */
const STEP_S = 1;

/** A span whose echoes have been sent on, as far as it could be read. */
export interface Settled {
  span: Span;
  failed: boolean;
}

/**
 * One pass through a folder's recordings, for the echoes of a span of time. It reads from well before the span
 * to well after it, so it finds the same echoes, with the same ids, as one pass through everything would.
 */
export class FolderPass {
  /** All that starts before this time has been read. */
  positionUs: number;
  /** The last run inside the span. */
  latest: Omit<PulseRun, 'samples'> | undefined;
  /** All that were read, outside the span too. */
  pulses = 0;
  private readonly periodUs: number;
  private reading: { extent: Extent; runs: Generator<PulseRun, void> } | undefined;
  /** What has been read, and not yet been handed out as settled. */
  private readonly read: Settled[] = [];
  private finished = false;

  constructor(
    readonly span: Span,
    private readonly catalog: FolderCatalog,
    private readonly processor: PulseProcessor,
    private readonly count: (pulses: number) => void,
  ) {
    this.periodUs = 1e6 / processor.radar.link.prfHz;
    this.positionUs = span[0] - 1e6 * WARM_UP_S;
  }

  /** Echoes from this time on may not have been reported yet. */
  get unsettledUs(): number {
    return this.read[0]?.span[0] ?? Math.max(this.positionUs, this.span[0]);
  }

  /** Reads on a little. Returns false if there is nothing more to read, for now. */
  async step(): Promise<boolean> {
    const [fromUs, toUs] = this.span;
    const lastUs = toUs + SETTLE_US;
    // The live pass, which has no end, must not run on into files from the future.
    const extents = toUs === Infinity ? this.catalog.present : this.catalog.extents;
    const extent = this.reading?.extent ?? extents.find(({ endUs }) => endUs > this.positionUs + this.periodUs / 2);
    if (!extent || Math.max(extent.startUs, this.positionUs) >= lastUs) return false;
    const startUs = Math.max(extent.startUs, this.positionUs);
    const endUs = Math.min(extent.endUs, lastUs);
    this.processor.wanted = ({ echo }) => parseTime(echo.time) >= fromUs && parseTime(echo.time) < toUs;
    const { refusals } = this.catalog;
    let more = false;
    try {
      const span = { fromUs: startUs - this.periodUs / 2, toUs: endUs - this.periodUs / 2 };
      if (!this.reading) {
        const recording = await this.catalog.open(extent);
        const pulses = this.pulses;
        this.reading = { extent, runs: recording.read(span) };
        more = this.feed(this.reading.runs);
        const isOwn = Math.min(endUs, toUs) - Math.max(startUs, fromUs) > 2 * this.periodUs;
        // An unreadable file has been named already.
        if (isOwn && this.pulses === pulses && this.catalog.refusals === refusals) expectPulse(recording, span);
      } else more = this.feed(this.reading.runs);
    } catch (error) {
      this.catalog.refuse(messageOf(error));
    }
    if (!more) {
      this.positionUs = endUs;
      this.close();
    }
    const span: Span = [Math.max(startUs, fromUs), Math.min(this.positionUs, toUs)];
    this.read.push({ span, failed: this.catalog.refusals > refusals });
    return true;
  }

  /** Has the pending echoes reported. The pass is of no use afterwards, but for `takeSettled`. */
  finish(): void {
    this.close();
    this.processor.finish();
    this.finished = true;
  }

  close(): void {
    this.reading?.runs.return();
    this.reading = undefined;
  }

  /** The times whose echoes have all been sent on, since the last call. */
  takeSettled(): Settled[] {
    const unsettled = this.read.findIndex(({ span }) => span[1] > this.positionUs - SETTLE_US);
    return this.read.splice(0, this.finished || unsettled < 0 ? this.read.length : unsettled);
  }

  private feed(runs: Generator<PulseRun, void>): boolean {
    for (let pulses = 0; pulses * this.periodUs < STEP_S * 1e6;) {
      const { value: run } = runs.next();
      if (!run) return false;
      this.processor.push(run);
      pulses += run.pulses;
      this.pulses += run.pulses;
      this.positionUs = run.timeUs + run.pulses * this.periodUs;
      const insideUs = Math.min(this.positionUs, this.span[1]) - Math.max(run.timeUs, this.span[0]);
      if (insideUs < this.periodUs / 2) continue;
      this.count(Math.round(insideUs / this.periodUs));
      this.latest = { timeUs: run.timeUs, pulses: run.pulses, gpsLocked: run.gpsLocked };
    }
    return true;
  }
}
