import { BLOCK_ROWS, MANY_GATES, type Block, type BlockLayout } from '../decode/block.js';
import { quantileByChannels } from '../statistics/noise-law.js';
import { BIN_WIDTH, SlidingQuantiles } from '../statistics/sliding-quantiles.js';

/** Cited from the thesis: the length of its batches, and the quantiles of its equation 4. */
const WINDOW_S = 10;
const TIME_QUANTILE = 0.9;
const RANGE_QUANTILE = 0.99;
/** Derived: an echo lies in two gates, so the range quantile has to stay below the second strongest. */
const LEAST_RANGE_RANK = 1.5;

/**
 * Step 5 of the method (thesis, equation 4): takes from the power what lasts long in one gate, and what
 * fills many gates at one time. It gives back the same two quantiles of pure noise.
 */
export class QuantileCleaner {
  private readonly overTime: SlidingQuantiles;
  private readonly gateExcess: Float32Array;
  /** Where the range quantile lies among a row's powers, counted from 0 at the strongest. */
  private readonly rangeRank: number;
  private readonly strongest: Float32Array;
  private readonly rangeNoise: number[];
  /** By working channels, for each twentieth of probability from the median up to `TIME_QUANTILE`. */
  private readonly timeNoise: number[][];

  constructor(private readonly layout: BlockLayout) {
    const { gates, channels, rowRateHz } = layout;
    this.overTime = new SlidingQuantiles(gates, Math.round(WINDOW_S * rowRateHz));
    this.gateExcess = new Float32Array(gates);
    this.rangeRank = Math.max((1 - RANGE_QUANTILE) * (gates - 1), LEAST_RANGE_RANK);
    this.strongest = new Float32Array(Math.floor(this.rangeRank) + 2);
    this.rangeNoise = gates < MANY_GATES ? [] : quantileByChannels(1 - this.rangeRank / (gates - 1), channels);
    this.timeNoise = Array.from({ length: Math.round(20 * TIME_QUANTILE) - 9 }, (_, step) =>
      quantileByChannels(0.5 + step / 20, channels),
    );
  }

  clean({ power, presence }: Block, liveChannels: number): void {
    const { overTime, gateExcess } = this;
    const { gates, margin, stride } = this.layout;
    for (let row = 0; row < BLOCK_ROWS; row++) {
      if (presence[row] > 0) overTime.add(power, row * stride + margin);
      else overTime.advance();
    }
    if (overTime.count === 0) return;

    // A meteor may last a tenth of the full window. While the window fills, that is a larger share of it.
    const passedOver = Math.min(0.5, ((1 - TIME_QUANTILE) * overTime.length) / overTime.count);
    const step = Math.round(20 * (0.5 - passedOver));
    for (let gate = 0; gate < gates; gate++) {
      const excess = overTime.quantile(gate, 0.5 + step / 20) - this.timeNoise[step][liveChannels];
      // A direct wave can be steadier than a bin is wide. Taking too little of it would blank every other gate.
      gateExcess[gate] = excess * (1 + BIN_WIDTH);
    }

    for (let row = 0; row < BLOCK_ROWS; row++) {
      if (presence[row] === 0) continue;
      const at = row * stride + margin;
      // Time goes first. Otherwise a steady direct wave would be taken from every gate.
      for (let gate = 0; gate < gates; gate++) power[at + gate] -= gateExcess[gate];
      if (gates < MANY_GATES) continue;
      const excess = this.rangeQuantile(power, at) - this.rangeNoise[liveChannels];
      for (let gate = 0; gate < gates; gate++) power[at + gate] -= excess;
    }
  }

  reset(): void {
    this.overTime.reset();
  }

  private rangeQuantile(power: Float32Array, at: number): number {
    const { strongest } = this;
    const last = strongest.length - 1;
    for (let rank = 0; rank <= last; rank++) strongest[rank] = -Infinity;
    let weakest = -Infinity;
    for (let index = at, end = at + this.layout.gates; index < end; index++) {
      const value = power[index];
      if (value <= weakest) continue;
      let rank = last;
      for (; rank > 0 && strongest[rank - 1] < value; rank--) strongest[rank] = strongest[rank - 1];
      strongest[rank] = value;
      weakest = strongest[last];
    }
    return strongest[last - 1] + (this.rangeRank % 1) * (strongest[last] - strongest[last - 1]);
  }
}
