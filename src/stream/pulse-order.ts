import type { PulseFrame } from '../radar/pulse-frame.js';
import type { PulseRun } from '../radar/pulse.js';
import type { PulseCounts } from '../radar/station-status.js';
import type { Radar } from '../radar/station.js';
import { PulseClock, stampsAgree, type Stamp } from './pulse-order-clock.js';
import type { PulseSlot } from './pulse-order-slot.js';
import { PulseWindow } from './pulse-order-window.js';

/** How long a pulse is waited for, in time of the data. It delays echoes only while a pulse is absent. */
const REORDER_S = 0.25;
const REORDER_PULSES = { min: 16, max: 2048 };
/** A counter this close after the last one is believed whatever its stamp, as when the clock steps during a loss. */
const NEIGHBOUR_PULSES = 8;
/** Pulses that must agree with each other before the link follows them to a new counter. */
const CONFIRM_PULSES = 16;
/** Pulses of the stream's own past are repeats, unless this many windows of them come: then it is played again. */
const REPLAY_WINDOWS = 4;
/** The stream has gone on, and strangers are dismissed, once it has advanced by this many pulses since the first of them. */
const DISMISS_PULSES = 8;
/** This many pulses in a row that lack the same gates are the sender's shape, not the network's losses. */
const SHORT_PULSES = 32;
/** Bounds what a sender that repeats one frame for ever can make the link hold. */
const MAX_STRANGERS = 32_768;
const MAX_STRANGER_BYTES = 32 * 2 ** 20;

export type OrderFault = Exclude<keyof PulseCounts, 'received' | 'corrupt' | 'dropped'>;

export interface OrderListener {
  pulse(run: PulseRun): void;
  /** `detail` is for people, and comes only with the faults that a count does not explain. */
  fault(fault: OrderFault, count: number, detail?: string): void;
}

/** Says how a frame's shape disagrees with a link's, if it does. */
export function shapeFault(frame: PulseFrame, { link, receiver }: Radar): string | undefined {
  if (frame.channels === receiver.antennas.length && frame.firstGate + frame.gates <= link.gates) return undefined;
  return (
    `a frame has ${frame.channels} channels and ${frame.gates} gates from gate ${frame.firstGate}, ` +
    `but the configuration has ${receiver.antennas.length} channels and ${link.gates} gates`
  );
}

/**
 * Turns one link's frames, as a network delivers them, into whole pulses in order on a regular time axis.
 *
 * The counter gives the order. A frame that does not fit the stream is a stranger: it is held aside, and is followed
 * only if enough frames after it agree with it while the stream itself stands still. So one wild frame derails
 * nothing, and a restart loses nothing. Only strangers cost an allocation.
 */
export class PulseOrder {
  private readonly periodUs: number;
  private readonly window: PulseWindow;
  private readonly clock: PulseClock;
  private readonly run: PulseRun = { timeUs: 0, pulses: 1, samples: new Int16Array(0) };
  /** The last frame that advanced the stream. It is ahead of the clock in knowing of a step. */
  private readonly newest: Stamp = { counter: 0, timeUs: NaN };
  private strangers: PulseFrame[] = [];
  private strangerGates = 0;
  private strangerBytes = 0;
  private advancedPastStrangers = 0;
  private shortPulses = 0;
  private shortGates = 0;

  constructor(
    private readonly radar: Radar,
    private readonly listener: OrderListener,
  ) {
    const { prfHz } = radar.link;
    const size = Math.min(REORDER_PULSES.max, Math.max(REORDER_PULSES.min, Math.ceil(REORDER_S * prfHz)));
    this.periodUs = 1e6 / prfHz;
    this.window = new PulseWindow(radar, size, {
      whole: (pulse) => this.pass(pulse),
      missing: (pulses, gatesHeld) => this.giveUp(pulses, gatesHeld),
      late: () => listener.fault('late', 1),
      repeated: () => listener.fault('repeated', 1),
      mixedTypes: () => listener.fault('misshapen', 1, 'the frames of one pulse differ in their sample type'),
    });
    this.clock = new PulseClock(this.periodUs, {
      wild: (pulses) => listener.fault('wild', pulses),
      stepped: (stepUs) => listener.fault('clockSteps', 1, `by ${(stepUs / 1e6).toFixed(3)} s`),
    });
  }

  push(frame: PulseFrame): void {
    const misshapen = shapeFault(frame, this.radar);
    if (misshapen) return this.listener.fault('misshapen', 1, misshapen);
    if (!this.fits(frame)) return this.hold(frame);
    if (frame.counter > this.window.highest && this.strangers.length > 0) {
      if (++this.advancedPastStrangers >= DISMISS_PULSES) this.dismissStrangers();
    }
    this.accept(frame);
  }

