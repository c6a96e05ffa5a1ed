import type { PulseFrame } from '../../radar/pulse-frame.js';
import type { PulseCounts } from '../../radar/station-status.js';
import type { Radar } from '../../radar/station.js';
import type { CountedRun } from '../link-queue.js';
import { CounterClock, stampsAgree, type Stamp } from './counter-clock.js';
import type { PulseSlot } from './pulse-slot.js';
import { ResyncBuffer } from './resync-buffer.js';
import { ReorderWindow } from './reorder-window.js';

/** How long a pulse is waited for, in time of the data. It delays echoes only while a pulse is absent. */
const REORDER_S = 0.25;
const REORDER_PULSES = { min: 16, max: 2048 };
/** A counter this close after the last one is believed whatever its stamp, as when the clock steps during a loss. */
const NEIGHBOUR_PULSES = 8;
/** Pulses that must agree with each other before the link follows them to a new counter. */
const CONFIRM_PULSES = 16;
/** Old pulses that come again are dropped as repeats. After this many windows of them, it is taken for a replay. */
const REPLAY_WINDOWS = 4;
/** Held frames are dropped as wild once the stream has gone on by this many pulses since the first of them. */
const DISMISS_PULSES = 8;
/** If this many pulses in a row lack the same number of gates, the sender has too few gates; no network does that. */
const SHORT_PULSES = 32;
/** The counter of a frame that is dropped for lack of room is never confirmed, so it is believed only this far ahead. */
const MAX_SKIP_US = 10e6;

export type OrderFault = Exclude<keyof PulseCounts, 'received' | 'corrupt' | 'dropped' | 'mistimed' | 'foreign'>;

export interface OrderListener {
  pulse(run: CountedRun): void;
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
 * The counter gives the order. A frame that does not fit the stream is held in a resync buffer. The link follows it
 * only if enough frames after it agree with it while the stream itself stands still. So one wild frame derails
 * nothing, and a restart loses nothing. Only held frames cost an allocation.
 */
export class PulseOrder {
  private readonly periodUs: number;
  private readonly window: ReorderWindow;
  private readonly clock: CounterClock;
  private readonly run: CountedRun = { timeUs: 0, counter: 0, pulses: 1, samples: new Int16Array(0) };
  /** The last frame that advanced the stream. After a step of the clock, it has the new time before `clock` does. */
  private readonly newest: Stamp = { counter: 0, timeUs: NaN };
  /** The link id in that frame. Links that share their samples have one stream, under any of their ids. */
  private newestLink: number;
  /** Two groups at most, the older first, so that a wild frame does not cost the start of a new stream. */
  private readonly held: ResyncBuffer[] = [];
  private pulsesSinceHeld = 0;
  private shortPulses = 0;
  private shortGates = 0;

  constructor(
    private readonly radar: Radar,
    private readonly listener: OrderListener,
  ) {
    const { prfHz } = radar.link;
    const size = Math.min(REORDER_PULSES.max, Math.max(REORDER_PULSES.min, Math.ceil(REORDER_S * prfHz)));
    this.periodUs = 1e6 / prfHz;
    this.newestLink = radar.link.id;
    this.window = new ReorderWindow(radar, size, {
      whole: (pulse) => this.pass(pulse),
      missing: (pulses, gatesHeld) => this.giveUp(pulses, gatesHeld),
      late: () => listener.fault('late', 1),
      repeated: () => listener.fault('repeated', 1),
      mixedTypes: () => listener.fault('misshapen', 1, 'the frames of one pulse differ in their sample type'),
    });
    this.clock = new CounterClock(this.periodUs, {
      wild: (pulses) => listener.fault('wild', pulses),
      stepped: (stepUs) => listener.fault('clockSteps', 1, `by ${(stepUs / 1e6).toFixed(3)} s`),
    });
  }

  /** How many pulses can be put in order. A link's first pulses wait until so many have come. */
  get windowPulses(): number {
    return this.window.size;
  }

