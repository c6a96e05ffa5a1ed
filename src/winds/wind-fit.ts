import type { Bin } from './bins.js';
import { Cholesky } from './cholesky.js';
import type { Projection } from './projection.js';
import { ANY_WIND_MPS, ECHOES_PER_UNKNOWN, Equations, fitRobustly, type RobustFit, type Work } from './robust-fit.js';
import { measuredHeightsOf, trueHeightM } from './true-height.js';

/** The weak axis must hold this share of the strong one's information. Echoes within ±17° of one line fall short. */
const MIN_AXIS_RATIO = 0.03;
/** Summed over the echoes, the squared projection on the weak axis. Echoes near the zenith fall short. */
const MIN_AXIS_PROJECTION = 0.25;
/** A wind less certain than this says less than a climatology. */
export const MAX_ERROR_MPS = 20;

/** The unknowns of a bin, and how an echo depends on them. */
export interface WindModel {
  priorsMps: readonly number[];
  equationsOf(projections: Projection[]): Equations;
}

/** The same wind over all the sky. */
export const UNIFORM_WIND: WindModel = {
  priorsMps: [ANY_WIND_MPS, ANY_WIND_MPS],
  equationsOf: (projections) => Equations.of(projections, UNIFORM_WIND.priorsMps, ({ east, north }) => [east, north]),
};

export function minEchoes({ priorsMps }: WindModel): number {
  return ECHOES_PER_UNKNOWN * priorsMps.length;
}

export interface BinFit extends Omit<RobustFit, 'weights'> {
  /** The middle of the bin, and the height where its echoes lie on average. */
  heightM: number;
  echoHeightM: number;
  covariance: Float64Array;
  /** The normal matrix of the echoes that were kept, all with the same weight. It depends on their geometry alone. */
  geometry: Float64Array;
  echoes: number;
  outliers: number;
}

/** How many bins with echoes gave no wind, by the cause. */
export interface AbsentBins {
  fewEchoes: number;
  oneDirection: number;
  largeError: number;
}

/** The smaller and the larger eigenvalue of the part of a symmetric matrix that two neighbouring unknowns have. */
export function axesOf(square: Float64Array, first = 0): [number, number] {
  const size = Math.sqrt(square.length);
  const at = first * (size + 1);
  const [a, between, b] = [square[at], square[at + size], square[at + size + 1]];
  const spread = Math.hypot((a - b) / 2, between);
  return [(a + b) / 2 - spread, (a + b) / 2 + spread];
}

function flawOf(model: WindModel, echoes: number, geometry: Float64Array): keyof AbsentBins | undefined {
  if (echoes < minEchoes(model)) return 'fewEchoes';
  const [weak, strong] = axesOf(geometry);
  return weak >= MIN_AXIS_PROJECTION && weak >= MIN_AXIS_RATIO * strong ? undefined : 'oneDirection';
}

/** Fits a model to each of the bins of one time. Those that give no wind are left out, and counted in `absent`. */
export function* fitBins(bins: Bin[], heightStepM: number, model: WindModel, absent: AbsentBins): Work<BinFit[]> {
  const countAt = (heightM: number): number =>
    bins.find((bin) => Math.abs(bin.heightM - heightM) < heightStepM / 2)?.echoes ?? 0;
  const tried: { heightM: number; echoHeightM: number; equations: Equations }[] = [];
  for (const bin of bins) {
    const [{ heightM }, projections] = [bin, bin.projections()];
    const equations = model.equationsOf(projections);
    if (equations.rows === 0) continue;
    const flaw = flawOf(model, equations.rows, equations.normal(new Float64Array(equations.rows).fill(1)).matrix);
    if (flaw) absent[flaw]++;
    else {
      const [below, above] = [countAt(heightM - heightStepM), countAt(heightM + heightStepM)];
      const echoHeightM = trueHeightM(measuredHeightsOf(projections), below, above, heightStepM);
      tried.push({ heightM, echoHeightM, equations });
    }
    yield;
  }
  const fits = yield* fitRobustly(tried.map(({ equations }) => equations));
  return fits.flatMap(({ weights, ...fit }, index) => {
    const { equations, ...heights } = tried[index];
    const kept = weights.map(Math.sign);
    const [echoes, geometry] = [kept.reduce((sum, one) => sum + one), equations.normal(kept).matrix];
    const covariance = Cholesky.ofSquare(fit.precision).inverse();
    // This leaves the gradients' doubt aside, so a centre far from the echoes widens the errors but loses no bin.
    const certain = axesOf(fit.precision)[0] > MAX_ERROR_MPS ** -2;
    const flaw = flawOf(model, echoes, geometry) ?? (certain ? undefined : 'largeError');
    if (!flaw) return { ...fit, ...heights, covariance, geometry, echoes, outliers: equations.rows - echoes };
    absent[flaw]++;
    return [];
  });
}
