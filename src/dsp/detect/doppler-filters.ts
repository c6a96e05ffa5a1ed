import { address, type Arena } from '../arena.js';
import type { BlockLayout } from '../decode/block.js';
import { fourierTables } from '../fourier-tables.js';
import type { Noise } from '../statistics/noise-tracker.js';
import { ClutterMap } from './clutter-map.js';
import type { FilterShape } from './filter-shapes.js';
import { LANES, type RowRing } from './row-ring.js';

/** Derived: the fields before the taps in the kernel's `Window`, and the values that a quad has in one bin. */
const WINDOW_FIELDS = 3;
const BIN_VALUES = 2 * LANES;
/**
 * Derived: standard deviations by which the two even bins may fall short of what an odd one leads to expect. Their noise
 * is taken as independent, whereas one rises as the other falls, so under 1 in 100 outputs at the threshold are missed.
 */
const SCREEN_DEVIATIONS = 2;

/** Limit: half a gate below a quad's first lane takes the quad before too, so it is left out until it is asked for. */
const KNOWN = { nothing: 0, ownGates: 1, all: 2 };

/** One window of rows, and what the filters found in it. */
interface Window {
  /** The kernel's `Window`, as floats and as whole numbers. */
  floats: Float32Array;
  integers: Uint32Array;
  /** [quad][bin][on the gate, half a gate lower][lane] */
  even: Float32Array;
  odd: Float32Array;
  /** For each quad, how much of it `odd` holds. */
  oddKnown: Uint8Array;
  /** The output that a steady tone of power 1 would have given. */
  gain: number;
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
  private readonly quads: number;
  /** The lane of gate 0. */
  private readonly firstLane: number;
  private readonly windows: Window[];
  private readonly weights: Float64Array;
  private readonly fullGain: number;
  /** The share of a tone's energy that the bins beside its own find. */
  private readonly overlap: number;
  private readonly peaks: Float32Array;
  private readonly bank: number;
  private readonly channels: Uint32Array;
  /** A copy of a `Window` whose taps are turned by half a step of the even bins, and those turns. */
  private readonly turned: Float32Array;
  private readonly turns: Float64Array;
  /** Takes the output of a quad that is filtered only for the sake of the next. */
  private readonly spare: Float32Array;
  /** The window and the quad whose odd bins the kernel last worked on. */
  private oddWindow: Window | undefined;
  private oddQuad = -1;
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
    this.peaks = arena.floats(this.quads * BIN_VALUES);
    this.channels = arena.integers(layout.channels);
    this.turned = arena.floats(WINDOW_FIELDS + 3 * length);
    this.spare = arena.floats(length * BIN_VALUES);
    this.weights = new Float64Array(length);
    this.turns = new Float64Array(2 * length);
    const sums = { taps: 0, energy: 0, re: 0, im: 0 };
    for (let n = 0; n < length; n++) {
      const weight = (this.weights[n] = Math.exp(-n / decayRows));
      const angle = (-Math.PI * n) / length;
      this.turns.set([Math.cos(angle), Math.sin(angle)], 2 * n);
      sums.taps += weight;
      sums.energy += weight ** 2;
      sums.re += weight ** 2 * Math.cos(angle);
      sums.im += weight ** 2 * Math.sin(angle);
    }
    this.fullGain = sums.taps ** 2 / sums.energy;
    this.overlap = (sums.re ** 2 + sums.im ** 2) / sums.energy ** 2;
    this.bank = arena.record({
      rows: address(ring.voltages, ring.at(0, -this.firstLane)),
      quadBytes: 4 * ring.quadValues,
      length,
      ...fourierTables(arena, length, 4 * BIN_VALUES),
      work: address(arena.floats(length * BIN_VALUES)),
      before: address(arena.floats(length * BIN_VALUES * layout.channels)),
    });
  }

  /** Filters the window that starts at a row. */
  run(firstRow: number, noise: Noise): void {
    const { weights, ring } = this;
    this.newest = (this.newest + 1) % this.windows.length;
    const window = this.windows[this.newest];
    const { floats, integers } = window;
    let windowEnergy = 0;
    let tapSum = 0;
    for (let n = 0, at = WINDOW_FIELDS; n < weights.length; n++, at += 3) {
      const tap = weights[n] * ring.weight(firstRow + n);
      integers[at] = 4 * ((firstRow + n) % ring.capacity) * ring.rowValues;
      floats[at + 1] = tap;
      windowEnergy += tap * weights[n];
      tapSum += tap;
    }
    const scale = windowEnergy > 0 ? 1 / Math.sqrt(windowEnergy) : 0;
    for (let at = WINDOW_FIELDS; at < floats.length; at += 3) floats[at + 1] *= scale;
    let live = 0;
    for (let channel = 0; channel < this.layout.channels; channel++) {
      if (noise.power[channel] > 0) this.channels[live++] = 4 * BIN_VALUES * channel;
    }
    integers[0] = address(this.channels);
    integers[1] = live;
    floats[2] = 1 / (2 + 2 * noise.gateCorrelation);
    window.gain = tapSum * tapSum * scale * scale;
    window.oddKnown.fill(KNOWN.nothing);
    this.oddWindow = undefined;
    this.arena.kernels.filterBank(address(window.even), address(this.peaks), this.bank, address(floats), this.quads);
    this.clutter.add(window.even, ring.origin + firstRow);
  }

  /** The share of a steady tone's output that gaps and impulses left of the window `age` windows ago. */
  gain(age: number): number {
    return this.window(age).gain / this.fullGain;
  }

  /** What two neighbouring even bins hold together, at least, if an output at or between them reaches a threshold. */
  screenLevel(threshold: number, channels: number): number {
    const { overlap } = this;
    const variance = 2 * (1 - overlap) * (2 * overlap * threshold + (1 - overlap) * channels);
    return 2 * (channels + overlap * (threshold - channels)) - SCREEN_DEVIATIONS * Math.sqrt(variance);
  }

  /** From a half gate on, the first at which two neighbouring even bins of the newest window hold more than a level. */
  nextOver(level: number, halfGate: number): number {
    const { peaks, halfGates } = this;
    for (const first = 2 * this.firstLane + 1; halfGate < halfGates && !(peaks[first + halfGate] > level);) halfGate++;
    return halfGate;
  }

  /**
   * Lists the bins of a half gate whose newest output is over a threshold, and returns how many there are. An odd bin is
   * passed over where its neighbours have fallen since `windowsBack`, as in the tail of an echo.
   */
  binsOver(threshold: number, level: number, halfGate: number, out: Int32Array): number {
    const { even } = this.windows[this.newest];
    const earlier = this.window(this.windowsBack).even;
    const { length } = this.shape;
    const first = this.index(halfGate, 0);
    let count = 0;
    for (let step = 0; step < length; step++) {
      const own = first + step * BIN_VALUES;
      const next = first + ((step + 1) & (length - 1)) * BIN_VALUES;
      if (even[own] > threshold) out[count++] = 2 * step;
      if (even[own] + even[next] <= Math.max(level, earlier[own] + earlier[next])) continue;
      if (this.output(0, halfGate, 2 * step + 1) > threshold) out[count++] = 2 * step + 1;
    }
    return count;
  }

  /** The output `age` windows ago. Bins wrap around; past the gates there is nothing. */
  output(age: number, halfGate: number, bin: number): number {
    if (halfGate < 0 || halfGate >= this.halfGates) return 0;
    const window = this.window(age);
    const index = this.index(halfGate, bin);
    if ((bin & 1) === 0) return window.even[index];
    const quad = (this.firstLane + ((halfGate + 1) >> 1)) >> 2;
    const wanted = index % BIN_VALUES === LANES ? KNOWN.all : KNOWN.ownGates;
    if (window.oddKnown[quad] < wanted) this.runOdd(window, quad, wanted);
    return window.odd[index];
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
      window.oddKnown.fill(KNOWN.all);
      window.gain = this.fullGain;
    }
    this.clutter.reset();
  }

  private newWindow(): Window {
    const { arena, quads } = this;
    const floats = arena.floats(WINDOW_FIELDS + 3 * this.shape.length);
    const outputs = quads * this.shape.length * BIN_VALUES;
    return {
      floats,
      integers: new Uint32Array(floats.buffer, floats.byteOffset, floats.length),
      even: arena.floats(outputs),
      odd: arena.floats(outputs),
      oddKnown: new Uint8Array(quads),
      gain: this.fullGain,
    };
  }

  private runOdd(window: Window, quad: number, wanted: number): void {
    const { turned, turns, bank } = this;
    const { kernels } = this.arena;
    if (this.oddWindow !== window) {
      turned.set(window.floats);
      for (let at = WINDOW_FIELDS, n = 0; at < turned.length; at += 3, n += 2) {
        turned[at + 2] = turned[at + 1] * turns[n + 1];
        turned[at + 1] *= turns[n];
      }
    }
    const follows = this.oddWindow === window && this.oddQuad === quad - 1;
    if (wanted === KNOWN.all && !follows) kernels.filterQuad(address(this.spare), bank, address(turned), quad - 1, 0);
    kernels.filterQuad(address(window.odd, quad * this.spare.length), bank, address(turned), quad, 0);
    window.oddKnown[quad] = follows ? KNOWN.all : wanted;
    this.oddWindow = window;
    this.oddQuad = quad;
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
