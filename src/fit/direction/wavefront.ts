import {
  cell,
  colouringOf,
  identity,
  precisionOf,
  transform,
  whiteningOf,
  type Matrix,
} from '../../dsp/statistics/covariance.js';
import { RAD_PER_DEG } from '../../radar/wgs84.js';
import { energy, powerAt, type Series } from '../series.js';

/** Tuned on simulated skies: how much the channels' amplitudes over their noise differ. */
const GAIN_SPREAD = 0.25;
/** Tuned on simulated skies: the energy that noise adds to a fit, through its free parameters and the threshold. */
const SELECTION_ENERGY = 4;

/** The errors of a wavefront, for one assumption about the calibration. */
export interface Weighting {
  /** Makes the errors white and of power 1. */
  whitening: Matrix;
  /** The inverse of their covariance. */
  precision: Matrix;
  /** The measured amplitudes, whitened. */
  measured: Series;
  /** The sum over the channels of the inverse variance of their phases. */
  concentration: number;
  /** The degrees of freedom of a plane wave's misfit. */
  freedom: number;
}

/**
 * An echo's complex amplitude in each channel, in units of the noise, and what may be wrong with it. A plane wave is
 * fitted to it as `s × magnitude[c] × exp(j phase[c])`, against the background and the errors of the calibration.
 */
export class Wavefront {
  /** The magnitudes to expect. A weak echo's are best taken from all the channels, and a strong one's from each. */
  readonly magnitudes: number[];
  /** For each channel, the share of its magnitude that comes from all the channels. */
  private readonly shrinkage: number[];
  private readonly noise: Matrix;
  private readonly weightings = new Map<number, Weighting>();

  /** `covariance` is that of the background; the channels are independent and of power 1 without it. */
  constructor(
    readonly amplitudes: Series,
    readonly channels: readonly number[],
    private readonly phaseErrorDeg: number,
    covariance: ArrayLike<number> = identity(channels.length),
  ) {
    const size = channels.length;
    const whitening = whiteningOf(colouringOf(covariance));
    const precision = precisionOf(whitening);
    const whiteEnergy = energy(transform(whitening, amplitudes.slice()));
    const own = (matrix: ArrayLike<number>): number[] => channels.map((_, i) => matrix[cell(size, i, i)]);
    const [powers, precisions] = [own(covariance), own(precision)];
    const sum = (values: number[]): number => values.reduce((total, value) => total + value);
    // An echo from the background's own direction has lost most of its energy to the whitening.
    const commonPower = Math.max(whiteEnergy / sum(precisions), (energy(amplitudes) - 2 * sum(powers)) / size, 1e-9);
    const spread2 = GAIN_SPREAD ** 2 * commonPower;
    this.shrinkage = powers.map((power) => power / 2 / (spread2 + power / 2));
    this.magnitudes = this.shrinkage.map(
      (share, i) => share * Math.sqrt(commonPower) + (1 - share) * Math.sqrt(powerAt(amplitudes, i)),
    );

    // A weak echo's true amplitude is less than the measured one, so its phases are worse than they seem.
    const trueShare = Math.sqrt(Math.max(1 - (SELECTION_ENERGY + size) / whiteEnergy, 0.1));
    this.noise = Float64Array.from(covariance, (value) => value / trueShare);
    // Noise that the channels share can be nulled only as well as their gains are known.
    powers.forEach(
      (power, i) =>
        (this.noise[cell(size, i, i)] += spread2 * this.shrinkage[i] * Math.max(1 - 1 / (power * precisions[i]), 0)),
    );
  }

  /** With `widening` times the calibration's standard error. */
  weighting(widening = 1): Weighting {
    const known = this.weightings.get(widening);
    if (known) return known;
    const size = this.channels.length;
    const covariance = this.noise.slice();
    const calibrationRad2 = (widening * this.phaseErrorDeg * RAD_PER_DEG) ** 2;
    let freedom = size - 3;
    this.magnitudes.forEach((magnitude, i) => {
      const at = cell(size, i, i);
      covariance[at] += 2 * magnitude ** 2 * calibrationRad2;
      freedom += ((1 - 1 / size) * this.shrinkage[i] * this.noise[at]) / covariance[at];
    });
    const whitening = whiteningOf(colouringOf(covariance));
    const precision = precisionOf(whitening);
    const concentration = this.magnitudes.reduce(
      (sum, magnitude, i) => sum + 2 * magnitude ** 2 * precision[cell(size, i, i)],
      0,
    );
    const weighting = {
      whitening,
      precision,
      measured: transform(whitening, this.amplitudes.slice()),
      concentration,
      freedom,
    };
    this.weightings.set(widening, weighting);
    return weighting;
  }
}
