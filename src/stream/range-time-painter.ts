import { BLOCK_ROWS, type BlockLayout } from '../dsp/decode/block.js';
import type { RangeTime } from '../radar/signal-status.js';

const ROWS_PER_COLUMN = 8;
const MOST_PICTURE_ROWS = 160;
const FLOOR_DB = -6;
const STEP_DB = 0.25;

/** Reduces a block's power to the cells of a range-time picture. */
export class RangeTimePainter {
  private readonly gatesPerRow: number;
  private readonly rows: number;

  constructor(
    private readonly link: number,
    private readonly layout: BlockLayout,
  ) {
    this.gatesPerRow = Math.ceil(layout.gates / MOST_PICTURE_ROWS);
    this.rows = Math.ceil(layout.gates / this.gatesPerRow);
  }

  /** `power` is laid out like `Block.power`. */
  cells(power: Float32Array): Uint8Array {
    const { gates, margin, stride } = this.layout;
    const largest = new Float32Array((BLOCK_ROWS / ROWS_PER_COLUMN) * this.rows);
    for (let row = 0; row < BLOCK_ROWS; row++) {
      const column = Math.floor(row / ROWS_PER_COLUMN) * this.rows;
      for (let gate = 0; gate < gates; gate++) {
        const cell = column + Math.floor(gate / this.gatesPerRow);
        largest[cell] = Math.max(largest[cell], power[row * stride + margin + gate] - 1);
      }
    }
    const steps = largest.map((snr) => Math.round((10 * Math.log10(snr) - FLOOR_DB) / STEP_DB));
    return new Uint8Array(Uint8ClampedArray.from(steps));
  }

  picture(startUs: number, raw: Uint8Array, cleaned: Uint8Array): RangeTime {
    return {
      link: this.link,
      startUs,
      columnS: ROWS_PER_COLUMN / this.layout.rowRateHz,
      columns: BLOCK_ROWS / ROWS_PER_COLUMN,
      gatesPerRow: this.gatesPerRow,
      rows: this.rows,
      floorDb: FLOOR_DB,
      stepDb: STEP_DB,
      raw,
      cleaned,
    };
  }
}
