import { address, type Arena, type BankBuffers, type BankShape } from '../arena.js';
import type { BlockLayout } from '../decode/block.js';
import type { Noise } from '../statistics/noise-tracker.js';
import { ClutterMap } from './clutter-map.js';
import type { FilterShape } from './filter-shapes.js';
import type { RowRing } from './row-ring.js';

/** Gates are filtered four at a time. A cyclic link needs one more, for the half-step that wraps around. */
function quadsOf({ gates, cyclic }: BlockLayout): number {
  return Math.ceil((gates + (cyclic ? 1 : 0)) / 4);
}

/**
 * Filters matched to one decay time, at every Doppler shift and every half gate. The output is the energy
 * that a filter finds, over the noise, summed over the channels. Some past windows are kept.
 */
export class DopplerFilters {
  readonly bins: number;
  /** Steps of half a gate, from 0 at gate 0. */
  readonly halfGates: number;
  /** Windows back to the last one that ends a hop before this one starts. */
  readonly windowsBack: number;
  private readonly quads: number;
  private readonly outputs: Float32Array[];
  /** For each kept window, the output that a steady tone of power 1 would have given. */
  private readonly gains: Float64Array;
  private readonly fullGain: number;
  private readonly peaks: Float32Array;
  private readonly bankArguments: [...BankBuffers, ...BankShape];
  private readonly rows: Uint32Array;
  private readonly window: Float64Array;
  private readonly taps: Float32Array;
  private readonly twiddles: Float32Array;
  private readonly scales: Float32Array;
  /** Where each Doppler bin lies in the kernel's bit-reversed output. */
  private readonly binOffsets: Int32Array;
  private readonly clutter: ClutterMap;
  private newest = 0;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
    readonly shape: FilterShape,
  ) {
    const { length, decayRows, hop } = shape;
    this.bins = 2 * length;
    this.halfGates = 2 * layout.gates - (layout.cyclic ? 0 : 1);
    this.windowsBack = length / hop + 1;
    this.quads = quadsOf(layout);
    this.outputs = Array.from({ length: this.windowsBack + 1 }, () => arena.floats(this.quads * this.bins * 8));
    this.clutter = new ClutterMap(arena, shape, this.outputs[0].length, layout);
    this.peaks = arena.floats(this.quads * 8);
    const scratch = arena.floats(32 * length * layout.channels);
    const rows = (this.rows = arena.integers(length));
    this.taps = arena.floats(3 * length);
    this.scales = arena.floats(layout.channels + 1);
    this.window = Float64Array.from({ length }, (_, n) => Math.exp(-n / decayRows));
    const sum = (power: number): number => this.window.reduce((total, tap) => total + tap ** power, 0);
    this.fullGain = sum(1) ** 2 / sum(2);
    this.gains = new Float64Array(this.outputs.length);
    this.twiddles = arena.floats(4 * length);
    for (let k = 0; k < length; k++) {
      this.twiddles.set([Math.cos((2 * Math.PI * k) / length), -Math.sin((2 * Math.PI * k) / length)], 2 * k);
      this.twiddles.set([Math.cos((Math.PI * k) / length), -Math.sin((Math.PI * k) / length)], 2 * (length + k));
    }
    const buffers = [this.peaks, scratch, rows, this.taps, this.twiddles, this.scales].map((each) => address(each));
    this.bankArguments = [...(buffers as BankBuffers), length, layout.channels, layout.stride, this.quads];
    const digits = Math.log2(this.bins);
    this.binOffsets = Int32Array.from({ length: this.bins }, (_, bin) => {
      return 8 * parseInt([...bin.toString(2).padStart(digits, '0')].reverse().join(''), 2);
    });
  }

  /** Filters the window that starts at a row. */
  run(ring: RowRing, firstRow: number, noise: Noise): void {
    const { window, taps, twiddles, scales, rows } = this;
    const { length } = this.shape;
    const { channels, margin } = this.layout;
    let windowEnergy = 0;
    let tapSum = 0;
    for (let n = 0; n < length; n++) {
      const tap = window[n] * ring.weight(firstRow + n);
      rows[n] = address(ring.voltages, ring.offset(firstRow + n) + margin);
      taps[3 * n] = tap;
      taps[3 * n + 1] = tap * twiddles[2 * (length + n)];
      taps[3 * n + 2] = tap * twiddles[2 * (length + n) + 1];
      windowEnergy += tap * window[n];
      tapSum += tap;
    }
    for (let channel = 0; channel < channels; channel++) {
      const outputNoise = noise.power[channel] * windowEnergy;
      scales[channel] = outputNoise > 0 ? 1 / outputNoise : 0;
    }
    scales[channels] = 1 / (2 + 2 * noise.gateCorrelation);
    this.newest = (this.newest + 1) % this.outputs.length;
    this.gains[this.newest] = tapSum ** 2 / windowEnergy || 0;
    this.arena.kernels.filterBank(address(this.outputs[this.newest]), ...this.bankArguments);
    this.clutter.add(this.outputs[this.newest], ring.origin + firstRow);
  }

  /** The share of a steady tone's output that gaps and impulses left of the window `age` windows ago. */
  gain(age: number): number {
    return this.gains[this.slot(age)] / this.fullGain;
  }

  /** The largest output at a half gate in the newest window. */
  peak(halfGate: number): number {
    const gate = (halfGate + 1) >> 1;
    return this.peaks[(gate >> 2) * 8 + (halfGate & 1) * 4 + (gate & 3)];
  }

  /** The output `age` windows ago. Bins wrap around; past the gates there is nothing. */
  output(age: number, halfGate: number, bin: number): number {
    return halfGate < 0 || halfGate >= this.halfGates ? 0 : this.outputs[this.slot(age)][this.index(halfGate, bin)];
  }

  /** What an output has held for some seconds beyond the noise of so many channels. */
  clutterEnergy(halfGate: number, bin: number, channels: number): number {
    return this.clutter.excess(this.index(halfGate, bin), channels);
  }

  reset(): void {
    for (const output of this.outputs) output.fill(0);
    this.gains.fill(this.fullGain);
    this.clutter.reset();
  }

  private index(halfGate: number, bin: number): number {
    const gate = (halfGate + 1) >> 1;
    return (gate >> 2) * this.bins * 8 + this.binOffsets[bin & (this.bins - 1)] + (halfGate & 1) * 4 + (gate & 3);
  }

  private slot(age: number): number {
    return (this.newest + this.outputs.length - age) % this.outputs.length;
  }
}
