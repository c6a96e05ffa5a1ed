import type { Cut } from '../../radar/cut.js';
import { normalShare } from '../statistics/noise-law.js';

/** Derived: four times the error to which the correlation of neighbouring gates' noise is measured. */
export const LEAST_FILTER_CORRELATION = 0.025;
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

/** How the receiver spreads one chip from a point target over the gates. */
export class RangeResponse {
  /** The width at half the amplitude, and at least 1. Targets closer than this are not resolved. */
  readonly resolutionGates: number;
  /** Farther from a target than this, a gate holds nothing of it that matters. */
  readonly reachGates: number;

  /** `filterGates` is 0 for a filter that is matched to the chip, which leaves the noise white. */
  constructor(readonly filterGates = 0) {
    // A chip one gate long has a variance of 1/12, and a Gaussian's full width is 2.35 standard deviations.
    this.resolutionGates = Math.max(2.35 * Math.sqrt(filterGates ** 2 + 1 / 12), 1);
    this.reachGates = filterGates === 0 ? 1 : 0.5 + 2.5 * filterGates;
  }

  static of(cut: Cut): RangeResponse {
    return new RangeResponse(cut.filterGates);
  }

  /** The share of the chip in a gate at some distance: a triangle for a matched filter, else a smoothed rectangle. */
  at(gates: number): number {
    const { filterGates } = this;
    if (filterGates === 0) return Math.max(1 - Math.abs(gates), 0);
    return normalShare((gates + 0.5) / filterGates) - normalShare((gates - 0.5) / filterGates);
  }
}
