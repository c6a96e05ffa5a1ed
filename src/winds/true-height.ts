// Echoes do not lie in the middle of their bin. Above the peak of the meteor layer most are low in the bin, and more
// of them were measured too high than too low. In tidal shear, those few hundred metres change the wind by metres a second.
import type { Projection } from './projection.js';

/** The means over the echoes of a bin. */
export interface MeasuredHeights {
  meanHeightM: number;
  /** In square metres. */
  heightErrorVariance: number;
}

export function measuredHeightsOf(projections: Projection[]): MeasuredHeights {
  let [heightsM, variances] = [0, 0];
  for (const { heightM, heightErrorM } of projections) {
    heightsM += heightM;
    variances += heightErrorM ** 2;
  }
  return { meanHeightM: heightsM / projections.length, heightErrorVariance: variances / projections.length };
}

/**
 * The mean true height of a bin's echoes, given how many echoes the bins below and above it hold. By Tweedie's
 * formula it lies towards the peak of the layer, by the variance of the errors times the slope of the log count.
 */
export function trueHeightM(measured: MeasuredHeights, below: number, above: number, stepM: number): number {
  const slopePerM = below > 0 && above > 0 ? Math.log(above / below) / (2 * stepM) : 0;
  return measured.meanHeightM + measured.heightErrorVariance * slopePerM;
}
