import { address, type Arena } from '../arena.js';
import { BATCH_PERIODS, type Periods } from '../decode/period-correlator.js';
import { median } from '../statistics/median.js';

/** Derived: the mean power of this many samples of noise passes this many medians less than once in a million times. */
const BURST = { samples: 16, overMedian: 3 };

/** Blanks sparks and lightning in the periods of a continuous wave, where a burst fills a part of one period. */
export class BurstBlanker {
  /** For each period, the share of its samples that are blanked, and the loudest burst's power over the noise. */
  readonly shares = new Float64Array(BATCH_PERIODS);
  readonly loudest = new Float64Array(BATCH_PERIODS);
  private readonly groups: number;
  private readonly blanked: Uint8Array;
  private readonly powers: Float32Array;
  private readonly weights: Float32Array;
  private readonly groupPowers: Float32Array;
  private readonly ranked: Float32Array;

  constructor(
    private readonly arena: Arena,
    private readonly periods: Periods,
  ) {
    this.groups = Math.ceil(periods.length / BURST.samples);
    this.blanked = new Uint8Array(BATCH_PERIODS * this.groups);
    this.powers = arena.floats(this.groups * BURST.samples);
    this.weights = arena.floats(periods.listeners).fill(1 / periods.listeners / BURST.samples);
    this.groupPowers = new Float32Array(this.groups);
    this.ranked = new Float32Array(this.groups);
  }

  /** Forgets the bursts of the period that was in this place. */
  open(period: number): void {
    this.blanked.fill(0, period * this.groups, (period + 1) * this.groups);
    this.shares[period] = this.loudest[period] = 0;
  }

  /** Measures a period's noise, and blanks what stands out of it. */
  scan(period: number): void {
    const { groups, groupPowers, powers, blanked } = this;
    const { samples, listeners, stride } = this.periods;
    const first = address(samples, period * 2 * listeners * stride);
    this.arena.kernels.sumPower(address(powers), first, address(this.weights), listeners, stride);
    for (let group = 0, at = 0; group < groups; group++) {
      let sum = 0;
      for (const end = at + BURST.samples; at < end; at++) sum += powers[at];
      this.ranked[group] = groupPowers[group] = sum;
    }
    const noisePower = median(this.ranked);
    for (let group = 0; group < groups; group++) {
      if (!(groupPowers[group] > BURST.overMedian * noisePower && noisePower > 0)) continue;
      blanked[period * groups + group] = 1;
      this.shares[period] += 1 / groups;
      this.loudest[period] = Math.max(this.loudest[period], groupPowers[group] / noisePower);
    }
    this.silence(period);
  }

  /** Sets the blanked samples, and the padding after the period, to zero again. Subtracting a code fills them. */
  silence(period: number): void {
    const { samples, listeners, length, stride } = this.periods;
    for (let plane = 0, at = period * 2 * listeners * stride; plane < 2 * listeners; plane++, at += stride) {
      for (let sample = length; sample < stride; sample++) samples[at + sample] = 0;
      for (let group = 0; this.shares[period] > 0 && group < this.groups; group++) {
        if (!this.blanked[period * this.groups + group]) continue;
        samples.fill(0, at + group * BURST.samples, at + Math.min((group + 1) * BURST.samples, length));
      }
    }
  }
}
