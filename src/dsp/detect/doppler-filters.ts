import { address, type Arena } from '../arena.js';
import type { BlockLayout } from '../decode/block.js';
import { fourierTables } from '../fourier-tables.js';
import type { Noise } from '../statistics/noise-tracker.js';
import { ClutterMap } from './clutter-map.js';
import type { FilterShape } from './filter-shapes.js';
import { LANES, type RowRing } from './row-ring.js';

/** Derived: the values that a quad has in one bin, and those of an onset in the kernel's list. */
const BIN_VALUES = 2 * LANES;
export const ONSET_VALUES = 3;
/** Derived: the kernel's mark for a quad whose odd bins need no more work. */
const ALL_KNOWN = 2;
/**
 * Derived: standard deviations by which the two even bins may fall short of what an odd one leads to expect. Their noise
 * is taken as independent, whereas one rises as the other falls, so under 1 in 100 outputs at the threshold are missed.
 */
const SCREEN_DEVIATIONS = 2;

/** One window of rows, and what the filters found in it. */
interface Window {
  /** The address of the kernel's `Window`, and its last field: the output that a steady tone of power 1 would have given. */
  record: number;
  gain: Float32Array;
  /** [quad][bin][on the gate, half a gate lower][lane] */
  even: Float32Array;
  odd: Float32Array;
  /** For each quad, how much of it `odd` holds. */
  oddKnown: Uint8Array;
}

/**
 * Filters matched to one decay time, at every Doppler shift and every half gate. The output is the energy that a filter
 * finds in the whitened rows, summed over the channels. Some past windows are kept.
 *
 * Neighbouring Doppler bins overlap, so an echo in an odd bin shows in the even ones on either side. Only those are
 * worked out everywhere, and the odd ones where they are asked for.
 */
