import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import type { WindFit } from './wind-fit.js';

/** A profile is never taken for smoother than a tide of 40 m/s with a vertical wavelength of 40 km. */
const LEAST_CURVATURE_PER_M_S = (40 / Math.SQRT2) * ((2 * Math.PI) / 40_000) ** 2;
/** Roughness is tried from that up to 250 times that, where smoothing no longer does anything. */
const ROUGHNESS_FACTORS = Array.from({ length: 17 }, (_, step) => Math.SQRT2 ** step);
/** The work grows as the cube of the bins. Only steps far finer than a radar's range gates give more. */
const MAX_BINS = 120;

/** One wind component's bins, and the second differences `D` that tie each to its two neighbours. */
class Component {
  private readonly bends: Matrix;
  /** `D Σ`, and the covariance `D Σ Dᵀ` that the bins' errors give the bends. */
  private readonly gain: Matrix;
  private readonly noise: Matrix;

  constructor(
    private readonly valuesMps: number[],
    private readonly errorsMps: number[],
    differences: Matrix,
  ) {
    this.bends = differences.mmul(Matrix.columnVector(valuesMps));
    this.gain = differences.clone().mulRowVector(errorsMps.map((error) => error ** 2));
    this.noise = this.gain.mmul(differences.transpose());
  }

  /** Minus twice the log likelihood of the measured bends, if true bends have this standard deviation. */
  misfit(roughnessMps: number): number {
    const covariance = this.covariance(roughnessMps);
    const logDeterminant = covariance.lowerTriangularMatrix.diag().reduce((sum, root) => sum + 2 * Math.log(root), 0);
    return logDeterminant + this.bends.dot(covariance.solve(this.bends));
  }

  /** The posterior mean and standard deviation of each bin. */
  smoothed(roughnessMps: number): [number, number][] {
    const shares = this.covariance(roughnessMps).solve(this.gain);
    return this.valuesMps.map((value, bin) => {
      const share = shares.getColumnVector(bin);
      const variance = this.errorsMps[bin] ** 2 - share.dot(this.gain.getColumnVector(bin));
      return [value - share.dot(this.bends), Math.sqrt(variance)];
    });
  }

  private covariance(roughnessMps: number): CholeskyDecomposition {
    return new CholeskyDecomposition(Matrix.eye(this.noise.rows, undefined, roughnessMps ** 2).add(this.noise));
  }
}

/**
 * Lets neighbouring heights inform each other (a Whittaker smoother). How much true profiles bend is estimated
 * from this profile itself, so a sharp feature that stands out of the errors stays. It fills in no absent bin.
 */
export function smoothProfile<Bin extends WindFit & { heightM: number }>(bins: Bin[], heightStepM: number): Bin[] {
  const middles = [...bins.keys()].filter(
    (bin) => bin > 0 && bin < bins.length - 1 && bins[bin + 1].heightM - bins[bin - 1].heightM < 2.5 * heightStepM,
  );
  if (middles.length === 0 || bins.length > MAX_BINS) return bins;
  const differences = new Matrix(middles.map((middle) => bins.map((_, bin) => [-2, 1][Math.abs(bin - middle)] ?? 0)));
  const column = (key: `${'east' | 'north'}${'' | 'Error'}Mps`): number[] => bins.map((bin) => bin[key]);
  const east = new Component(column('eastMps'), column('eastErrorMps'), differences);
  const north = new Component(column('northMps'), column('northErrorMps'), differences);

  const trials = ROUGHNESS_FACTORS.map((factor) => factor * LEAST_CURVATURE_PER_M_S * heightStepM ** 2);
  const misfits = trials.map((roughnessMps) => east.misfit(roughnessMps) + north.misfit(roughnessMps));
  const roughnessMps = trials[misfits.indexOf(Math.min(...misfits))];
  const [easts, norths] = [east.smoothed(roughnessMps), north.smoothed(roughnessMps)];
  return bins.map((bin, index) => {
    const [[eastMps, eastErrorMps], [northMps, northErrorMps]] = [easts[index], norths[index]];
    return { ...bin, eastMps, northMps, eastErrorMps, northErrorMps };
  });
}
