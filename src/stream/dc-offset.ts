import { address, type Arena } from '../dsp/arena.js';
import { blocksIn, type BlockLayout } from '../dsp/decode/block.js';
import { median } from '../dsp/statistics/median.js';
import { SlidingMedian } from '../dsp/statistics/sliding-median.js';
import { meanOf } from '../fit/series.js';

const WINDOW_S = 5;

/** Measures a converter's DC offset in pulses that have been summed, as [gate][channel][I, Q]. */
export class DcMeter {
  /** [plane][gate], each plane of it, and the factors and offsets that leave the values as they are. */
  private readonly byPlane: Float32Array;
  private readonly rows: Float32Array[];
  private readonly unchanged: Float32Array;

  constructor(
    private readonly arena: Arena,
    private readonly gates: number,
    planes: number,
    /** Whether the sums hold a continuous wave that is not yet decoded. */
    private readonly continuous: boolean,
  ) {
    this.byPlane = arena.floats(planes * gates);
    this.rows = Array.from({ length: planes }, (_, plane) => this.byPlane.subarray(plane * gates, (plane + 1) * gates));
    this.unchanged = arena.floats(2 * planes);
    for (let plane = 0; plane < planes; plane++) this.unchanged[2 * plane] = 1;
  }

  /**
   * Writes each plane's level in sums that lie in the arena. The median over gates passes over echoes. A continuous wave is
   * in every gate, but its chips cancel in the mean.
   */
  measure(sums: Float32Array, levels: Float64Array): void {
    const { gates, rows } = this;
    this.arena.kernels.toPlanes(
      address(this.byPlane),
      gates,
      address(sums),
      rows.length,
      address(this.unchanged),
      gates,
    );
    for (let plane = 0; plane < rows.length; plane++)
      levels[plane] = this.continuous ? meanOf(rows[plane], 0, gates) : median(rows[plane]);
  }
}

/** The DC offset of one pulse, as the median over the last blocks, which passes over what fills the gates for a moment. */
export class DcTracker {
  /** [channel][I, Q], as received. */
  readonly offset: Float64Array;
  private readonly meter: DcMeter;
  private readonly levels: Float64Array;
  private readonly windows: SlidingMedian[];

  constructor(arena: Arena, layout: BlockLayout, gates: number, planes: number, continuous: boolean) {
    this.meter = new DcMeter(arena, gates, planes, continuous);
    this.offset = new Float64Array(planes);
    this.levels = new Float64Array(planes);
    this.windows = Array.from(this.offset, () => new SlidingMedian(blocksIn(layout, WINDOW_S)));
  }

  /** Takes the sum of a block's pulses, of which so many came. */
  add(sums: Float32Array, pulses: number): void {
    this.meter.measure(sums, this.levels);
    for (let plane = 0; plane < this.windows.length; plane++) {
      const window = this.windows[plane];
      window.add(pulses > 0 ? this.levels[plane] / pulses : NaN);
      if (!Number.isNaN(window.value)) this.offset[plane] = window.value;
    }
  }

  reset(): void {
    for (const window of this.windows) window.reset();
  }
}
