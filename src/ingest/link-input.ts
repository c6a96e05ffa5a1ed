import type { PulseFrame } from '../radar/pulse-frame.js';
import type { Radar } from '../radar/station.js';
import { formatTime } from '../radar/time.js';
import { FrozenSamples } from './frozen-samples.js';
import { PulseOrder, shapeFault } from './order/pulse-order.js';
import { SenderChoice } from './order/sender-choice.js';
import { StampCheck, type StampFault } from './order/stamp-check.js';
import type { CountedRun, LinkQueue } from './link-queue.js';
import {
  PULSE_FAULTS,
  TICK_MS,
  noPulses,
  type IngestReporter,
  type InputReport,
  type PulseFault,
} from './input-report.js';
import { RecentShare } from './recent-share.js';

/** A sender whose connection was cut has this long to come back before its stream counts as ended. */
const RECONNECT_TICKS = 1000 / TICK_MS;

/**
 * Takes one stream of pulses from the sockets, counts its faults, and queues it for its link, or for all links that
 * share its samples. Silence is counted in ticks, not read off a clock: a process that was held up gets one tick for
 * the whole stall, and reads its sockets before the next.
 */
export class LinkInput {
  /** How many of its connections are paused for a full queue, perhaps another link's. Their silence means nothing. */
  heldBack = 0;
  /** Kept up by a source whose pulses have no stamps. */
  wrongArrivalRateHz: number | undefined;
  private readonly counts = noPulses();
  private readonly senders: SenderChoice;
  private readonly stamps: StampCheck;
  private readonly order: PulseOrder;
  private readonly loss: RecentShare;
  private readonly overflow: RecentShare;
  private readonly frozen: FrozenSamples;
  private overflowed = 0;
  /** What the stamps last showed: their rate, and what was wrong with them. Both outlast the end of their stream. */
  private measuredPrfHz: number | undefined;
  private stampFault: StampFault | undefined;
  private readonly quietTicks: number;
  private lastPulseUs = NaN;
  private gpsLocked: boolean | undefined;
  private hintFault: InputReport['hintFault'];
  private readonly lastDetails: InputReport['lastDetails'] & object = {};
  private silentTicks = 0;
  /** Ticks of silence after which the stream counts as ended. Infinite while no stream is open. */
  private ticksLeft = Infinity;

  constructor(
    /** The link that the log names. */
    readonly radar: Radar,
    /** One for each link that gets these pulses. */
    readonly queues: LinkQueue[],
    quietS: number,
    private readonly reporter: IngestReporter,
  ) {
    this.quietTicks = Math.ceil((1000 * quietS) / TICK_MS);
    this.loss = new RecentShare(radar.link.prfHz);
    this.overflow = new RecentShare(radar.link.prfHz);
    this.frozen = new FrozenSamples(radar.link.prfHz);
    this.order = new PulseOrder(radar, {
      pulse: (run) => this.pulse(run),
      fault: (fault, count, detail) => this.fault(fault, count, detail),
    });
    this.stamps = new StampCheck(radar.link.prfHz, this.order.windowPulses);
    this.senders = new SenderChoice(radar.link.prfHz, this.quietTicks, {
      window: this.order.windowPulses,
      placeOf: (frame) => this.order.placeOf(frame),
      take: (frame) => this.take(frame),
      refuse: (sender) => this.fault('foreign', 1, `from ${sender}`),
      begin: () => this.stamps.reset(),
    });
  }

  /** The slowest link sets the pace, so that all get the same pulses and one count holds for each. */
  get busy(): boolean {
    return this.queues.some((queue) => queue.busy);
  }

  get full(): boolean {
    return this.queues.some((queue) => queue.full);
  }

  whenNotBusy(): Promise<unknown> {
    return Promise.all(this.queues.map((queue) => queue.whenNotBusy()));
  }

  frame(frame: PulseFrame, sender = ''): void {
    const misshapen = shapeFault(frame, this.radar);
    if (misshapen) this.fault('misshapen', 1, misshapen);
    else this.senders.frame(sender, frame);
  }

  /** If a sender's frames wait for those of another, resolves when they no longer do. */
  turnOf(sender: string): Promise<void> | undefined {
    return this.senders.turnOf(sender);
  }

  /** A frame that there is no room for. */
  drop(frame: PulseFrame): void {
    this.fault('dropped', 1);
    this.alive();
    this.order.skip(frame);
  }