  /** By how many pulses a frame is ahead of the first that is waited for. NaN if it fits no frame that has come. */
  placeOf(frame: Stamp): number {
    if (this.agrees(frame)) return frame.counter - this.window.next;
    const group = this.held.find(({ last }) => stampsAgree(frame, last, this.periodUs));
    return frame.counter - (group?.frames[0].counter ?? NaN);
  }

  /** Forgets the frames that are held, and returns how many they were. */
  abandonHeld(): number {
    return this.takeHeld().reduce((sum, { frames }) => sum + frames.length, 0);
  }

  push(frame: PulseFrame): void {
    const misshapen = shapeFault(frame, this.radar);
    if (misshapen) return this.listener.fault('misshapen', 1, misshapen);
    // The same pulses under a second id are no replay, however far they lag.
    if (frame.link !== this.newestLink && this.isPast(frame)) {
      return this.window.countBehind(frame.counter, frame.firstGate);
    }
    if (!this.fits(frame)) return this.hold(frame);
    if (frame.counter > this.window.highest && this.held.length > 0) {
      if (++this.pulsesSinceHeld >= DISMISS_PULSES) for (const group of this.takeHeld()) this.dismiss(group);
    }
    this.accept(frame);
  }

  /** Notes a frame that there was no room for, so that its pulse counts as missing even if no other follows. */
  skip(frame: PulseFrame): void {
    const aheadUs = (frame.counter - this.window.highest) * this.periodUs;
    if (!(aheadUs > 0 && aheadUs < MAX_SKIP_US && this.agrees(frame))) return;
    this.advance(frame);
    this.window.skipThrough(frame.counter);
  }

  /** The stream has ended or gone quiet: nothing more is waited for. `push` may go on afterwards. */
  flush(): void {
    for (const group of this.takeHeld()) {
      const plausible = group.severalPulses ? !this.isPast(group.last) : !this.started;
      if (plausible) this.follow(group);
      else this.dismiss(group);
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
    if (frame.counter > this.window.highest) this.advance(frame);
    this.window.add(frame);
  }

  private advance({ link, counter, timeUs }: PulseFrame): void {
    this.newestLink = link;
    this.newest.counter = counter;
    this.newest.timeUs = timeUs;
  }

  private hold(frame: PulseFrame): void {
    const { size } = this.window;
    const { gates } = this.radar.link;
    const group = this.groupOf(frame);
    group.add(frame);
    // A link's first pulses wait for a whole window, since earlier ones may still come.
    const neededPulses = !this.started ? size : this.isPast(frame) ? REPLAY_WINDOWS * size : CONFIRM_PULSES;
    if (group.gates < neededPulses * gates && !group.full) return;
    for (const other of this.takeHeld()) {
      const confirmed = other === group || (!this.started && other.gates >= CONFIRM_PULSES * gates);
      if (confirmed && other.severalPulses) this.follow(other);
      else this.dismiss(other);
    }
  }

  private groupOf(frame: PulseFrame): ResyncBuffer {
    const { held } = this;
    const known = held.find(
      ({ last }) =>
        Math.abs(frame.counter - last.counter) <= this.window.size && stampsAgree(frame, last, this.periodUs),
    );
    if (known) return known;
    if (held.length === 2) this.dismiss(held.splice(held[0].gates > held[1].gates ? 1 : 0, 1)[0]);
    held.push(new ResyncBuffer());
    return held[held.length - 1];
  }

  private takeHeld(): ResyncBuffer[] {
    this.pulsesSinceHeld = 0;
    return this.held.splice(0);
  }

  private dismiss({ frames }: ResyncBuffer): void {
    for (const frame of frames) {
      if (this.isPast(frame)) this.window.countBehind(frame.counter, frame.firstGate);
      else this.listener.fault('wild', 1);
    }
  }

  private follow({ frames, earliest: first }: ResyncBuffer): void {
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
    run.counter = pulse.counter;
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
