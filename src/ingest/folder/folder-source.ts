import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { formatTime } from '../../radar/time.js';
import { TICK_MS, noPulses, type InputReport } from '../input-report.js';
import type { PulseProcessor, PulseSource, StoredContext } from '../pulse-source.js';
import type { Checkpoint } from './checkpoint.js';
import { FolderCatalog } from './folder-catalog.js';
import { FolderPass } from './folder-pass.js';
import { RecentShare } from '../recent-share.js';
import { firstOutside, withSpan, type Span } from './time-spans.js';

/** Polling works on network file systems too, where change notices do not. */
const POLL_MS = 1000;
const CHECKPOINT_MS = 5000;
/** Once the newest data is further ahead than this, the live pass leaps to it, and leaves the rest as backlog. */
const MAX_BEHIND_US = 120e6;
const LEAP_MARGIN_US = 30e6;
const KEPT_SPANS = 1000;

/** Follows a folder that a recorder is filling. The newest data always goes first, and a backlog gets the time left. */
export function start(context: StoredContext): PulseSource {
  return new FolderFollower(context).start();
}

class FolderFollower implements PulseSource {
  private readonly folder: StoredContext['ingest']['folders'][number];
  private done: Checkpoint;
  private readonly catalog: FolderCatalog;
  private readonly counts = noPulses();
  private readonly loss: RecentShare;
  private readonly slackUs: number;
  private live: FolderPass | undefined;
  private backlog: FolderPass | undefined;
  private backlogProcessor: PulseProcessor | undefined;
  private latest: FolderPass['latest'];
  /** What is done, and what could not be read: that is tried again at the next start. */
  private tried: Span[];
  private unread: Span[] = [];
  private saved: Checkpoint;
  private savedMs = 0;
  /** Polls in a row that brought no live data: unlike a clock, they do not count a stall of this process. */
  private emptyPolls = 0;
  private caughtUpMs = performance.now();
  private stopping = false;
  private running: Promise<void> | undefined;

  constructor(private readonly context: StoredContext) {
    const { radar } = context.processor;
    this.folder = { ...context.ingest.folders.find(({ link }) => link === context.feeder)!, link: radar.link.id };
    this.catalog = new FolderCatalog(this.folder.path, radar, context.reporter);
    this.loss = new RecentShare(radar.link.prfHz);
    this.slackUs = 0.75e6 / radar.link.prfHz;
    this.saved = this.tried = this.done = context.done;
  }

  start(): this {
    this.running = this.run();
    return this;
  }

  /** Pending echoes are not cut short: the checkpoint lies before them, so the next start finds them whole. */
  async stop(): Promise<void> {
    this.stopping = true;
    await this.running;
    for (const pass of [this.live, this.backlog]) pass?.close();
    this.save();
  }

  tick(): void {
    const { counts, latest, catalog } = this;
    counts.missing = this.context.processor.status().gapPulses;
    const silentS = (this.emptyPolls * POLL_MS) / 1000;
    const report: InputReport = {
      state: !latest ? 'waiting' : silentS >= this.folder.quietS ? 'quiet' : 'flowing',
      pulses: counts,
      lagS: (performance.now() - this.caughtUpMs) / 1000,
      recentLossShare: this.loss.of(counts.missing, counts.missing + counts.received),
      hint: catalog.problem ?? catalog.whyEmpty(),
      backlogS: this.unread.reduce((sum, [fromUs, toUs]) => sum + (toUs - fromUs) / 1e6, 0),
    };
    if (latest) {
      const lastUs = latest.timeUs + ((latest.pulses - 1) * 1e6) / this.context.processor.radar.link.prfHz;
      Object.assign(report, { lastPulseTime: formatTime(lastUs), silentS, gpsLocked: latest.gpsLocked });
    }
    this.context.reporter.send({ type: 'input', link: this.folder.link, report });
  }

  private async run(): Promise<void> {
    for (let polledMs = -Infinity; !this.stopping;) {
      if (this.catalog.scanning || performance.now() - polledMs >= POLL_MS) {
        if (!this.catalog.scanning) this.emptyPolls++;
        await this.catalog.refresh();
        this.forgetFuture();
        this.findUnread();
        polledMs = performance.now();
      }
      const worked = (await this.stepLive()) || this.catalog.scanning || (await this.stepBacklog());
      if (performance.now() - this.savedMs >= CHECKPOINT_MS) this.save();
      await (worked ? setImmediate() : sleep(TICK_MS));
    }
  }