  /** Takes one whole pulse. Pulses must come in order. */
  pulse(run: CountedRun): void {
    if (run.overflow) this.overflowed++;
    this.frozen.add(run.samples);
    this.counts.received++;
    this.lastPulseUs = run.timeUs;
    this.gpsLocked = run.gpsLocked;
    this.hintFault = undefined;
    this.alive();
    for (const queue of this.queues) queue.push(run);
  }

  fault(fault: PulseFault, count: number, detail?: string): void {
    this.counts[fault] += count;
    if (fault === 'misshapen' || fault === 'corrupt') this.lastDetails[(this.hintFault = fault)] = detail;
    this.reporter.log('warn', PULSE_FAULTS[fault], { link: this.radar.link.id, fault, detail }, count);
  }

  /** All that a connection has sent has been read, so the pulses need not wait for more. */
  flush(): void {
    for (const queue of this.queues) queue.flush();
  }

  /** A connection that fed this link has closed. One that brought frames gives its name. */
  disconnected(sender?: string): void {
    if (sender !== undefined && !this.senders.close(sender)) return;
    if (this.ticksLeft < Infinity) this.ticksLeft = Math.min(this.ticksLeft, RECONNECT_TICKS);
  }

  /** The station is stopping. */
  stop(): void {
    this.senders.stop();
    this.finish();
  }

  /** Waits for nothing more, and has the pending echoes reported. */
  finish(): void {
    const { silentTicks } = this;
    this.order.flush();
    this.stamps.reset();
    for (const queue of this.queues) queue.finish();
    this.silentTicks = silentTicks;
    this.ticksLeft = Infinity;
  }

  tick(): void {
    if (this.heldBack > 0) this.alive();
    this.senders.tick(this.heldBack > 0 || this.full);
    this.silentTicks++;
    if (--this.ticksLeft < 0) this.finish();
    for (const queue of this.queues) queue.tick();
  }

  /** The report on the link that has this queue. */
  report(queue: LinkQueue): InputReport {
    const { counts, hintFault, lastDetails } = this;
    const report: InputReport = {
      state: 'waiting',
      pulses: counts,
      lagS: queue.lagS,
      recentLossShare: this.loss.of(counts.missing, counts.missing + counts.received),
      overflowShare: this.overflow.of(this.overflowed, counts.received),
      measuredPrfHz: this.measuredPrfHz,
      wrongArrivalRateHz: this.wrongArrivalRateHz,
      isFrozen: this.frozen.isFrozen,
      secondSender: this.senders.second,
      hint: hintFault && lastDetails[hintFault],
      hintFault,
      lastDetails,
      stampFault: this.stampFault,
    };
    if (counts.received === 0) return report;
    report.state = queue.stalled ? 'stalled' : this.silentTicks > this.quietTicks ? 'quiet' : 'flowing';
    report.lastPulseTime = formatTime(this.lastPulseUs);
    report.silentS = (Math.max(0, this.silentTicks - 1) * TICK_MS) / 1000;
    report.gpsLocked = this.gpsLocked;
    return report;
  }

  /** A frame of the chosen stream. Returns false if it had come before. */
  private take(frame: PulseFrame): boolean {
    const { stamps, counts } = this;
    const wasSound = !stamps.fault;
    if (frame.firstGate === 0) stamps.add(frame);
    if (stamps.hasJudged) {
      this.measuredPrfHz = stamps.rateHz;
      this.stampFault = stamps.fault;
    }
    if (stamps.fault) {
      // Echoes would get wrong ranges and Doppler shifts from these pulses, so none is passed on.
      this.fault('mistimed', 1 + this.order.abandonHeld());
      if (wasSound) for (const queue of this.queues) queue.finish();
      this.hintFault = undefined;
      this.ticksLeft = this.quietTicks;
      return true;
    }
    if (this.ticksLeft === Infinity) this.ticksLeft = this.quietTicks;
    const { repeated } = counts;
    this.order.push(frame);
    return counts.repeated === repeated;
  }

  private alive(): void {
    this.silentTicks = 0;
    this.ticksLeft = this.quietTicks;
  }
}

/** Holds a connection back while any of its links is busy. */
export function roomOn(inputs: Set<LinkInput>): Promise<void> | undefined {
  const held = [...inputs];
  if (!held.some((input) => input.busy)) return undefined;
  for (const input of held) input.heldBack++;
  return Promise.all(held.map((input) => input.whenNotBusy())).then(() => {
    for (const input of held) input.heldBack--;
  });
}
