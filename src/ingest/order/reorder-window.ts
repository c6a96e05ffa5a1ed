import type { PulseFrame } from '../../radar/pulse-frame.js';
import type { Radar } from '../../radar/station.js';
import { PulseSlot } from './pulse-slot.js';

/** Whether a pulse was passed on is remembered this far back, to tell a repeat from a late one. */
const HISTORY_PULSES = 1 << 15;

export interface WindowListener {
  /** In the order of their counters. */
  whole(pulse: PulseSlot): void;
  /** `gatesHeld` is what had come of a single pulse that was given up on. */
  missing(pulses: number, gatesHeld: number): void;
  late(): void;
  repeated(): void;
  mixedTypes(): void;
}

/** Joins frames into pulses and puts those in order. A pulse is given up on once one `size` after it has come. */
export class ReorderWindow {
  /** The counter of the first pulse that has been neither passed on nor given up on. */
  next = NaN;
  highest = NaN;
  private readonly slots: (PulseSlot | undefined)[];
  /** Pulses that come in order all pass through one slot, which so stays in the processor's cache. */
  private readonly spare: PulseSlot[];
  private readonly passedOn = new Float64Array(HISTORY_PULSES);

  constructor(
    { link, receiver }: Radar,
    readonly size: number,
    private readonly listener: WindowListener,
  ) {
    this.slots = Array.from({ length: size }, () => undefined);
    this.spare = this.slots.map(() => new PulseSlot(link.gates, receiver.antennas.length));
  }

  /** The window must be empty. */
  start(counter: number): void {
    this.next = counter;
    this.highest = counter - 1;
    this.passedOn.fill(NaN);
  }

  add(frame: PulseFrame): void {
    const { counter } = frame;
    if (counter < this.next) return this.countBehind(counter, frame.firstGate);
    if (counter >= this.next + this.size) this.advanceTo(counter - this.size + 1);
    let slot = this.slots[counter % this.size];
    if (!slot) {
      slot = this.slots[counter % this.size] = this.spare.pop()!;
      slot.open(frame);
      if (counter < this.highest) this.listener.late();
      else this.highest = counter;
    }
    if (slot.valueBytes !== frame.valueBytes) this.listener.mixedTypes();
    else if (!slot.add(frame)) this.listener.repeated();
    for (let first = this.first(); first?.whole; first = this.first()) this.step();
  }

  /** Counts a frame of a pulse that the window has left behind. */
  countBehind(counter: number, firstGate: number): void {
    if (this.passedOn[counter % HISTORY_PULSES] === counter) this.listener.repeated();
    else if (firstGate === 0) this.listener.late();
  }

  /** Passes on all that is whole, and gives up on the rest. */
  flush(): void {
    this.advanceTo(this.highest + 1);
  }

  /** Gives up on a pulse beyond the highest, and on all before it that are not whole. */
  skipThrough(counter: number): void {
    this.advanceTo(counter + 1);
    this.highest = counter;
  }

  private first(): PulseSlot | undefined {
    return this.slots[this.next % this.size];
  }

  private advanceTo(counter: number): void {
    while (this.next < counter && this.next <= this.highest) this.step();
    if (this.next < counter) {
      this.listener.missing(counter - this.next, 0);
      this.next = counter;
    }
  }

  private step(): void {
    const slot = this.first();
    if (slot?.whole) {
      this.passedOn[this.next % HISTORY_PULSES] = this.next;
      this.listener.whole(slot);
    } else {
      this.listener.missing(1, slot?.gatesHeld ?? 0);
    }
    if (slot) this.spare.push(slot);
    this.slots[this.next++ % this.size] = undefined;
  }
}
