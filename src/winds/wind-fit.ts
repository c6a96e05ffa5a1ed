import type { Wind } from '../radar/wind.js';

/** One echo's view of the wind. */
export interface Projection {
  /** The horizontal part of the unit Bragg vector. */
  east: number;
  north: number;
  /** The wind along the Bragg vector, and its error of measurement. */
  velocityMps: number;
  errorMps: number;
  heightErrorM: number;
}

export type WindFit = Omit<Wind, 'time' | 'heightM'>;

/** Three for each unknown: with fewer, an outlier cannot be told from the rest. */
export const MIN_ECHOES = 6;
/** The weak axis must hold this share of the strong one's information. Echoes within ±17° of one line fall short. */
const MIN_AXIS_RATIO = 0.03;
/** Summed over the echoes, the squared projection on the weak axis. Echoes near the zenith fall short. */
const MIN_AXIS_PROJECTION = 0.25;
/** A wind less certain than this says less than a climatology. */
const MAX_ERROR_MPS = 20;
/** Vertical gusts over horizontal ones. It also covers the wind that a direction error of a degree or two mixes in. */
const VERTICAL_GUST_SHARE = 0.2;
/** Over about this height, tidal shear changes the wind by as much as a gust: 5 m/s a kilometre against 15 m/s. */
const GUST_DEPTH_M = 3000;
/** Tukey's biweight, at 95 % of the efficiency of least squares on normal errors. */
const BIWEIGHT_LIMIT = 4.685;
const NORMAL_MEDIAN_DEVIATION = 0.6745;
/** A bin's scatter leans on that of all heights as if it had this many more echoes. */
const POOLED_ECHOES = 20;
const SCATTER_MPS = { least: 0.01, usual: 15 };
const MAX_ITERATIONS = 50;
const SETTLED_MPS = 1e-3;

interface Solution {
  eastMps: number;
  northMps: number;
  /** The normal matrix. */
  ee: number;
  en: number;
  nn: number;
}

function solve(rows: Projection[], weightOf: (row: Projection) => number): Solution {
  let [ee, en, nn, ev, nv] = [0, 0, 0, 0, 0];
  for (const row of rows) {
    const weight = weightOf(row);
    ee += weight * row.east * row.east;
    en += weight * row.east * row.north;
    nn += weight * row.north * row.north;
    ev += weight * row.east * row.velocityMps;
    nv += weight * row.north * row.velocityMps;
  }
  const determinant = ee * nn - en * en;
  return { eastMps: (nn * ev - en * nv) / determinant, northMps: (ee * nv - en * ev) / determinant, ee, en, nn };
}

function residualMps(row: Projection, wind: Solution): number {
  return row.velocityMps - row.east * wind.eastMps - row.north * wind.northMps;
}

/** The variance that gusts of unit scatter, and the shear that goes with them, give along an echo's Bragg vector. */
function gustShare({ east, north, heightErrorM }: Projection): number {
  const horizontal = east * east + north * north;
  return horizontal * (1 + (heightErrorM / GUST_DEPTH_M) ** 2) + (1 - horizontal) * VERTICAL_GUST_SHARE ** 2;
}

function varianceOf(row: Projection, scatterMps: number): number {
  return row.errorMps ** 2 + scatterMps ** 2 * gustShare(row);
}

/** Iteratively reweighted least squares; `weightOf` takes a residual in standard deviations. */
function reweight(rows: Projection[], start: Solution, scatterMps: number, weightOf: (z: number) => number): Solution {
  let wind = start;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const before = wind;
    wind = solve(rows, (row) => {
      const variance = varianceOf(row, scatterMps);
      return weightOf(residualMps(row, before) / Math.sqrt(variance)) / variance;
    });
    if (!(Math.hypot(wind.eastMps - before.eastMps, wind.northMps - before.northMps) > SETTLED_MPS)) break;
  }
  return wind;
}

/** The weaker and the stronger eigenvalue of the normal matrix. */
function axes({ ee, en, nn }: Solution): [number, number] {
  const spread = Math.hypot((ee - nn) / 2, en);
  return [(ee + nn) / 2 - spread, (ee + nn) / 2 + spread];
}

function wellSpread(rows: Projection[]): boolean {
  const [weak, strong] = axes(solve(rows, () => 1));
  return rows.length >= MIN_ECHOES && weak >= MIN_AXIS_PROJECTION && weak >= MIN_AXIS_RATIO * strong;
}

/**
 * For each echo, the squared scatter at which its residual would be the median one. Their median is then the
 * scatter at which half of all residuals are. A least-deviation fit passes through two echoes, which tell nothing.
 */
function scatterVotes(rows: Projection[], wind: Solution): Float64Array {
  const vote = (row: Projection): number =>
    ((residualMps(row, wind) / NORMAL_MEDIAN_DEVIATION) ** 2 - row.errorMps ** 2) / gustShare(row);
  return Float64Array.from(rows, vote).sort().subarray(2);
}

function medianVote(sorted: Float64Array): number {
  return Math.max(SCATTER_MPS.least ** 2, (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2);
}

function finish(rows: Projection[], start: Solution, scatterMps: number): WindFit | undefined {
  const wind = reweight(rows, start, scatterMps, (z) => Math.max(0, 1 - (z / BIWEIGHT_LIMIT) ** 2) ** 2);
  const kept = rows.filter((row) => residualMps(row, wind) ** 2 < BIWEIGHT_LIMIT ** 2 * varianceOf(row, scatterMps));
  if (!wellSpread(kept) || !(axes(wind)[0] > MAX_ERROR_MPS ** -2)) return undefined;
  const determinant = wind.ee * wind.nn - wind.en ** 2;
  return {
    eastMps: wind.eastMps,
    northMps: wind.northMps,
    eastErrorMps: Math.sqrt(wind.nn / determinant),
    northErrorMps: Math.sqrt(wind.ee / determinant),
    echoes: kept.length,
    outliers: rows.length - kept.length,
    scatterMps,
  };
}

/**
 * Fits a wind to each of the height bins of one time, or none where the echoes cannot give one.
 * Least absolute deviations find the bulk of the echoes; their residuals give the scatter, and with it
 * each echo's weight; the biweight then drops the outliers and gets the most from the rest.
 */
export function fitWinds(bins: Projection[][]): (WindFit | undefined)[] {
  const starts = bins.map((rows) => {
    if (!wellSpread(rows)) return undefined;
    const plain = solve(rows, (row) => 1 / varianceOf(row, SCATTER_MPS.usual));
    const wind = reweight(rows, plain, SCATTER_MPS.usual, (z) => 1 / Math.max(Math.abs(z), 1e-4));
    return { wind, votes: scatterVotes(rows, wind) };
  });
  const pooled = medianVote(Float64Array.from(starts.flatMap((start) => [...(start?.votes ?? [])])).sort());
  return starts.map((start, index) => {
    if (!start) return undefined;
    const ownShare = start.votes.length / (start.votes.length + POOLED_ECHOES);
    return finish(bins[index], start.wind, Math.sqrt(ownShare * medianVote(start.votes) + (1 - ownShare) * pooled));
  });
}
