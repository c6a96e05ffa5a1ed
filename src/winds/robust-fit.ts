// The one fit behind mean winds, gradients and tides. They differ only in the unknowns that each velocity depends on.
import { median } from '../dsp/statistics/median.js';
import { Cholesky } from './cholesky.js';
import type { Projection } from './projection.js';

/** Work that yields now and then, so that its caller can pause. */
export type Work<Result> = Generator<undefined, Result>;

export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
  }
}

/** With fewer echoes than this for each unknown, an outlier cannot be told from the rest. */
export const ECHOES_PER_UNKNOWN = 3;
/** As a prior, this holds no wind back. It only keeps a fit finite along directions that no echo sees. */
export const ANY_WIND_MPS = 1000;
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
/** A few milliseconds of work. */
const ROWS_PER_SLICE = 50_000;

/** The variance that gusts of unit scatter, and the shear that goes with them, give along an echo's Bragg vector. */
export function gustShareOf({ east, north, heightErrorM }: Projection): number {
  const horizontal = east * east + north * north;
  return horizontal * (1 + (heightErrorM / GUST_DEPTH_M) ** 2) + (1 - horizontal) * VERTICAL_GUST_SHARE ** 2;
}

/** Measured velocities, each of which is a known sum of the unknowns, plus its error and a gust. */
export class Equations {
  readonly unknowns: number;
  /** For each row, the factor of each unknown. The first two unknowns are always the east and north wind. */
  readonly design: Float64Array;
  readonly velocitiesMps: Float64Array;
  readonly errorVariances: Float64Array;
  readonly gustShares: Float64Array;

  /** `priorsMps` are the standard deviations of the unknowns before anything is measured. */
  constructor(
    readonly rows: number,
    readonly priorsMps: readonly number[],
  ) {
    this.unknowns = priorsMps.length;
    const numbers = new Float64Array(rows * (this.unknowns + 3));
    this.velocitiesMps = numbers.subarray(0, rows);
    this.errorVariances = numbers.subarray(rows, 2 * rows);
    this.gustShares = numbers.subarray(2 * rows, 3 * rows);
    this.design = numbers.subarray(3 * rows);
  }

  static of(
    projections: Projection[],
    priorsMps: readonly number[],
    factorsOf: (projection: Projection, row: number) => ArrayLike<number>,
  ): Equations {
    const equations = new Equations(projections.length, priorsMps);
    projections.forEach((each, row) =>
      equations.set(row, factorsOf(each, row), each.velocityMps, each.errorMps ** 2, gustShareOf(each)),
    );
    return equations;
  }

  set(row: number, factors: ArrayLike<number>, velocityMps: number, errorVariance: number, gustShare: number): void {
    this.design.set(factors, row * this.unknowns);
    this.velocitiesMps[row] = velocityMps;
    this.errorVariances[row] = errorVariance;
    this.gustShares[row] = gustShare;
  }

  residualMps(row: number, values: Float64Array): number {
    const { design, unknowns } = this;
    let residualMps = this.velocitiesMps[row];
    for (let i = 0; i < unknowns; i++) residualMps -= design[row * unknowns + i] * values[i];
    return residualMps;
  }

  variance(row: number, scatterMps: number): number {
    return this.errorVariances[row] + scatterMps * scatterMps * this.gustShares[row];
  }

  /** The normal equations of weighted least squares, without the priors. */
  normal(weights: Float64Array): { matrix: Float64Array; right: Float64Array } {
    const { design, unknowns, velocitiesMps } = this;
    const [matrix, right] = [new Float64Array(unknowns * unknowns), new Float64Array(unknowns)];
    for (let row = 0, at = 0; row < this.rows; row++, at += unknowns) {
      for (let i = 0; i < unknowns; i++) {
        const weighted = weights[row] * design[at + i];
        right[i] += weighted * velocitiesMps[row];
        for (let j = 0; j <= i; j++) matrix[i * unknowns + j] += weighted * design[at + j];
      }
    }
    for (let i = 0; i < unknowns; i++) {
      for (let j = 0; j < i; j++) matrix[j * unknowns + i] = matrix[i * unknowns + j];
    }
    return { matrix, right };
  }

