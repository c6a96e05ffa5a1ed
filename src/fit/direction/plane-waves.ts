import { doubles } from '../../dsp/slab.js';
import { transform, type Matrix } from '../../dsp/statistics/covariance.js';
import { addScaled, energy, overlap, type Series } from '../series.js';

/**
 * Fits a wave with given phases to some channels, with a free complex amplitude for each polarisation.
 * A search of the sky does this a hundred times for an echo, so the buffers are made once.
 */
export class PlaneWaves {
  /** For each channel, its phase, and how that changes with the east and the north direction cosine. */
  readonly phasesRad: Float64Array;
  /** What the fit leaves, and how the fit changes with the east and the north cosine. All are whitened. */
  readonly residual: Series;
  readonly slopes: Series[] = [];
  /** For each polarisation, its wave, and the same whitened. The whitened ones are orthogonal. */
  private readonly waves: Series[] = [];
  private readonly basis: Series[] = [];
  private readonly fitted: Series;

  /** `polarizations` are the places of each one's channels. */
  constructor(
    channels: number,
    private readonly polarizations: readonly number[][],
  ) {
    this.phasesRad = doubles(3 * channels);
    this.residual = doubles(2 * channels);
    this.fitted = doubles(2 * channels);
    for (let axis = 0; axis < 2; axis++) this.slopes.push(doubles(2 * channels));
    for (let index = 0; index < polarizations.length; index++) {
      this.waves.push(doubles(2 * channels));
      this.basis.push(doubles(2 * channels));
    }
  }

  /** Sets `residual`, for amplitudes that have been whitened. Without `magnitudes`, the channels are taken as equal. */
  fit(measured: Series, whitening: Matrix, magnitudes?: readonly number[]): void {
    const { waves, basis, phasesRad, residual, fitted } = this;
    residual.set(measured);
    fitted.fill(0);
    for (let index = 0; index < waves.length; index++) {
      const wave = waves[index].fill(0);
      for (const i of this.polarizations[index]) {
        wave[2 * i] = (magnitudes?.[i] ?? 1) * Math.cos(phasesRad[3 * i]);
        wave[2 * i + 1] = (magnitudes?.[i] ?? 1) * Math.sin(phasesRad[3 * i]);
      }
      basis[index].set(wave);
      transform(whitening, basis[index]);
      // The polarisations share the senders' errors, so their amplitudes have to be fitted together.
      for (let earlier = 0; earlier < index; earlier++) this.takeOut(earlier, basis[index], wave, -1);
      this.takeOut(index, residual, fitted, 1);
    }
  }

  /** Sets `slopes` after a fit, less what a change of the amplitudes could stand in for. */
  differentiate(whitening: Matrix): void {
    const { phasesRad, fitted } = this;
    for (let axis = 0; axis < 2; axis++) {
      const slope = this.slopes[axis];
      for (let i = 0; 2 * i < slope.length; i++) {
        slope[2 * i] = -phasesRad[3 * i + 1 + axis] * fitted[2 * i + 1];
        slope[2 * i + 1] = phasesRad[3 * i + 1 + axis] * fitted[2 * i];
      }
      transform(whitening, slope);
      for (let index = 0; index < this.basis.length; index++) this.takeOut(index, slope, undefined, 0);
    }
  }

  /** Takes one wave out of a whitened vector, and adds as much of it, unwhitened and times `sign`, to `sum`. */
  private takeOut(index: number, whitened: Series, sum: Series | undefined, sign: number): void {
    const { re, im } = overlap(this.basis[index], whitened);
    const scale = 1 / energy(this.basis[index]);
    addScaled(whitened, this.basis[index], -re * scale, -im * scale);
    if (sum) addScaled(sum, this.waves[index], sign * re * scale, sign * im * scale);
  }
}