export class DopplerFilters {
  readonly bins: number;
  /** Steps of half a gate, from 0 at gate 0. */
  readonly halfGates: number;
  /** Windows back to the last one that ends a hop before this one starts. */
  readonly windowsBack: number;
  /** What `findOnsets` lists: [onset][half gate, bin, output], in that order. */
  readonly onsets: Float32Array;
  private readonly quads: number;
  /** The lane of gate 0. */
  private readonly firstLane: number;
  private readonly windows: Window[];
  private readonly fullGain: number;
  /** The share of a tone's energy that the bins beside its own find. */
  private readonly overlap: number;
  /** The address of the kernel's `Bank`, its field `betweenGates`, and the list of channels that ends it. */
  private readonly bank: number;
  private readonly betweenGates: Float32Array;
  private readonly channels: Uint32Array;
  /** The kernel's `Limits`. */
  private readonly limits: Float32Array;
  private readonly clutter: ClutterMap;
  private newest = 0;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
    private readonly ring: RowRing,
    readonly shape: FilterShape,
  ) {
    const { length, decayRows, hop } = shape;
    this.bins = 2 * length;
    this.halfGates = 2 * layout.gates - (layout.cyclic ? 0 : 1);
    this.windowsBack = length / hop + 1;
    this.firstLane = layout.margin % LANES;
    // A cyclic link needs one more gate, for the half step that wraps around.
    this.quads = Math.ceil((this.firstLane + layout.gates + (layout.cyclic ? 1 : 0)) / LANES);
    this.windows = Array.from({ length: this.windowsBack + 1 }, () => this.newWindow());
    this.clutter = new ClutterMap(arena, shape, this.windows[0].even.length, layout);
    this.onsets = arena.floats(ONSET_VALUES * this.halfGates * this.bins);
    this.limits = arena.floats(4);
    const [envelope, turns] = [arena.floats(length), arena.floats(2 * length)];
    const sums = { taps: 0, energy: 0, re: 0, im: 0 };
    for (let n = 0; n < length; n++) {
      const weight = (envelope[n] = Math.exp(-n / decayRows));
      const angle = (-Math.PI * n) / length;
      turns.set([Math.cos(angle), Math.sin(angle)], 2 * n);
      sums.taps += weight;
      sums.energy += weight ** 2;
      sums.re += weight ** 2 * Math.cos(angle);
      sums.im += weight ** 2 * Math.sin(angle);
    }
    this.fullGain = sums.taps ** 2 / sums.energy;
    for (const { gain } of this.windows) gain[0] = this.fullGain;
    this.overlap = (sums.re ** 2 + sums.im ** 2) / sums.energy ** 2;
    const fields = {
      rows: address(ring.voltages, ring.at(0, -this.firstLane)),
      quadBytes: 4 * ring.quadValues,
      quads: this.quads,
      rowBytes: 4 * ring.rowValues,
      capacity: ring.capacity,
      rowWeights: address(ring.weights),
      firstLane: this.firstLane,
      halfGates: this.halfGates,
      length,
      envelope: address(envelope),
      turns: address(turns),
      ...fourierTables(arena, length, 4 * BIN_VALUES),
      work: address(arena.floats(length * BIN_VALUES * layout.channels)),
      before: address(arena.floats(length * BIN_VALUES * layout.channels)),
      turned: address(arena.floats(3 * length)),
      spare: address(arena.floats(length * BIN_VALUES)),
      peaks: address(arena.floats(this.quads * BIN_VALUES)),
      marks: arena.bytes(this.bins).byteOffset,
      oddWindow: 0,
      oddQuad: 0,
    };
    const { record, rest } = arena.recordWith(fields, 2 + layout.channels);
    this.bank = record;
    this.betweenGates = rest;
    this.channels = new Uint32Array(rest.buffer, rest.byteOffset + 4, 1 + layout.channels);
  }

  /** Sets the noise of the windows to come, and the output that an onset must pass. */
  listenTo({ power, liveChannels, gateCorrelation }: Noise, threshold: number): void {
    const { channels, limits, overlap } = this;
    channels[0] = 0;
    for (let channel = 0; channel < power.length; channel++) {
      if (power[channel] > 0) channels[++channels[0]] = 4 * BIN_VALUES * channel;
    }
    this.betweenGates[0] = 1 / (2 + 2 * gateCorrelation);
    limits[0] = threshold;
    // What two neighbouring even bins hold together, at least, if an output at or between them reaches the threshold.
    const variance = 2 * (1 - overlap) * (2 * overlap * threshold + (1 - overlap) * liveChannels);
    limits[1] = 2 * (liveChannels + overlap * (threshold - liveChannels)) - SCREEN_DEVIATIONS * Math.sqrt(variance);
    limits[2] = liveChannels;
  }

  /** Filters the window that starts at a row. */
  run(firstRow: number): void {
    const { ring } = this;
    this.newest = (this.newest + 1) % this.windows.length;
    const { record, even } = this.windows[this.newest];
    this.arena.kernels.filterBank(this.bank, record, firstRow % ring.capacity);
    this.clutter.add(even, ring.origin + firstRow);
  }

  /** The share of a steady tone's output that gaps and impulses left of the window `age` windows ago. */
  gain(age: number): number {
    return this.window(age).gain[0] / this.fullGain;
  }

  /**
   * Fills `onsets` with the newest window's peaks in range and Doppler that pass the threshold, and stand `leastRise`
   * times as far over the noise as their bin and those beside it did `windowsBack`. Returns how many there are.
   */
  findOnsets(leastRise: number): number {
    const now = this.window(0).record;
    const earlier = this.window(this.windowsBack).record;
    this.limits[3] = 1 / leastRise;
    return this.arena.kernels.listOnsets(address(this.onsets), this.bank, now, earlier, address(this.limits));
  }

  /** The output `age` windows ago. Bins wrap around; past the gates there is nothing. */
  output(age: number, halfGate: number, bin: number): number {
    return this.arena.kernels.bankOutput(this.bank, this.window(age).record, halfGate, bin);
  }

  /** Writes the newest output of an even bin in each gate that is `wanted`, and returns how many there are. */
  acrossGates(bin: number, wanted: Uint8Array, out: Float32Array): number {
    const { even } = this.windows[this.newest];
    const quadValues = this.shape.length * BIN_VALUES;
    const first = this.index(0, bin) - this.firstLane;
    let count = 0;
    for (let gate = 0, lane = this.firstLane; gate < wanted.length; gate++, lane++) {
      out[count] = even[first + (lane >> 2) * quadValues + (lane & 3)];
      count += wanted[gate];
    }
    return count;
  }

  /** What an output has held for some seconds beyond the noise of so many channels. An odd bin goes by its neighbours. */
  clutterEnergy(halfGate: number, bin: number, channels: number): number {
    const below = this.clutter.excess(this.index(halfGate, bin), channels);
    return bin & 1 ? Math.max(below, this.clutter.excess(this.index(halfGate, bin + 1), channels)) : below;
  }

  reset(): void {
    for (const window of this.windows) {
      window.even.fill(0);
      window.odd.fill(0);
      window.oddKnown.fill(ALL_KNOWN);
      window.gain[0] = this.fullGain;
    }
    this.clutter.reset();
  }

  private newWindow(): Window {
    const { arena, quads } = this;
    const outputs = quads * this.shape.length * BIN_VALUES;
    const [even, odd, oddKnown] = [arena.floats(outputs), arena.floats(outputs), arena.bytes(quads)];
    const taps = address(arena.floats(3 * this.shape.length));
    const fields = { taps, even: address(even), odd: address(odd), oddKnown: oddKnown.byteOffset };
    const { record, rest: gain } = arena.recordWith(fields, 1);
    return { record, gain, even, odd, oddKnown };
  }

  /** In [quad][even bin][on the gate, half a gate lower][lane]. An odd bin has the place of the one below. */
  private index(halfGate: number, bin: number): number {
    const bins = this.shape.length;
    const lane = this.firstLane + ((halfGate + 1) >> 1);
    return ((lane >> 2) * bins + ((bin >> 1) & (bins - 1))) * BIN_VALUES + (halfGate & 1) * LANES + (lane & 3);
  }

  private window(age: number): Window {
    const slot = this.newest - age;
    return this.windows[slot < 0 ? slot + this.windows.length : slot];
  }
}
