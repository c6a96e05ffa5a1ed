import { address, type Arena } from '../dsp/arena.js';
import type { Cut } from '../radar/cut.js';
import type { PulseRun, Samples } from '../radar/pulse.js';

const PRESENT = 1;
const GPS_LOCKED = 2;
const GPS_UNLOCKED = 4;
const OVERFLOW = 8;
const INT16_LIMIT = 32_767;

/**
 * A ring of raw samples for each range gate. The rings share one block of memory and one write position,
 * interleaved as the samples arrive, so that storing a pulse is a single copy. Pulses are numbered from 0.
 */
export class GateRings {
  /** The number of the next pulse. */
  head = 0;
  /** [slot][gate][channel][I, Q]. It stays int16, at half the memory, until the first float arrives. */
  samples: Samples;
  private readonly floats: Float32Array;
  private readonly firstAddress: number;
  private valueBytes = 2;
  private readonly flags: Uint8Array;
  /** All pulses from this one on came. */
  private unbrokenFrom = 0;

  /** The flags are kept for `flagPulses`, which may be longer than the samples. */
  constructor(
    private readonly arena: Arena,
    readonly pulseValues: number,
    readonly capacity: number,
    flagPulses: number,
  ) {
    this.floats = arena.floats(capacity * pulseValues);
    this.samples = new Int16Array(this.floats.buffer, this.floats.byteOffset, this.floats.length);
    this.firstAddress = address(this.floats);
    this.flags = new Uint8Array(Math.max(capacity, flagPulses));
  }

  /** Appends `count` pulses of a run, from its pulse `from` on. They must not cross the end of the ring. */
  write(run: PulseRun, from: number, count: number): void {
    if (run.samples instanceof Float32Array && this.samples !== this.floats) this.widen();
    const values = count * this.pulseValues;
    const start = from * this.pulseValues;
    const source = values === run.samples.length ? run.samples : run.samples.subarray(start, start + values);
    this.samples.set(source, this.offset(this.head));
    const gps = run.gpsLocked === undefined ? 0 : run.gpsLocked ? GPS_LOCKED : GPS_UNLOCKED;
    this.mark(count, PRESENT | gps | (run.overflow ? OVERFLOW : 0));
  }

  /** Appends one pulse that was worked out from the pulse of the same number in other rings, with that one's flags. */
  writeLike(source: GateRings, samples: Float32Array): void {
    if (this.samples !== this.floats) this.widen();
    this.samples.set(samples, this.offset(this.head));
    this.mark(1, source.flags[this.head % source.flags.length]);
  }

  /** Passes over pulses that never came. */
  skip(count: number): void {
    this.mark(count, 0);
  }

  has(pulse: number): boolean {
    const inRing = pulse >= 0 && pulse < this.head && pulse >= this.head - this.capacity;
    return inRing && this.flags[pulse % this.flags.length] !== 0;
  }

  /** A quick test that all of some pulses came. It also fails if a later one did not. */
  isWhole(first: number, pulses: number): boolean {
    return first >= this.unbrokenFrom && first >= this.head - this.capacity && first + pulses <= this.head;
  }

  /** Where a pulse starts in `samples`. */
  offset(pulse: number): number {
    return (pulse % this.capacity) * this.pulseValues;
  }

  /** The address in the arena of one of a pulse's values. */
  address(pulse: number, value = 0): number {
    return this.firstAddress + this.valueBytes * (this.offset(pulse) + value);
  }

  /** Whether the I or the Q at an index of `samples` is at the limit of a 16-bit converter. */
  isClipped(at: number): boolean {
    const largest = Math.max(Math.abs(this.samples[at]), Math.abs(this.samples[at + 1]));
    return largest === INT16_LIMIT || largest === INT16_LIMIT + 1;
  }

  /** How many of a pulse's values are. */
  clippedValues(pulse: number): number {
    return this.arena.kernels.countClipped(this.address(pulse), this.pulseValues, Number(this.samples !== this.floats));
  }

  /** Adds `count` values of a pulse, from value `from` on, to the floats at an address. Returns how many were not finite. */
  addTo(sum: number, pulse: number, from: number, count: number): number {
    if (this.samples === this.floats) return this.arena.kernels.addFloat32(sum, this.address(pulse, from), count);
    this.arena.kernels.addInt16(sum, this.address(pulse, from), count);
    return 0;
  }

