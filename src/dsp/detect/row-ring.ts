import { address, type Arena } from '../arena.js';
import { BLOCK_ROWS, type Block, type BlockLayout } from '../decode/block.js';

/** The last seconds of cleaned, decoded rows, with their weights. */
export class RowRing {
  /** [slot][channel][I, Q][column] */
  readonly voltages: Float32Array;
  /** The number of the next row. */
  head = 0;
  private readonly weights: Float32Array;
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
  }

  append(block: Block, weights: Float32Array): void {
    this.voltages.set(block.voltages, this.offset(block.firstRow));
    this.weights.set(weights, block.firstRow % this.capacity);
    this.head = block.firstRow + BLOCK_ROWS;
  }

  /** Where a row starts in `voltages`. */
  offset(row: number): number {
    return (row % this.capacity) * this.layout.rowValues;
  }

  /** 0 for a row that the ring does not hold. */
  weight(row: number): number {
    return row >= 0 && row < this.head && row >= this.head - this.capacity ? this.weights[row % this.capacity] : 0;
  }

  /** Writes one gate's rows as [row][channel][I, Q], until `out` is full. Rows of weight 0 are left as they are. */
  copyGate(out: Float32Array, firstRow: number, gate: number): void {
    const { voltages } = this;
    const { channels, stride, margin } = this.layout;
    for (let row = firstRow, to = 0; to < out.length; row++, to += 2 * channels) {
      if (this.weight(row) === 0) continue;
      const from = this.offset(row) + margin + gate;
      for (let plane = 0; plane < 2 * channels; plane++) out[to + plane] = voltages[from + plane * stride];
    }
  }

  /** For every gate, the energy over the noise that one filter, as I, Q, I, Q, ..., finds from a row on. */
  filter(firstRow: number, shape: Float64Array, noisePower: Float64Array): Float64Array {
    const { sums } = this;
    const { gates, margin, stride, rowValues } = this.layout;
    sums.fill(0);
    let shapeEnergy = 0;
    for (let n = 0; 2 * n < shape.length; n++) {
      const weight = this.weight(firstRow + n);
      const row = address(this.voltages, this.offset(firstRow + n));
      this.arena.kernels.addScaled(address(sums), row, weight * shape[2 * n], rowValues);
      this.arena.kernels.addScaled(address(sums, rowValues), row, weight * shape[2 * n + 1], rowValues);
      shapeEnergy += weight * (shape[2 * n] ** 2 + shape[2 * n + 1] ** 2);
    }
    const energies = new Float64Array(gates);
    for (let channel = 0; channel < noisePower.length; channel++) {
      if (noisePower[channel] === 0) continue;
      for (let gate = 0, at = 2 * channel * stride + margin; gate < gates; gate++, at++) {
        const re = sums[at] + sums[rowValues + at + stride];
        const im = sums[at + stride] - sums[rowValues + at];
        energies[gate] += (re * re + im * im) / (noisePower[channel] * shapeEnergy);
      }
    }
    return energies;
  }

  reset(): void {
    this.head = 0;
  }
}
