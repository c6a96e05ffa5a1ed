import type { Arena } from './arena.js';
import { BLOCK_ROWS, type Block, type BlockLayout } from './block.js';

/** The last seconds of cleaned, decoded rows, with their weights. */
export class RowRing {
  /** [slot][channel][I, Q][column] */
  readonly voltages: Float32Array;
  /** The number of the next row. */
  head = 0;
  private readonly weights: Float32Array;

  /** `capacity` is a whole number of blocks. */
  constructor(
    arena: Arena,
    private readonly layout: BlockLayout,
    readonly capacity: number,
  ) {
    this.voltages = arena.floats(capacity * layout.rowValues);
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

  reset(): void {
    this.head = 0;
  }
}
