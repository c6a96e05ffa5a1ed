import { sumOver, type TideFit } from './tide-fit.js';
import type { TideBin } from './tide-hours.js';
import { trueHeightM } from './true-height.js';

/** A neighbour with over three times a bin's own error would add more error than it takes away. */
const MAX_VARIANCE_RATIO = 9;

/** The mean and the variance of the true heights of a bin's echoes. */
function trueHeights(heights: Map<number, TideBin[]>, heightM: number, stepM: number): [number, number] {
  const count = (atM: number): number => sumOver(heights.get(atM) ?? [], ({ echoes }) => echoes);
  const mean = (of: (bin: TideBin) => number): number =>
    sumOver(heights.get(heightM)!, (bin) => bin.echoes * of(bin)) / count(heightM);
  const measured = {
    meanHeightM: mean((bin) => bin.meanHeightM),
    heightErrorVariance: mean((bin) => bin.heightErrorVariance),
  };
  const meanM = trueHeightM(measured, count(heightM - stepM), count(heightM + stepM), stepM);
  return [meanM, measured.heightErrorVariance + stepM ** 2 / 12];
}

/**
 * Moves each fit from the true mean height of its echoes to the middle of its bin, along the slope that its
 * neighbours give. The spread of the heights also dulls a tide a little, and that is added to the error.
 */
export function atBinMiddles(fits: TideFit[], heights: Map<number, TideBin[]>, stepM: number): TideFit[] {
  const byHeight = new Map(fits.map((fit) => [fit.heightM, fit]));
  const trace = ({ covariance, values }: TideFit): number =>
    values.reduce((sum, _, i) => sum + covariance[i * (values.length + 1)], 0);
  return fits.map((fit) => {
    const [below, above] = [-stepM, stepM].map((apartM) => {
      const neighbour = byHeight.get(fit.heightM + apartM);
      return neighbour && trace(neighbour) < MAX_VARIANCE_RATIO * trace(fit) ? neighbour : fit;
    });
    if (below === above) return fit;
    const [meanM, variance] = trueHeights(heights, fit.heightM, stepM);
    const share = (fit.heightM - meanM) / (above.heightM - below.heightM);
    const weights = new Map([[fit, 1]]);
    weights.set(above, (weights.get(above) ?? 0) + share).set(below, (weights.get(below) ?? 0) - share);
    const combined = (of: (each: TideFit, weight: number) => number): number =>
      [...weights].reduce((sum, [each, weight]) => sum + of(each, weight), 0);
    const bends = fit.values.map((value, i) =>
      weights.size === 3 ? above.values[i] - 2 * value + below.values[i] : 0,
    );
    const dulling = bends.map((bend) => (bend * variance) / (2 * stepM ** 2));
    const { length } = fit.values;
    return {
      ...fit,
      values: fit.values.map((_, i) => combined(({ values }, weight) => weight * values[i])),
      covariance: fit.covariance.map(
        (_, at) =>
          combined(({ covariance }, weight) => weight ** 2 * covariance[at]) +
          dulling[Math.floor(at / length)] * dulling[at % length],
      ),
    };
  });
}
