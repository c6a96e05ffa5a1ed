import type { PulseFrame } from '../radar/pulse-frame.js';
import type { Radar } from '../radar/station.js';
import { formatTime } from '../radar/time.js';
import { PulseOrder } from './order/pulse-order.js';
import type { CountedRun, LinkQueue } from './link-queue.js';
import {
  PULSE_FAULTS,
  TICK_MS,
  noPulses,
  type IngestReporter,
  type InputReport,
  type PulseFault,
} from './input-report.js';
import { RecentLoss } from './recent-loss.js';

/** A sender whose connection was cut has this long to come back before its stream counts as ended. */
const RECONNECT_TICKS = 1000 / TICK_MS;

/**
 * One stream's way from the sockets to the threads of its links: one link, or all that share its samples. Silence is
 * counted in ticks, not read off a clock: a process that was held up gets one tick for the whole stall, and reads its
 * sockets before the next.
 */
export class LinkInput {
  /** Connections that wait for room on any of their links, and so bring nothing for this one either. */
  heldBack = 0;
  private readonly counts = noPulses();
  private readonly order: PulseOrder;
  private readonly loss: RecentLoss;
  private readonly quietTicks: number;
  private lastPulseUs = NaN;
  private gpsLocked: boolean | undefined;
  private hintFault: InputReport['hintFault'];
  private readonly lastDetails: InputReport['lastDetails'] & object = {};
  private silentTicks = 0;
  /** Until what is pending is finished; infinite if nothing is. */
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
    this.loss = new RecentLoss(radar.link.prfHz);
    this.order = new PulseOrder(radar, {
      pulse: (run) => this.pulse(run),
      fault: (fault, count, detail) => this.fault(fault, count, detail),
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

  frame(frame: PulseFrame): void {
    if (this.ticksLeft === Infinity) this.ticksLeft = this.quietTicks;
    this.order.push(frame);
  }

  /** A frame that there is no room for. */
  drop(frame: PulseFrame): void {
    this.fault('dropped', 1);
    this.alive();
    this.order.skip(frame);
  }

  /** A run of one pulse, in its turn. */
  pulse(run: CountedRun): void {
    const link = this.radar.link.id;
    if (run.gpsLocked === false && this.gpsLocked !== false) {
      this.reporter.log('warn', 'the receiver has no GPS lock; its echoes are flagged', { link });
    } else if (run.gpsLocked && this.gpsLocked === false) {
      this.reporter.log('info', 'the receiver has GPS lock again', { link });
    }
    if (run.overflow) this.reporter.log('warn', "the receiver's converter overflowed", { link });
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

  /** A connection that fed this link has closed. */
  disconnected(): void {
    if (this.ticksLeft < Infinity) this.ticksLeft = Math.min(this.ticksLeft, RECONNECT_TICKS);
  }

  /** Waits for nothing more, and has the pending echoes reported. */
  finish(): void {
    const { silentTicks } = this;
    this.order.flush();
    for (const queue of this.queues) queue.finish();
    this.silentTicks = silentTicks;
    this.ticksLeft = Infinity;
  }

  tick(): void {
    if (this.heldBack > 0) this.alive();
    this.silentTicks++;
    if (--this.ticksLeft < 0) this.finish();
    for (const queue of this.queues) queue.tick();
  }

  /** Of the link that has this queue. */
  report(queue: LinkQueue): InputReport {
    const { counts, gpsLocked, hintFault, lastDetails } = this;
    const hint = hintFault && lastDetails[hintFault];
    const common = {
      pulses: counts,
      lagS: queue.lagS,
      recentLossShare: this.loss.share(counts),
      hint,
      hintFault,
      lastDetails,
    };
    if (counts.received === 0) return { ...common, state: 'waiting' };
    return {
      ...common,
      state: queue.stalled ? 'stalled' : this.silentTicks > this.quietTicks ? 'quiet' : 'flowing',
      lastPulseTime: formatTime(this.lastPulseUs),
      silentS: (Math.max(0, this.silentTicks - 1) * TICK_MS) / 1000,
      gpsLocked,
    };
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