  /**
   * Sets `count` floats, from index `at` on, to the sum of the same values in those of some pulses that came. Returns how
   * many values were not finite.
   */
  sum(out: Float32Array, at: number, first: number, pulses: number, from: number, count: number): number {
    const sum = address(out, at);
    if (
      this.samples !== this.floats &&
      this.present(first, pulses) === pulses &&
      (first % this.capacity) + pulses <= this.capacity
    ) {
      this.arena.kernels.sumInt16(sum, this.address(first, from), 2 * this.pulseValues, pulses, count);
      return 0;
    }
    let nonFinite = 0;
    out.fill(0, at, at + count);
    for (let pulse = first; pulse < first + pulses; pulse++)
      if (this.has(pulse)) nonFinite += this.addTo(sum, pulse, from, count);
    return nonFinite;
  }

  /** How many of some pulses came. */
  present(first: number, pulses: number): number {
    if (this.isWhole(first, pulses)) return pulses;
    let present = 0;
    for (let pulse = first; pulse < first + pulses; pulse++) present += +this.has(pulse);
    return present;
  }

  /**
   * For each `group` of a pulse's values, writes `Σ (pulse - before) × (pulse - after)` to an address. It takes the
   * values from `first` up to `end`.
   */
  spikes(
    out: number,
    before: number,
    pulse: number,
    after: number,
    group: number,
    first = 0,
    end = this.pulseValues,
  ): void {
    const { kernels } = this.arena;
    const earlier = this.address(before, first);
    const own = this.address(pulse, first);
    const later = this.address(after, first);
    if (this.samples === this.floats) kernels.spikesFloat32(out, earlier, own, later, group, end - first);
    else kernels.spikesInt16(out, earlier, own, later, group, end - first);
  }

  /**
   * The same for as many as it can take at once of so many whole pulses, each between its neighbours, and none if it cannot
   * take the first. Returns their number.
   */
  spikesOfRun(out: number, first: number, pulses: number, group: number): number {
    const run = Math.min(pulses, this.capacity - 2 - ((first - 1) % this.capacity), this.head - 1 - first);
    if (run < 1 || this.pulseValues % group !== 0 || !this.isWhole(first - 1, run + 2)) return 0;
    this.spikes(out, first - 1, first, first + 1, group, 0, run * this.pulseValues);
    return run;
  }

  /** What the receiver said of the pulses from `first` up to `end`. */
  quality(first: number, end: number): Pick<Cut, 'gpsLocked' | 'overflow'> {
    let seen = 0;
    const oldest = Math.max(first, 0, this.head - this.flags.length);
    for (let pulse = oldest; pulse < Math.min(end, this.head); pulse++) seen |= this.flags[pulse % this.flags.length];
    return {
      ...(seen & (GPS_LOCKED | GPS_UNLOCKED) ? { gpsLocked: !(seen & GPS_UNLOCKED) } : {}),
      ...(seen & OVERFLOW ? { overflow: true } : {}),
    };
  }

  /** A copy of pulses that are all present. */
  copy(first: number, count: number): Float32Array {
    const copied = new Float32Array(count * this.pulseValues);
    for (let i = 0; i < count; i++) {
      const start = this.offset(first + i);
      copied.set(this.samples.subarray(start, start + this.pulseValues), i * this.pulseValues);
    }
    return copied;
  }

  reset(): void {
    this.head = this.unbrokenFrom = 0;
  }

  private mark(count: number, flags: number): void {
    const slot = this.head % this.flags.length;
    this.flags.fill(flags, slot, slot + count).fill(flags, 0, Math.max(slot + count - this.flags.length, 0));
    this.head += count;
    if (flags === 0 && count > 0) this.unbrokenFrom = this.head;
  }

  /** Turns the int16 samples into floats in place, from the end so that none is overwritten unread. */
  private widen(): void {
    const held = Math.min(this.head, this.capacity) * this.pulseValues;
    for (let i = held - 1; i >= 0; i--) this.floats[i] = this.samples[i];
    this.samples = this.floats;
    this.valueBytes = 4;
  }
}
