// The tides are fitted to days of echoes. So that those need not be held, each hour's are reduced as they come.
import { TIDE_PERIODS_S } from '../radar/wind.js';
import type { Step } from './bins.js';
import { CentreFinder } from './centre.js';
import { Cholesky, innerProduct } from './cholesky.js';
import { LinearWind } from './gradients.js';
import type { Projection } from './projection.js';
import { fitRobustly, gustShareOf, type Equations, type RobustFit, type Work } from './robust-fit.js';
import { measuredHeightsOf, type MeasuredHeights } from './true-height.js';
import { UNIFORM_WIND, minEchoes } from './wind-fit.js';

export const HOUR_S = 3600;

/** The terms of a wind component at a time: its mean, and a cosine and a sine for each period. */
export function tideTerms(timeUs: number): number[] {
  const terms = [1];
  for (const periodS of TIDE_PERIODS_S) {
    const phase = (2 * Math.PI * (timeUs % (periodS * 1e6))) / (periodS * 1e6);
    terms.push(Math.cos(phase), Math.sin(phase));
  }
  return terms;
}

/** Each term has an eastward and then a northward unknown. */
export const TIDE_UNKNOWNS = 2 * tideTerms(0).length;
/** A row of an equation holds the factor of each unknown, and then these. */
export const ROW = { velocity: TIDE_UNKNOWNS, errorVariance: TIDE_UNKNOWNS + 1, gustShare: TIDE_UNKNOWNS + 2 };
export const ROW_NUMBERS = TIDE_UNKNOWNS + 3;
/** A bin with this many echoes can tell its own outliers well. The others leave that to the fit of the whole window. */
const MIN_REDUCED_ECHOES = 2 * minEchoes(UNIFORM_WIND);
/** An axis with less than this share of a bin's information holds nothing but rounding. */
const MIN_AXIS_SHARE = 1e-6;

/** What the echoes of one hour and height say of the tides. */
export interface TideBin extends MeasuredHeights {
  startUs: number;
  heightM: number;
  /** A row for each echo, or one for each horizontal axis if the bin was reduced. */
  rows: Float64Array;
  /** Present if the bin was reduced, and the errors of its rows therefore include the gusts. */
  scatterMps?: number;
  echoes: number;
  outliers: number;
}

function factorsOf(timeUs: number, east: number, north: number): number[] {
  const factors: number[] = [];
  for (const term of tideTerms(timeUs)) factors.push(east * term, north * term);
  return factors;
}

function rowOf(projection: Projection): number[] {
  const { timeUs, east, north, velocityMps, errorMps } = projection;
  return [...factorsOf(timeUs, east, north), velocityMps, errorMps ** 2, gustShareOf(projection)];
}

/**
 * For the east and the north wind, the weighted sum of an echo's factors that tells of that wind but not of the other
 * unknowns. These are the rows of the Schur complement that eliminates them.
 */
function eliminators({ values, precision }: RobustFit): number[][] {
  const size = values.length;
  const others = Cholesky.ofSquare(precision.filter((_, at) => at >= 2 * size && at % size >= 2));
  return [0, 1].map((axis) => {
    const shares = others.solve(precision.subarray(axis * size + 2, (axis + 1) * size));
    return [1 - axis, axis, ...shares.map((share) => -share)];
  });
}

/**
 * Sums the echoes' equations into one for each principal axis of their directions. The two are independent and have
 * unit variance. Each echo enters with the tides' phases at its own time, so an hour's mean dulls no tide.
 */
function reduce(projections: Projection[], { design, unknowns }: Equations, fit: RobustFit): number[] {
  const [easts, norths] = [new Float64Array(ROW.velocity + 1), new Float64Array(ROW.velocity + 1)];
  const [ofEast, ofNorth] = eliminators(fit);
  projections.forEach(({ timeUs, velocityMps }, index) => {
    const own = design.subarray(index * unknowns, (index + 1) * unknowns);
    const [east, north] = [innerProduct(own, ofEast), innerProduct(own, ofNorth)];
    const row = factorsOf(timeUs, own[0], own[1]);
    row.push(velocityMps);
    for (let i = 0; i <= ROW.velocity; i++) {
      easts[i] += fit.weights[index] * east * row[i];
      norths[i] += fit.weights[index] * north * row[i];
    }
  });
  const strongRad = Math.atan2(2 * easts[1], easts[0] - norths[1]) / 2;
  return [strongRad, strongRad + Math.PI / 2].flatMap((axisRad) => {
    const [east, north] = [Math.cos(axisRad), Math.sin(axisRad)];
    const sums = easts.map((sum, i) => east * sum + north * norths[i]);
    const information = east * sums[0] + north * sums[1];
    if (!(information > MIN_AXIS_SHARE * (easts[0] + norths[1]))) return [];
    return [...sums.map((sum) => sum / Math.sqrt(information)), 1, information];
  });
}

function binOf(startUs: number, heightM: number, kept: Projection[], rows: number[]): TideBin {
  return {
    startUs,
    heightM,
    rows: Float64Array.from(rows),
    echoes: kept.length,
    outliers: 0,
    ...measuredHeightsOf(kept),
  };
}

/**
 * The side of the sky that has most meteors turns once a day, so a steady gradient would pass for a tide. Wherever
 * the echoes have places, the hour's gradients are therefore fitted too, and the tides are those above the links' middle.
 */
function equationsOf(projections: Projection[], linear: LinearWind | undefined): Equations {
  const sloping = linear?.equationsOf(projections);
  return sloping?.rows === projections.length ? sloping : UNIFORM_WIND.equationsOf(projections);
}

/** Reduces the bins of an hour, with the weights that the fit of its winds gives their echoes. */
export function* reduceHour({ startUs, bins }: Step): Work<TideBin[]> {
  const finder = new CentreFinder();
  const reduced: TideBin[] = [];
  const full: { heightM: number; projections: Projection[] }[] = [];
  for (const bin of bins) {
    const [{ heightM }, projections] = [bin, bin.projections()];
    for (const projection of projections) finder.add(projection);
    if (projections.length >= MIN_REDUCED_ECHOES) full.push({ heightM, projections });
    else reduced.push(binOf(startUs, heightM, projections, projections.flatMap(rowOf)));
    yield;
  }
  const centre = finder.centre();
  const linear = centre && new LinearWind(centre);
  const equations: Equations[] = [];
  for (const { projections } of full) {
    equations.push(equationsOf(projections, linear));
    yield;
  }
  for (const [index, fit] of (yield* fitRobustly(equations)).entries()) {
    const { heightM, projections } = full[index];
    const kept = projections.filter((_, row) => fit.weights[row] > 0);
    const rows = reduce(projections, equations[index], fit);
    const [{ scatterMps }, outliers] = [fit, projections.length - kept.length];
    if (rows.length > 0) reduced.push({ ...binOf(startUs, heightM, kept, rows), scatterMps, outliers });
    yield;
  }
  return reduced;
}
