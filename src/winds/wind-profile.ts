import { BandMatrix, Cholesky, innerProduct } from './cholesky.js';
import type { BinFit } from './wind-fit.js';

/**
 * A profile is never taken for smoother than a tide of 40 m/s with a vertical wavelength of 40 km.
 * For gradients, the same number stands for a wave of 0.1 m/s per km with a vertical wavelength of 20 km.
 */
const LEAST_CURVATURE_PER_M_S = (40 / Math.SQRT2) * ((2 * Math.PI) / 40_000) ** 2;
/** Roughness is tried from that up to 250 times that, where smoothing no longer does anything. */
const ROUGHNESS_FACTORS = Array.from({ length: 17 }, (_, step) => Math.SQRT2 ** step);
/** The work grows as the square of the bins. Only steps far finer than a radar's range gates give more. */
const MAX_BINS = 120;
const SECOND_DIFFERENCE = [1, -2, 1];

/**
 * A bin measures the profile at the height of its echoes, which lies on the line to a neighbour's middle.
 * Returns the index and the weight of each bin in that value.
 */
function interpolation(bins: BinFit[], bin: number, stepM: number): [bin: number, weight: number][] {
  const { heightM, echoHeightM } = bins[bin];
  // Height errors of several bins would carry the echoes out of their own, which a straight line does not describe.
  const offset = Math.max(-0.5, Math.min(0.5, (echoHeightM - heightM) / stepM));
  const side = (offset < 0 ? [-1, 1] : [1, -1]).find(
    (side) => Math.abs(bins[bin + side]?.heightM - heightM) < 1.5 * stepM,
  );
  return side === undefined
    ? [[bin, 1]]
    : [
        [bin, 1 - offset * side],
        [bin + side, offset * side],
      ];
}

/** The normal equations of all unknowns of all bins, to which a penalty on each unknown's bends is added. */
class Profile {
  readonly unknowns: number;
  private readonly measured: BandMatrix;
  private readonly right: Float64Array;

  /** `middles` are the bins that have a neighbour on both sides. */
  constructor(
    bins: BinFit[],
    private readonly middles: number[],
    stepM: number,
  ) {
    const unknowns = (this.unknowns = bins[0].values.length);
    this.measured = new BandMatrix(bins.length * unknowns, 2 * unknowns);
    this.right = new Float64Array(this.measured.size);
    bins.forEach(({ values, precision }, bin) => {
      const terms = interpolation(bins, bin, stepM);
      precision.forEach((element, at) => {
        const [i, j] = [Math.floor(at / unknowns), at % unknowns];
        for (const [rowBin, rowWeight] of terms) {
          const row = rowBin * unknowns + i;
          this.right[row] += rowWeight * element * values[j];
          for (const [columnBin, columnWeight] of terms) {
            const column = columnBin * unknowns + j;
            if (column <= row) this.measured.add(row, column, rowWeight * columnWeight * element);
          }
        }
      });
    });
  }

  /** Minus twice the log likelihood of the bins, less a constant, if true bends have these standard deviations. */
  misfit(roughnessesMps: number[]): number {
    const posterior = this.posterior(roughnessesMps);
    const whitened = posterior.whiten(this.right);
    const prior = roughnessesMps.reduce((sum, each) => sum + 2 * this.middles.length * Math.log(each), 0);
    return prior + posterior.logDeterminant() - innerProduct(whitened, whitened);
  }

  smooth(bins: BinFit[], roughnessesMps: number[]): BinFit[] {
    const { unknowns } = this;
    const posterior = this.posterior(roughnessesMps);
    const values = posterior.solve(this.right);
    return bins.map((bin, index) => ({
      ...bin,
      values: values.subarray(index * unknowns, (index + 1) * unknowns),
      covariance: posterior.inverse(index * unknowns, unknowns),
    }));
  }

  private posterior(roughnessesMps: number[]): Cholesky {
    const { unknowns } = this;
    const matrix = this.measured.copy();
    for (const middle of this.middles) {
      for (let unknown = 0; unknown < unknowns; unknown++) {
        const [first, weight] = [(middle - 1) * unknowns + unknown, 1 / roughnessesMps[unknown] ** 2];
        for (let i = 0; i < 3; i++) {
          for (let j = 0; j <= i; j++) {
            matrix.add(
              first + i * unknowns,
              first + j * unknowns,
              weight * SECOND_DIFFERENCE[i] * SECOND_DIFFERENCE[j],
            );
          }
        }
      }
    }
    return new Cholesky(matrix);
  }
}

/**
 * Lets neighbouring heights inform each other (a Whittaker smoother). How much true profiles bend is estimated
 * from this profile itself, so a sharp feature that stands out of the errors stays. It fills in no absent bin.
 */
export function smoothProfile(bins: BinFit[], heightStepM: number): BinFit[] {
  const middles = [...bins.keys()].filter(
    (bin) => bin > 0 && bin < bins.length - 1 && bins[bin + 1].heightM - bins[bin - 1].heightM < 2.5 * heightStepM,
  );
  if (middles.length === 0 || bins.length > MAX_BINS) return bins;
  const profile = new Profile(bins, middles, heightStepM);
  const trials = ROUGHNESS_FACTORS.map((factor) => factor * LEAST_CURVATURE_PER_M_S * heightStepM ** 2);
  /** The two components of the wind share a roughness, and the gradients another. */
  const roughnesses = (windMps: number, gradientMps: number): number[] =>
    Array.from({ length: profile.unknowns }, (_, unknown) => (unknown < 2 ? windMps : gradientMps));
  const best = (roughnessesOf: (trial: number) => number[]): number => {
    const misfits = trials.map((trial) => profile.misfit(roughnessesOf(trial)));
    return trials[misfits.indexOf(Math.min(...misfits))];
  };
  const windMps = best((trial) => roughnesses(trial, trials.at(-1)!));
  const gradientMps = profile.unknowns > 2 ? best((trial) => roughnesses(windMps, trial)) : NaN;
  return profile.smooth(bins, roughnesses(windMps, gradientMps));
}
