import { LocalAxes } from '../radar/wgs84.js';
import type { Centre, WindGradients } from '../radar/wind.js';
import { Cholesky, innerProduct, varianceOfSum } from './cholesky.js';
import { EARTH_RADIUS_M, type Projection } from './projection.js';
import { ANY_WIND_MPS, Equations } from './robust-fit.js';
import type { BinFit, WindModel } from './wind-fit.js';

/** The gradients are fitted as the change of the wind over this distance, so that all unknowns are in m/s. */
const SPAN_M = 100_000;
/**
 * Gradients of an hour's wind are mostly below 0.1 m/s per km. A prior three times as wide hardly shifts a measured
 * one, while one that cannot be measured adds its doubt to the wind above the centre.
 */
const PRIOR_PER_S = 3e-4;
/** A derivative less certain than this is as uncertain as it is large. */
const MAX_ERROR_PER_S = 1e-4;
/** A gradient that shows only over less than this distance could come from the errors of the echoes' places. */
const MIN_LEVER_M = 3000;
/** Beyond this, no wind is linear in the distance. */
export const MAX_DISTANCE_M = 1_000_000;
/** Each result as a sum of the unknowns. In the centre's fixed axes, the sphere adds no terms to the last two. */
const SUMS = [
  ['duDx', [0, 0, 1, 0, 0, 0]],
  ['duDy', [0, 0, 0, 1, 0, 0]],
  ['dvDx', [0, 0, 0, 0, 1, 0]],
  ['dvDy', [0, 0, 0, 0, 0, 1]],
  ['divergence', [0, 0, 1, 0, 0, 1]],
  ['vorticity', [0, 0, 0, -1, 1, 0]],
] as const;

/**
 * A wind that changes linearly with the distance from a centre. East and north turn from place to place, most of all
 * near a pole, so each Bragg vector is carried along its great circle to the centre, and all are fitted in its axes.
 * The unknowns are `u`, `v`, and the changes of `u` with `x`, `u` with `y`, `v` with `x` and `v` with `y`.
 */
export class LinearWind implements WindModel {
  readonly priorsMps = [ANY_WIND_MPS, ANY_WIND_MPS, ...Array<number>(4).fill(PRIOR_PER_S * SPAN_M)];
  /** The echoes that were left out, because they have no place or lie too far from the centre. */
  readonly leftOut = { unplaced: 0, distant: 0 };
  /** How many bins gave a wind, and how many of those a vorticity. */
  readonly told = { winds: 0, vorticities: 0 };
  private readonly axes: LocalAxes;

  constructor(readonly centre: Centre) {
    this.axes = new LocalAxes({ ...centre, heightM: 0 });
  }

  equationsOf(projections: Projection[]): Equations {
    const factors: number[][] = [];
    const near = projections.filter(({ latitudeDeg, longitudeDeg, heightM, east, north }) => {
      const axes = new LocalAxes({ latitudeDeg, longitudeDeg, heightM });
      const vertical = this.axes.toLocal(axes.toEcef([0, 0, 1]));
      if (!(vertical[2] > Math.cos(MAX_DISTANCE_M / EARTH_RADIUS_M))) {
        this.leftOut[Number.isNaN(vertical[2]) ? 'unplaced' : 'distant']++;
        return false;
      }
      const bragg = this.axes.toLocal(axes.toEcef([east, north, 0]));
      const tilt = bragg[2] / (1 + vertical[2]);
      const [u, v] = [bragg[0] - tilt * vertical[0], bragg[1] - tilt * vertical[1]];
      const spans = (EARTH_RADIUS_M + heightM) / SPAN_M;
      const [x, y] = [spans * vertical[0], spans * vertical[1]];
      return factors.push([u, v, u * x, u * y, v * x, v * y]);
    });
    return Equations.of(near, this.priorsMps, (_, row) => factors[row]);
  }

  /** What a bin's own echoes can tell, with the values and errors of `smoothed`. */
  gradientsOf(own: BinFit, smoothed: BinFit): WindGradients {
    const { latitudeDeg, longitudeDeg } = this.centre;
    // A lever of a tenth of the least is added to every unknown, so that the matrix can be inverted.
    const leastLever = own.echoes * (MIN_LEVER_M / SPAN_M) ** 2;
    const perLever = Cholesky.ofSquare(own.geometry.map((sum, at) => sum + (at % 7 ? 0 : leastLever / 100))).inverse();

    const gradients: WindGradients = { centreLatitudeDeg: latitudeDeg, centreLongitudeDeg: longitudeDeg };
    for (const [name, weights] of SUMS) {
      const terms = innerProduct(weights, weights);
      const seen = varianceOfSum(weights, perLever) * leastLever < terms;
      if (!seen || !(varianceOfSum(weights, own.covariance) < terms * (MAX_ERROR_PER_S * SPAN_M) ** 2)) continue;
      gradients[`${name}PerS`] = perSecond(innerProduct(weights, smoothed.values));
      gradients[`${name}ErrorPerS`] = perSecond(Math.sqrt(varianceOfSum(weights, smoothed.covariance))) || 1e-8;
    }
    this.told.winds++;
    if (gradients.vorticityPerS !== undefined) this.told.vorticities++;
    return gradients;
  }
}

function perSecond(changeMps: number): number {
  return Math.round((1e8 * changeMps) / SPAN_M) / 1e8;
}
