import type { Cut } from '../../radar/cut.js';
import { normalShare } from '../statistics/noise-law.js';

/** Derived: four times the error to which the correlation of neighbouring gates' noise is measured. */
export const LEAST_FILTER_CORRELATION = 0.025;
/** Limit: a gate that decoding gives less than this share of a target is no part of its main lobe. */
const LEAST_LOBE = 0.2;
/** Limit: a wider filter calls for fewer gates. */
const WIDEST_FILTER_GATES = 2;

/**
 * The standard deviation, in gates, of the Gaussian filter that would give decoded gates this correlation with their
 * neighbours. Such a filter correlates noise `m` gates apart by `exp(-m² / 4σ²)`, and decoding spreads that further.
 */
export function filterWidthGates(gateCorrelation: number, codeResponse: readonly number[]): number {
  let [low, high] = [0, WIDEST_FILTER_GATES];
  while (high - low > 1e-3) {
    const width = (low + high) / 2;
    let [own, next] = [0, 0];
    for (let m = -Math.ceil(6 * width); m <= Math.ceil(6 * width); m++) {
      const filtered = Math.exp(-((m / (2 * width)) ** 2));
      own += filtered * (codeResponse[Math.abs(m)] ?? 0);
      next += filtered * (codeResponse[Math.abs(m - 1)] ?? 0);
    }
    if (next < gateCorrelation * own) low = width;
    else high = width;
  }
  return high;
}

const ofCuts = new WeakMap<Cut, RangeResponse>();

/** How the receiver and the decoding spread a point target over the gates. */
export class RangeResponse {
  /** The width at half the amplitude, and at least 1. Targets closer than this are not resolved. */
  readonly resolutionGates: number;
  /** Farther from a target than this, a gate holds nothing of it that matters. */
  readonly reachGates: number;
  /** The same before decoding. */
  readonly filterReachGates: number;
  /** Those that were last asked for. */
  private correlations: number[] = [];

  /**
   * `filterGates` is 0 for a filter that is matched to a gate, which leaves the noise white. `mainLobe` is what
   * decoding makes of one gate at 0, 1, ... gates from it.
   */
  constructor(
    readonly filterGates: number,
    readonly mainLobe: readonly number[],
  ) {
    // A gate has a variance of 1/12, and a Gaussian's full width is 2.35 standard deviations.
    const lobeVariance =
      mainLobe.reduce((sum, share, lag) => sum + 2 * Math.max(share, 0) * lag ** 2, 0) /
      mainLobe.reduce((sum, share) => sum + 2 * Math.max(share, 0), -1);
    this.resolutionGates = Math.max(2.35 * Math.sqrt(filterGates ** 2 + 1 / 12 + lobeVariance), 1);
    this.filterReachGates = filterGates === 0 ? 1 : 0.5 + 2.5 * filterGates;
    this.reachGates =
      this.filterReachGates +
      Math.max(
        mainLobe.findLastIndex((share) => share > LEAST_LOBE),
        0,
      );
  }

  static of(cut: Cut): RangeResponse {
    let response = ofCuts.get(cut);
    if (!response) {
      const mainLobe = cut.mainLobe ?? [1, cut.filterGates ? 0 : (cut.gateCorrelation ?? 0)];
      ofCuts.set(cut, (response = new RangeResponse(cut.filterGates ?? 0, mainLobe)));
    }
    return response;
  }

  /** The correlation of the decoded noise at 0, 1, ... gates. */
  noiseCorrelations(count: number): readonly number[] {
    if (this.correlations.length === count) return this.correlations;
    const { filterGates, mainLobe } = this;
    const sums = Array.from({ length: count }, (_, apart) => {
      let sum = 0;
      for (let lag = 1 - mainLobe.length; lag < mainLobe.length; lag++) {
        const filtered =
          filterGates > 0 ? Math.exp(-(((apart - lag) / (2 * filterGates)) ** 2)) : Number(apart === lag);
        sum += mainLobe[Math.abs(lag)] * filtered;
      }
      return sum;
    });
    return (this.correlations = sums.map((sum) => sum / sums[0]));
  }

  /** A gate's share of a target at some distance, before decoding: a triangle for a matched filter, else a smoothed rectangle. */
  at(gates: number): number {
    const { filterGates } = this;
    if (filterGates === 0) return Math.max(1 - Math.abs(gates), 0);
    return normalShare((gates + 0.5) / filterGates) - normalShare((gates - 0.5) / filterGates);
  }
}
