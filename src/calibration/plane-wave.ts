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

function product(weights: number[], a: number[], b: number[]): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i] * a[i] * b[i];
  return sum;
}

/** Takes off the weighted mean. */
function centre(weights: number[], total: number, values: number[]): void {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i] * values[i];
  for (let i = 0; i < weights.length; i++) values[i] -= sum / total;
}

/** Gauss-Newton from a direction near a lobe. Undefined if that leads below the sky. */
export function fitPlaneWave(
  sky: SkyGrid,
  { channels, phasesRad, variances }: Sighting,
  offsetsRad: number[],
  scatterRad: number,
  start: Vector,
): PlaneWave | undefined {
  // A daemon runs this some tens of thousands of times for each estimate of the drift, so the steps share their arrays.
  const weights = variances.slice();
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i] = 1 / (variances[i] + scatterRad ** 2);
  const residualsRad = weights.slice();
  const east = weights.slice();
  const north = weights.slice();

  let direction: Vector | undefined = start;
  for (let step = 1; direction; step++) {
    const here: Vector = direction;
    for (let i = 0, first = 0; i < channels.length; i++) {
      const position = sky.positionsRad[channels[i]];
      const left = phasesRad[i] - offsetsRad[channels[i]] - dot(here, position);
      // Within a lobe all residuals are small, so any one of them can stand for the common phase while unwrapping.
      if (i === 0) first = left;
      residualsRad[i] = wrapRad(left - first);
      east[i] = position[0] - (position[2] * here[0]) / here[2];
      north[i] = position[1] - (position[2] * here[1]) / here[2];
    }
    centre(weights, total, residualsRad);
    centre(weights, total, east);
    centre(weights, total, north);
    const ee = product(weights, east, east);
    const en = product(weights, east, north);
    const nn = product(weights, north, north);
    const determinant = ee * nn - en * en;
    if (!(determinant > MIN_AXIS_RATIO * (ee + nn) ** 2)) return undefined;
    if (step < STEPS) {
      const er = product(weights, east, residualsRad);
      const nr = product(weights, north, residualsRad);
      direction = skyDirection(
        here[0] + (nn * er - en * nr) / determinant,
        here[1] + (ee * nr - en * er) / determinant,
      );
      continue;
    }
    const chiSquare = product(weights, residualsRad, residualsRad);
    // Laplace's integral over the direction and the common phase.
    let volume = (2 * Math.PI) / (total * determinant);
    const gains: PlaneWave['gains'] = [weights.slice(), weights.slice()];
    for (let i = 0; i < weights.length; i++) {
      volume *= 2 * Math.PI * weights[i];
      gains[0][i] *= (nn * east[i] - en * north[i]) / determinant;
      gains[1][i] *= (ee * north[i] - en * east[i]) / determinant;
    }
    return {
      direction,
      chiSquare,
      evidence: Math.sqrt(volume) * Math.exp(-chiSquare / 2),
      weights,
      residualsRad,
      slopes: [east, north],
      gains,
    };
  }
  return undefined;
}
