import { address, type Arena } from '../arena.js';
import type { BlockLayout } from '../decode/block.js';
import { lowerThird, median } from '../statistics/median.js';
import type { FilterShape } from './filter-shapes.js';

/** Derived: what two thirds of 8 spans of a second hold is no trail of up to 5 s, and the level follows what lasts longer. */
const SPANS = { count: 8, eachS: 1, least: 2 };
/** Tuned on simulated noise: a cell's level counts from this many standard deviations over the noise. */
const SIGNIFICANCE = 2;

/**
 * What one filter has found in each gate and Doppler bin over the last seconds. Layers, the sea and slow aircraft
 * fluctuate about this level, and a meteor has to stand out of it.
 */
export class ClutterMap {
  /** For each span, the sum of the filter's outputs, laid out as they are, and how many are in it. */
  private readonly sums: Float32Array[];
  private readonly windows: Int32Array;
  private readonly spanRows: number;
  private readonly ranked = new Float64Array(SPANS.count);
  private span = NaN;

  constructor(
    private readonly arena: Arena,
    private readonly shape: FilterShape,
    outputs: number,
    { rowRateHz, patience }: BlockLayout,
  ) {
    this.sums = Array.from({ length: SPANS.count + 1 }, () => arena.floats(outputs));
    this.windows = new Int32Array(this.sums.length);
    this.spanRows = shape.length * Math.max(Math.round((SPANS.eachS * patience * rowRateHz) / shape.length), 1);
  }

  /** Takes the output of the window that starts at a row, which is counted from 1970. */
  add(output: Float32Array, row: number): void {
    // Overlapping windows add little, so only every other one is taken.
    if (row % (2 * this.shape.hop) !== 0) return;
    const span = Math.floor(row / this.spanRows);
    // A gap may have passed over some spans.
    for (let next = Math.max(this.span + 1 || span, span - SPANS.count); next <= span; next++) {
      this.sums[this.slot(next)].fill(0);
      this.windows[this.slot(next)] = 0;
    }
    this.span = span;
    this.arena.kernels.addScaled(address(this.sums[this.slot(span)]), address(output), 1, output.length);
    this.windows[this.slot(span)]++;
  }

  /** The lasting energy in one output beyond that of the noise in so many channels; 0 unless it is plain. */
  excess(index: number, channels: number): number {
    let spans = 0;
    for (let slot = 0, filling = this.slot(this.span); slot < this.sums.length; slot++) {
      if (slot === filling || this.windows[slot] === 0) continue;
      this.ranked[spans++] = this.sums[slot][index] / this.windows[slot];
    }
    if (spans < SPANS.least) return 0;
    // Outputs are independent about two decay times apart, and a median has π/2 times the variance of a mean.
    const looks = (spans * this.spanRows) / Math.max(2 * this.shape.decayRows, 2 * this.shape.hop);
    const least = channels + SIGNIFICANCE * Math.sqrt(((Math.PI / 2) * channels) / looks);
    return lowerThird(this.ranked, spans) > least ? median(this.ranked, spans) - channels : 0;
  }

  reset(): void {
    this.windows.fill(0);
    this.span = NaN;
  }

  private slot(span: number): number {
    return ((span % this.sums.length) + this.sums.length) % this.sums.length;
  }
}
