import type { Arena } from '../arena.js';
import { BLOCK_ROWS, MANY_GATES, liveListeners, type Block, type BlockLayout } from '../decode/block.js';
import { beamNoise, medianScatter, quantileByChannels } from '../statistics/noise-law.js';
import { median } from '../statistics/median.js';

/** Tuned on simulated lightning: standard deviations of the median over gates that start and continue an impulse. */
const SIGNIFICANCE = { start: 4, goOn: 1.5 };

/** Weighs down rows in which most gates are loud at once: lightning, and sparks from power lines. */
export class ImpulseWeigher {
  /** For each row of the last block, the usual noise power over its own. */
  readonly weights = new Float32Array(BLOCK_ROWS);
  /** For each row, the power that all gates have in common above the noise, over the noise. */
  readonly excess = new Float32Array(BLOCK_ROWS);
  private readonly noiseMedian: number[];
  private readonly ranked: Float32Array;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
  ) {
    this.noiseMedian = quantileByChannels(0.5, layout.channels);
    this.ranked = new Float32Array(layout.wholeGates);
  }

  /** Judges by the gates without a layer or an echo, and also scales `block.power` by the weights. */
  weigh({ power, presence }: Block, liveChannels: number, quietGates: Uint8Array): void {
    const { wholeGates, margin, stride } = this.layout;
    this.weights.set(presence);
    let goingOn = this.excess[BLOCK_ROWS - 1] > 0;
    this.excess.fill(0);
    let quiet = 0;
    for (let gate = 0; gate < wholeGates; gate++) quiet += quietGates[gate];
    if (wholeGates < MANY_GATES || quiet === 0) return;
    const usual = this.noiseMedian[liveChannels];
    const listeners = liveListeners(this.layout, liveChannels);
    const scatter = medianScatter(listeners, quiet);
    for (let row = 0; row < BLOCK_ROWS; row++) {
      const at = row * stride + margin;
      const loud: number = usual * (1 + scatter * (goingOn ? SIGNIFICANCE.goOn : SIGNIFICANCE.start));
      let loudGates = 0;
      if (2 * this.arena.countOver(power, at, wholeGates, loud) > quiet) {
        for (let gate = 0; gate < wholeGates; gate++) loudGates += quietGates[gate] & +(power[at + gate] > loud);
      }
      goingOn = 2 * loudGates > quiet;
      if (!goingOn) continue;
      for (let gate = 0, to = 0; gate < wholeGates; gate++) if (quietGates[gate]) this.ranked[to++] = power[at + gate];
      this.excess[row] = median(this.ranked, quiet) / usual - 1;
      const weight = 1 / beamNoise(this.excess[row], listeners);
      this.weights[row] *= weight;
      for (let column = row * stride; column < (row + 1) * stride; column++) power[column] *= weight;
    }
  }

  reset(): void {
    this.excess.fill(0);
  }
}
