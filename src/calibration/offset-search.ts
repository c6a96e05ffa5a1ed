import { METEOR_LAYER } from '../radar/atmosphere.js';
import { dot, type Vector } from '../radar/wgs84.js';
import type { Sighting, Sliced } from './sighting.js';
import { COARSEST_STEP, type SkyGrid } from './sky-grid.js';

/** The best guesses of one reference echo that are handed on, and how far apart on the sky they must be. */
const GUESSES = 2;
const GUESS_SPACING = 0.2;
/** Most guesses are plainly wrong after a few echoes, so each round keeps only the better part. */
const JURORS_A_ROUND = 8;
const SURVIVING_SHARE = 0.35;
/** Covers the grid's step, and the errors of the reference echo. */
const PHASE_TOLERANCE_RAD = 0.25;
/** No echo counts for more than this against a guess, since it may be no meteor. */
const WORST_LOG_LIKELIHOOD = -5;
/** Two and a half widths from the middle of the layer. */
const LEAST_HEIGHT_LOG_LIKELIHOOD = -3.2;
/** The search of a ring ends early, so its points are worked out this many at a time. */
const POINTS_AT_ONCE = 16;

/** The grid points at which an echo would be in the meteor layer, and the log likelihood of its height there, falling. */
interface Ring {
  sighting: Sighting;
  points: Int32Array;
  logLikelihoods: number[];
}

function ringOf(sky: SkyGrid, sighting: Sighting, widthsM: number[]): Ring {
  const pathsM = sky.geometry.aliasesM(sighting.gate);
  const cells: [number, number][] = [];
  sky.points.forEach(({ direction }, point) => {
    const offM = pathsM.reduce(
      (least, pathM) => Math.min(least, Math.abs(sky.heightM(direction, pathM) - METEOR_LAYER.heightM)),
      Infinity,
    );
    const logLikelihood = -0.5 * (offM / widthsM[point]) ** 2 - Math.log(widthsM[point] / METEOR_LAYER.widthM);
    if (logLikelihood > LEAST_HEIGHT_LOG_LIKELIHOOD) cells.push([point, logLikelihood]);
  });
  cells.sort((a, b) => b[1] - a[1]);
  return {
    sighting,
    points: Int32Array.from(cells, ([point]) => point),
    logLikelihoods: cells.map(([, each]) => each),
  };
}

function bestFit(sky: SkyGrid, { sighting, points, logLikelihoods }: Ring, offsetsRad: number[]): number {
  const phasors = sky.phasors(sighting, offsetsRad);
  const sharpness = sighting.channels.length / (2 * PHASE_TOLERANCE_RAD ** 2);
  let best = WORST_LOG_LIKELIHOOD;
  for (let i = 0; i < points.length && logLikelihoods[i] > best; i++) {
    if (i % POINTS_AT_ONCE === 0) sky.form(phasors, points, i, Math.min(i + POINTS_AT_ONCE, points.length));
    const fit = logLikelihoods[i] - sharpness * (1 - sky.coherence(points[i]));
    if (fit > best) best = fit;
  }
  return best;
}

function scoreOf(sky: SkyGrid, jury: Ring[], offsetsRad: number[]): number {
  let score = 0;
  for (const ring of jury) score += bestFit(sky, ring, offsetsRad);
  return score;
}

/**
 * Rough offsets from no knowledge. If the direction of one strong echo were known, its phases would give every
 * offset. So the search is over that direction, in two dimensions however many channels there are, and each guess
 * is judged by how well other echoes then fit plane waves from the meteor layer.
 */
export function* guessOffsets(sky: SkyGrid, references: Sighting[], jurors: Sighting[]): Sliced<number[][]> {
  // Half a step of direction is a great deal of height at low elevation.
  const widthsM = sky.points.map(({ direction }) =>
    Math.hypot(METEOR_LAYER.widthM, (Math.hypot(...sky.heightSlopeM(direction)) * COARSEST_STEP) / 3),
  );
  const jury: Ring[] = [];
  for (const sighting of jurors) {
    jury.push(ringOf(sky, sighting, widthsM));
    yield;
  }
  // Moving the reference moves all echoes alike, which only their heights resist: a large array needs no finer guesses.
  const stride = Math.floor(COARSEST_STEP / sky.step);
  const guesses: number[][] = [];
  for (const reference of references) {
    let tried: { direction: Vector; offsetsRad: number[]; score: number }[] = [];
    for (const point of ringOf(sky, reference, widthsM).points) {
      const { direction, row, column } = sky.points[point];
      if (row % stride !== 0 || column % stride !== 0) continue;
      const offsetsRad = sky.positionsRad.map(() => 0);
      reference.channels.forEach((channel, i) => {
        offsetsRad[channel] = reference.phasesRad[i] - dot(direction, sky.positionsRad[channel]);
      });
      tried.push({ direction, offsetsRad, score: 0 });
    }
    for (let first = 0; first < jury.length; first += JURORS_A_ROUND) {
      if (first > 0) tried = tried.slice(0, Math.ceil(tried.length * SURVIVING_SHARE));
      const round = jury.slice(first, first + JURORS_A_ROUND);
      for (const guess of tried) {
        guess.score += scoreOf(sky, round, guess.offsetsRad);
        yield;
      }
      tried.sort((a, b) => b.score - a.score);
    }
    for (let count = 0; count < GUESSES && tried.length > 0; count++) {
      const [east, north] = tried[0].direction;
      guesses.push(tried[0].offsetsRad);
      tried = tried.filter(({ direction }) => Math.hypot(direction[0] - east, direction[1] - north) > GUESS_SPACING);
    }
  }
  return guesses;
}
