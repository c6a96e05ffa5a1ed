import { address, type Arena } from '../arena.js';
import { BLOCK_ROWS, type Block, type BlockLayout } from '../decode/block.js';
import type { Matrix } from '../statistics/covariance.js';

/** The last seconds of cleaned, decoded and whitened rows, with their weights. */
export class RowRing {
  /** [slot][channel][I, Q][column] */
  readonly voltages: Float32Array;
  /** The number of the next row. */
  head = 0;
  /** The number that row 0 would have if rows were counted from 1970. */
  origin = 0;
  private readonly weights: Float32Array;
  /** For each block, what undoes its whitening. */
  private readonly colourings: Matrix[];
  /** Two rows, summed with the real and with the imaginary parts of a filter. */
  private readonly sums: Float32Array;

  /** `capacity` is a whole number of blocks. */
  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
    readonly capacity: number,
  ) {
    this.voltages = arena.floats(capacity * layout.rowValues);
    this.sums = arena.floats(2 * layout.rowValues);
    this.weights = new Float32Array(capacity);
    this.colourings = Array.from({ length: capacity / BLOCK_ROWS }, () => new Float64Array(2 * layout.listeners ** 2));
  }

  append(block: Block, weights: Float32Array, colouring: Matrix): void {
    this.colouring(block.firstRow).set(colouring);
    this.voltages.set(block.voltages, this.offset(block.firstRow));
    this.weights.set(weights, block.firstRow % this.capacity);
    this.head = block.firstRow + BLOCK_ROWS;
  }

  /** Where a row starts in `voltages`. */
  offset(row: number): number {
    return (row % this.capacity) * this.layout.rowValues;
  }

  colouring(row: number): Matrix {
    return this.colourings[Math.floor((row % this.capacity) / BLOCK_ROWS)];
  }

  /** 0 for a row that the ring does not hold. */
  weight(row: number): number {
    return row >= 0 && row < this.head && row >= this.head - this.capacity ? this.weights[row % this.capacity] : 0;
  }

  /** Some gates' rows, unwhitened, as [gate][row][channel][I, Q]. Rows of weight 0 are zero. */
  copy(firstRow: number, rows: number, firstGate: number, gates: number): Float32Array {
    const { voltages } = this;
    const { channels, listeners, stride, margin } = this.layout;
    const out = new Float32Array(gates * rows * 2 * channels);
    for (let row = 0; row < rows; row++) {
      if (this.weight(firstRow + row) === 0) continue;
      const colouring = this.colouring(firstRow + row);
      const first = this.offset(firstRow + row) + margin + firstGate;
      for (let gate = 0; gate < gates; gate++) {
        for (let i = 0, to = 2 * channels * (gate * rows + row); i < channels; i++, to += 2) {
          let re = 0;
          let im = 0;
          const own = i % listeners;
          for (
            let j = 0, at = 2 * own * listeners, from = first + gate + 2 * stride * (i - own);
            j <= own;
            j++, at += 2, from += 2 * stride
          ) {
            re += colouring[at] * voltages[from] - colouring[at + 1] * voltages[from + stride];
            im += colouring[at] * voltages[from + stride] + colouring[at + 1] * voltages[from];
          }
          out[to] = re;
          out[to + 1] = im;
        }
      }
    }
    return out;
  }

  /** What one filter, as I, Q, I, Q, ..., finds from a row on: [gate][channel][I, Q], with noise of power 1. */
  filter(firstRow: number, shape: Float64Array): Float64Array {
    const { sums } = this;
    const { gates, channels, margin, stride, rowValues } = this.layout;
    sums.fill(0);
    let shapeEnergy = 0;
    for (let n = 0; 2 * n < shape.length; n++) {
      const weight = this.weight(firstRow + n);
      const row = address(this.voltages, this.offset(firstRow + n));
      this.arena.kernels.addScaled(address(sums), row, weight * shape[2 * n], rowValues);
      this.arena.kernels.addScaled(address(sums, rowValues), row, weight * shape[2 * n + 1], rowValues);
      shapeEnergy += weight * (shape[2 * n] ** 2 + shape[2 * n + 1] ** 2);
    }
    const outputs = new Float64Array(2 * gates * channels);
    const scale = 1 / Math.sqrt(shapeEnergy);
    for (let channel = 0; channel < channels; channel++) {
      for (let to = 2 * channel, at = 2 * channel * stride + margin; to < outputs.length; to += 2 * channels, at++) {
        outputs[to] = scale * (sums[at] + sums[rowValues + at + stride]);
        outputs[to + 1] = scale * (sums[at + stride] - sums[rowValues + at]);
      }
    }
    return outputs;
  }

  reset(origin: number): void {
    this.origin = origin;
    this.head = 0;
  }
}