  private async stepLive(): Promise<boolean> {
    const newest = this.catalog.present.at(-1);
    // A pass that is ahead of the newest data had followed a file from the future.
    const aheadUs = this.live && newest ? this.live.positionUs - newest.endUs : 0;
    if (this.live && (aheadUs < -MAX_BEHIND_US || aheadUs > LEAP_MARGIN_US)) {
      // What the pass has pending is left unsettled, for the backlog to find whole.
      this.live.close();
      this.context.processor.wanted = () => false;
      this.context.processor.finish();
      this.live = undefined;
    }
    if (!this.live && newest) {
      const nextUs = Math.max(this.reachedUs(), this.catalog.extents[0].startUs);
      const fromUs = newest.endUs - nextUs > MAX_BEHIND_US / 2 ? newest.endUs - LEAP_MARGIN_US : nextUs;
      if (newest.endUs - fromUs > this.slackUs) {
        this.live = this.pass([fromUs, Infinity], this.context.processor);
        this.findUnread();
      }
    }
    const { live } = this;
    const pulsesBefore = live?.pulses;
    if (live && (await live.step())) {
      this.latest = live.latest ?? this.latest;
      // Files that hold only padding are no sign of life.
      if (live.pulses !== pulsesBefore) [this.emptyPolls, this.catalog.problem] = [0, undefined];
      this.settle(live);
      return true;
    }
    this.caughtUpMs = performance.now();
    if (live && this.emptyPolls * POLL_MS >= 1000 * this.folder.quietS) {
      live.finish();
      this.settle(live);
      this.live = undefined;
    }
    return false;
  }

  private async stepBacklog(): Promise<boolean> {
    if (!this.backlog) {
      const span = this.unread.at(0);
      if (!span) return false;
      this.backlog = this.pass(span, (this.backlogProcessor ??= this.context.newProcessor()));
    }
    const pass = this.backlog;
    const more = await pass.step();
    if (!more) pass.finish();
    this.settle(pass);
    if (!more) {
      this.backlog = undefined;
      this.findUnread();
    }
    return true;
  }

  /** The end of what has been read of the present files. */
  private reachedUs(): number {
    const endUs = this.catalog.present.at(-1)?.endUs ?? 0;
    return this.tried.findLast(([fromUs]) => fromUs < endUs)?.[1] ?? 0;
  }

  /** What was read of a future file that has been deleted must not be skipped when its time really comes. */
  private forgetFuture(): void {
    const endUs = this.catalog.extents.reduce((latest, extent) => Math.max(latest, extent.endUs), 0);
    const readUs = this.tried.at(-1)?.[1] ?? 0;
    if (this.catalog.scanning || endUs === 0 || readUs <= Math.max(endUs + this.slackUs, Date.now() * 1000)) return;
    const clipped = (spans: Span[]): Span[] =>
      spans.filter(([fromUs]) => fromUs < endUs).map(([fromUs, toUs]) => [fromUs, Math.min(toUs, endUs)]);
    [this.done, this.tried] = [clipped(this.done), clipped(this.tried)];
  }

  /** What is recorded, and neither done nor the live pass's. */
  private findUnread(): void {
    const { extents, present } = this.catalog;
    const liveUs = this.live?.unsettledUs ?? this.reachedUs();
    const spans: Span[] = [];
    for (const [index, { startUs, endUs }] of extents.entries()) {
      const toUs = index < present.length ? Math.min(endUs, liveUs) : endUs;
      let rest: Span | undefined = [startUs, startUs];
      while ((rest = firstOutside([rest[1], toUs], this.tried, this.slackUs))) {
        const last = spans.at(-1);
        if (last && rest[0] - last[1] <= this.slackUs) last[1] = Math.max(last[1], rest[1]);
        else spans.push([...rest]);
      }
    }
    this.unread = spans;
  }

  private pass(span: Span, processor: PulseProcessor): FolderPass {
    return new FolderPass(span, this.catalog, processor, (pulses) => (this.counts.received += pulses));
  }

  private settle(pass: FolderPass): void {
    for (const { span, failed } of pass.takeSettled()) {
      this.tried = withSpan(this.tried, span, this.slackUs);
      if (!failed) this.done = withSpan(this.done, span, this.slackUs);
    }
  }

  private save(): void {
    this.savedMs = performance.now();
    // The checkpoint would grow with every pause of the recorder, but for its forgetting what has left the folder.
    const firstUs = this.catalog.scanning ? 0 : (this.catalog.extents[0]?.startUs ?? 0);
    const held = (spans: Span[]): Span[] => spans.filter(([, toUs]) => toUs >= firstUs);
    if (this.done.length > KEPT_SPANS && this.done[0][1] < firstUs)
      [this.done, this.tried] = [held(this.done), held(this.tried)];
    if (this.done === this.saved) return;
    this.saved = this.done;
    this.context.reporter.send({ type: 'checkpoint', link: this.folder.link, checkpoint: this.done });
  }
}