  /** The stream has ended or gone quiet: nothing more is waited for. `push` may go on afterwards. */
  flush(): void {
    const { strangers } = this;
    if (strangers.length > 0) {
      const borneOut = strangers.some(({ counter }) => counter !== strangers[0].counter);
      if (!this.started || (borneOut && !this.isPast(strangers[0]))) this.followStrangers();
      else this.dismissStrangers();
    }
    this.window.flush();
  }

  private get started(): boolean {
    return !Number.isNaN(this.window.next);
  }

  private agrees(frame: Stamp): boolean {
    return stampsAgree(frame, this.newest, this.periodUs) || stampsAgree(frame, this.clock.latest, this.periodUs);
  }

  private fits(frame: PulseFrame): boolean {
    const { next, highest, size } = this.window;
    if (frame.counter >= next && frame.counter <= highest + NEIGHBOUR_PULSES) return true;
    return Math.abs(frame.counter - highest) <= size && this.agrees(frame);
  }

  private isPast(frame: Stamp): boolean {
    return frame.counter < this.window.next && this.agrees(frame);
  }

  private accept(frame: PulseFrame): void {
    if (frame.counter > this.window.highest) {
      this.newest.counter = frame.counter;
      this.newest.timeUs = frame.timeUs;
    }
    this.window.add(frame);
  }

  private hold(frame: PulseFrame): void {
    const { size } = this.window;
    if (this.strangers.length > 0 && !this.joinsStrangers(frame)) {
      if (!this.started && this.strangerGates >= CONFIRM_PULSES * this.radar.link.gates) {
        this.followStrangers();
        return this.push(frame);
      }
      // One odd frame must not cost the start of a stream that is about to be confirmed.
      const established = this.strangerGates > 2 * this.radar.link.gates;
      if (established && ++this.advancedPastStrangers < DISMISS_PULSES) return this.dismiss(frame);
      this.dismissStrangers();
    }
    this.strangers.push({ ...frame, samples: new Uint8Array(frame.samples) });
    this.strangerGates += frame.gates;
    this.strangerBytes += frame.samples.length;
    // A link's first pulses wait for a whole window, since earlier ones may still come.
    const neededPulses = !this.started ? size : this.isPast(frame) ? REPLAY_WINDOWS * size : CONFIRM_PULSES;
    const full = this.strangers.length >= MAX_STRANGERS || this.strangerBytes >= MAX_STRANGER_BYTES;
    if (this.strangerGates < neededPulses * this.radar.link.gates && !full) return;
    const { counter } = this.strangers[0];
    if (this.strangers.some((other) => other.counter !== counter)) this.followStrangers();
    else this.dismissStrangers();
  }

  private joinsStrangers(frame: PulseFrame): boolean {
    const last = this.strangers[this.strangers.length - 1];
    return Math.abs(frame.counter - last.counter) <= this.window.size && stampsAgree(frame, last, this.periodUs);
  }

  private takeStrangers(): PulseFrame[] {
    const { strangers } = this;
    this.strangers = [];
    this.strangerGates = this.strangerBytes = this.advancedPastStrangers = 0;
    return strangers;
  }

  private dismissStrangers(): void {
    for (const frame of this.takeStrangers()) this.dismiss(frame);
  }

  private dismiss(frame: PulseFrame): void {
    if (this.isPast(frame)) this.window.countBehind(frame.counter, frame.firstGate);
    else this.listener.fault('wild', 1);
  }

  private followStrangers(): void {
    const frames = this.takeStrangers();
    const first = frames.reduce((a, b) => (b.counter < a.counter ? b : a));
    const afterGap = first.counter >= this.window.next && this.agrees(first);
    if (!afterGap) {
      if (this.started) this.listener.fault('restarts', 1, `from ${this.window.highest} to ${first.counter}`);
      this.window.flush();
      this.window.start(first.counter);
      this.clock.start(first);
    }
    for (const frame of frames) this.accept(frame);
  }

  private pass(pulse: PulseSlot): void {
    const { run } = this;
    run.timeUs = this.clock.timeUs(pulse);
    run.samples = pulse.samples;
    run.gpsLocked = pulse.gpsLocked;
    run.overflow = pulse.overflow;
    this.shortPulses = 0;
    this.listener.pulse(run);
  }

  private giveUp(pulses: number, gatesHeld: number): void {
    this.listener.fault('missing', pulses);
    if (gatesHeld === 0) return;
    this.shortPulses = gatesHeld === this.shortGates ? this.shortPulses + 1 : 1;
    this.shortGates = gatesHeld;
    if (this.shortPulses < SHORT_PULSES) return;
    const detail = `pulses come with ${gatesHeld} gates, but the configuration has ${this.radar.link.gates} gates`;
    this.listener.fault('misshapen', 1, detail);
  }
}
