import type { Detection } from '../../radar/cut.js';
import type { PulseRun } from '../../radar/pulse.js';
import { SIGNAL_LOSSES, type SignalStatus } from '../../radar/signal-status.js';
import type { Radar } from '../../radar/station.js';
import { EchoPipeline } from '../../stream/echo-pipeline.js';
import type { LinkWork } from './messages.js';
import type { Reporter } from './reporter.js';

/** A link thread waits while the main thread is this many detections behind, and so holds back its senders. */
const MAX_UNPUBLISHED = 128;

/** A link's pipeline in its thread. It sends on what it finds, and outlives a fault in processing. */
export class LinkProcessor {
  /** Which detections to send on. */
  wanted: (detection: Detection) => boolean = () => true;
  private pipeline: EchoPipeline;
  private watching = false;
  /** What pipelines that failed had counted. */
  private readonly carried = { gapPulses: 0, nonFiniteValues: 0, shedCandidates: 0 };
  private reported: SignalStatus | undefined;
  private changed = false;

  constructor(
    readonly radar: Radar,
    private readonly work: Omit<LinkWork, 'links'>,
    private readonly reporter: Reporter,
  ) {
    this.pipeline = this.newPipeline();
  }

  push(run: PulseRun): void {
    this.guard(() => this.pipeline.push(run));
  }

  finish(): void {
    this.guard(() => this.pipeline.finish());
  }

  watch(on: boolean): void {
    this.watching = on;
    this.pipeline.watch(on ? (picture) => this.reporter.send({ type: 'picture', picture }) : undefined);
  }

  recentPulses(seconds: number): PulseRun[] {
    return this.pipeline.recentPulses(seconds);
  }

  status(): SignalStatus {
    const signal = this.pipeline.status();
    for (const count of SIGNAL_LOSSES) signal[count] += this.carried[count];
    return signal;
  }

  /** Sends the state of the signal, and logs what it has lost since the last time. */
  report(): void {
    if (!this.changed) return;
    const { reporter, reported } = this;
    const link = this.radar.link.id;
    const signal = this.status();
    reporter.send({ type: 'signal', link, signal });
    const nonFinite = signal.nonFiniteValues - (reported?.nonFiniteValues ?? 0);
    if (nonFinite > 0) reporter.log('warn', 'took NaN or infinite samples as zero', { link, fault: 'nan' }, nonFinite);
    const shed = signal.shedCandidates - (reported?.shedCandidates ?? 0);
    if (shed > 0) reporter.log('warn', 'shed candidates in a storm', { link, fault: 'shed' }, shed);
    this.reported = signal;
    this.changed = false;
  }

  private newPipeline(): EchoPipeline {
    const { settings, keepS } = this.work;
    return new EchoPipeline(this.radar, settings, (detection) => this.send(detection), { keepS });
  }

  private send(detection: Detection): void {
    if (!this.wanted(detection)) return;
    const { unpublished } = this.work;
    for (let behind; (behind = Atomics.load(unpublished, 0)) >= MAX_UNPUBLISHED;) Atomics.wait(unpublished, 0, behind);
    Atomics.add(unpublished, 0, 1);
    this.reporter.send({ type: 'detection', detection });
  }

  /** One odd stretch of samples must not cost the other links on this thread, nor this link's future. */
  private guard(action: () => void): void {
    this.changed = true;
    try {
      action();
    } catch (error) {
      this.reporter.fault('processing_error', { link: this.radar.link.id, stack: (error as Error).stack });
      const signal = this.status();
      for (const count of SIGNAL_LOSSES) this.carried[count] = signal[count];
      this.pipeline = this.newPipeline();
      this.watch(this.watching);
    }
  }
}
