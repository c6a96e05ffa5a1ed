import { wrapRad } from '../radar/geometry.js';
import { dot, type Vector } from '../radar/wgs84.js';
import type { Sighting } from './sighting.js';
import { skyDirection, type SkyGrid } from './sky-grid.js';

/** A plane wave fitted to one sighting in one lobe, and how it answers to a change of the phases. */
export interface PlaneWave {
  direction: Vector;
  chiSquare: number;
  /** The chance of these phases, summed over the lobe's area of sky, over their chance if they were random. */
  evidence: number;
  /** For each of the sighting's channels: one over the variance, and the residual. */
  weights: number[];
  residualsRad: number[];
  /** For each channel, the change of its phase with the east and north direction cosines, less the weighted mean. */
  slopes: [number[], number[]];
  /** For each channel, the change of the east and north direction cosines with its phase. */
  gains: [number[], number[]];
}

/** From a grid point, the third step changes nothing that matters. */
const STEPS = 3;
/** Antennas this nearly on one line give no direction. */
const MIN_AXIS_RATIO = 1e-6;

/** Gauss-Newton from a direction near a lobe. Undefined if that leads below the sky. */
export function fitPlaneWave(
  sky: SkyGrid,
  { channels, phasesRad, variances }: Sighting,
  offsetsRad: number[],
  scatterRad: number,
  start: Vector,
): PlaneWave | undefined {
  const weights = variances.map((variance) => 1 / (variance + scatterRad ** 2));
  const total = weights.reduce((sum, weight) => sum + weight);
  const product = (a: number[], b: number[]): number => a.reduce((sum, value, i) => sum + weights[i] * value * b[i], 0);
  const centred = (values: number[]): number[] => {
    const mean = values.reduce((sum, value, i) => sum + weights[i] * value, 0) / total;
    return values.map((value) => value - mean);
  };
  const positions = channels.map((channel) => sky.positionsRad[channel]);

  let direction: Vector | undefined = start;
  for (let step = 1; direction; step++) {
    const here: Vector = direction;
    const left = positions.map((position, i) => phasesRad[i] - offsetsRad[channels[i]] - dot(here, position));
    // Within a lobe all residuals are small, so any one of them can stand for the common phase while unwrapping.
    const residualsRad = centred(left.map((phase) => wrapRad(phase - left[0])));
    const east = centred(positions.map((position) => position[0] - (position[2] * here[0]) / here[2]));
    const north = centred(positions.map((position) => position[1] - (position[2] * here[1]) / here[2]));
    const [ee, en, nn] = [product(east, east), product(east, north), product(north, north)];
    const determinant = ee * nn - en * en;
    if (!(determinant > MIN_AXIS_RATIO * (ee + nn) ** 2)) return undefined;
    if (step < STEPS) {
      const [er, nr] = [product(east, residualsRad), product(north, residualsRad)];
      direction = skyDirection(
        here[0] + (nn * er - en * nr) / determinant,
        here[1] + (ee * nr - en * er) / determinant,
      );
      continue;
    }
    const chiSquare = product(residualsRad, residualsRad);
    // Laplace's integral over the direction and the common phase.
    const volume = weights.reduce((all, weight) => all * 2 * Math.PI * weight, (2 * Math.PI) / (total * determinant));
    return {
      direction,
      chiSquare,
      evidence: Math.sqrt(volume) * Math.exp(-chiSquare / 2),
      weights,
      residualsRad,
      slopes: [east, north],
      gains: [
        weights.map((weight, i) => (weight * (nn * east[i] - en * north[i])) / determinant),
        weights.map((weight, i) => (weight * (ee * north[i] - en * east[i])) / determinant),
      ],
    };
  }
  return undefined;
}
