import { workbench } from '../../dsp/workbench.js';
import type { Matrix } from '../../dsp/statistics/covariance.js';
import type { Series } from '../series.js';

/** Derived: the results that lead the kernel's `Waves`. */
const RESULTS = 6;

/**
 * Fits a wave with given phases to some channels, with a free complex amplitude for each polarisation. A search of the sky
 * does this a hundred times for an echo. It lies on the workbench, and lasts until the end of the work.
 */
export class PlaneWaves {
  /** For each channel, its phase, and how that changes with the east and the north direction cosine. */
  readonly phasesRad: Float64Array;
  /**
   * The energy that the last fit left. Then, if it took the slopes `e` and `n` by the two cosines, the real parts of `eᴴe`,
   * `eᴴn`, `nᴴn`, `eᴴz` and `nᴴz`, where `z` is what was measured. All are whitened.
   */
  readonly results: Float64Array;
  private readonly record: number;

  /** `measured` has been whitened. `polarizations` are the places of each one's channels. */
  constructor(
    { measured, whitening }: { measured: Series; whitening: Matrix },
    polarizations: readonly number[][],
    magnitudes: readonly number[],
  ) {
    const bench = workbench();
    const channels = magnitudes.length;
    const polarizationOf = bench.take(channels);
    polarizations.forEach((places, index) => places.forEach((place) => (polarizationOf[place] = index)));
    this.phasesRad = bench.take(3 * channels);
    const fields = [
      channels,
      polarizations.length,
      bench.place(whitening),
      bench.place(measured),
      polarizationOf.byteOffset,
      bench.place(magnitudes),
      this.phasesRad.byteOffset,
      bench.reserve(2 * channels * (4 + 2 * polarizations.length)),
    ];
    this.results = bench.take(RESULTS + fields.length);
    this.results.set(fields, RESULTS);
    this.record = this.results.byteOffset;
  }

  /** Returns the energy that is left. */
  fit(slopes: boolean): number {
    workbench().kernels.fitPlaneWaves(this.record, Number(slopes));
    return this.results[0];
  }
}
