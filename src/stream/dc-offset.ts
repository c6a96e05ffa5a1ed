import { blocksIn, type BlockLayout } from '../dsp/decode/block.js';
import { median } from '../dsp/statistics/median.js';
import { SlidingMedian } from '../dsp/statistics/sliding-median.js';

const WINDOW_S = 5;

/** Measures a converter's DC offset in pulses that have been summed, as [gate][channel][I, Q]. */
export class DcMeter {
  private readonly byGate: Float32Array;

  constructor(
    gates: number,
    private readonly planes: number,
    /** Whether the sums hold a continuous wave that is not yet decoded. */
    private readonly continuous: boolean,
  ) {
    this.byGate = new Float32Array(gates);
  }

  /** The median over gates passes over echoes. A continuous wave is in every gate, but its chips cancel in the mean. */
  levelOf(sums: Float32Array, plane: number): number {
    const { byGate, planes } = this;
    let total = 0;
    for (let gate = 0; gate < byGate.length; gate++) total += byGate[gate] = sums[gate * planes + plane];
    return this.continuous ? total / byGate.length : median(byGate);
  }
}

/** The DC offset of one pulse, as the median over the last blocks, which passes over what fills the gates for a moment. */
export class DcTracker {
  /** [channel][I, Q], as received. */
  readonly offset: Float64Array;
  private readonly meter: DcMeter;
  private readonly windows: SlidingMedian[];

  constructor(layout: BlockLayout, gates: number, planes: number, continuous: boolean) {
    this.meter = new DcMeter(gates, planes, continuous);
    this.offset = new Float64Array(planes);
    this.windows = Array.from(this.offset, () => new SlidingMedian(blocksIn(layout, WINDOW_S)));
  }

  /** Takes the sum of a block's pulses, of which so many came. */
  add(sums: Float32Array, pulses: number): void {
    for (let plane = 0; plane < this.windows.length; plane++) {
      const window = this.windows[plane];
      window.add(pulses > 0 ? this.meter.levelOf(sums, plane) / pulses : NaN);
      if (!Number.isNaN(window.value)) this.offset[plane] = window.value;
    }
  }

  reset(): void {
    for (const window of this.windows) window.reset();
  }
}