  solve(weights: Float64Array): Solution {
    const { matrix: precision, right } = this.normal(weights);
    this.priorsMps.forEach((priorMps, i) => (precision[i * (this.unknowns + 1)] += priorMps ** -2));
    return { values: Cholesky.ofSquare(precision).solve(right), precision, weights };
  }
}

export interface Solution {
  values: Float64Array;
  /** The inverse of their covariance, row by row. */
  precision: Float64Array;
  /** Of each row: one over its variance, less for a large residual, and zero for an outlier. */
  weights: Float64Array;
}

export interface RobustFit extends Solution {
  /** The standard deviation of the gusts. */
  scatterMps: number;
}

/** Iteratively reweighted least squares; `weightOf` takes a residual in standard deviations. */
function* reweight(
  equations: Equations,
  start: Solution,
  scatterMps: number,
  weightOf: (z: number) => number,
): Work<Solution> {
  const { weights } = start;
  let solution = start;
  for (let iteration = 0, rowsDone = 0; iteration < MAX_ITERATIONS; iteration++) {
    const before = solution.values;
    weigh(equations, before, scatterMps, weightOf, weights);
    solution = equations.solve(weights);
    if (!solution.values.some((value, i) => Math.abs(value - before[i]) > SETTLED_MPS)) break;
    if ((rowsDone += equations.rows) < ROWS_PER_SLICE) continue;
    rowsDone = 0;
    yield;
  }
  return solution;
}

function weigh(
  equations: Equations,
  values: Float64Array,
  scatterMps: number,
  weightOf: (z: number) => number,
  weights: Float64Array,
): void {
  for (let row = 0; row < equations.rows; row++) {
    const variance = equations.variance(row, scatterMps);
    weights[row] = weightOf(equations.residualMps(row, values) / Math.sqrt(variance)) / variance;
  }
}

function leastDeviationWeight(z: number): number {
  return 1 / Math.max(Math.abs(z), 1e-4);
}

function biweight(z: number): number {
  return Math.max(0, 1 - (z / BIWEIGHT_LIMIT) ** 2) ** 2;
}

/**
 * For each row, the squared scatter at which its residual would be the median one. Their median is then the scatter
 * at which half of all residuals are. A least-deviation fit passes through a row for each unknown, which tells nothing.
 */
function scatterVotes(equations: Equations, values: Float64Array): Float64Array {
  const votes = equations.gustShares.map(
    (share, row) =>
      ((equations.residualMps(row, values) / NORMAL_MEDIAN_DEVIATION) ** 2 - equations.errorVariances[row]) / share,
  );
  return votes.sort().subarray(equations.unknowns);
}

function medianVote(votes: Float64Array): number {
  return Math.max(SCATTER_MPS.least ** 2, median(votes));
}

/**
 * Fits each of the heights of one time, which must have more rows than unknowns.
 * Least absolute deviations find the bulk of the rows; their residuals give the scatter, and with it
 * each row's weight; the biweight then drops the outliers and gets the most from the rest.
 */
export function* fitRobustly(heights: Equations[]): Work<RobustFit[]> {
  const starts: { solution: Solution; votes: Float64Array }[] = [];
  for (const equations of heights) {
    const plain = equations.solve(equations.gustShares.map((_, row) => 1 / equations.variance(row, SCATTER_MPS.usual)));
    const solution = yield* reweight(equations, plain, SCATTER_MPS.usual, leastDeviationWeight);
    starts.push({ solution, votes: scatterVotes(equations, solution.values) });
    yield;
  }
  const allVotes = new Float64Array(starts.reduce((sum, { votes }) => sum + votes.length, 0));
  starts.reduce((at, { votes }) => (allVotes.set(votes, at), at + votes.length), 0);
  const pooled = medianVote(allVotes);

  const fits: RobustFit[] = [];
  for (const [index, { solution, votes }] of starts.entries()) {
    const ownShare = votes.length / (votes.length + POOLED_ECHOES);
    const scatterMps = Math.sqrt(ownShare * medianVote(votes) + (1 - ownShare) * pooled);
    fits.push({ ...(yield* reweight(heights[index], solution, scatterMps, biweight)), scatterMps });
    yield;
  }
  return fits;
}
