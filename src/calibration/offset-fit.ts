import { Matrix, inverse } from 'ml-matrix';
import { clamp } from '../dsp/statistics/least-squares.js';
import { METEOR_LAYER } from '../radar/atmosphere.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import { Evidence, type Model } from './offset-evidence.js';
import type { Sighting, Sliced } from './sighting.js';
import type { SkyGrid } from './sky-grid.js';

/** What is known of the height law beforehand. It matters only where the echoes cannot tell its terms apart. */
const LAW_M = [METEOR_LAYER.heightM, 0, 0, 0, 0];
const LAW_DEVIATIONS_M = [5000, 3000, 15_000, 10_000, 3000];
const HEIGHT_SCATTER_M = { least: 1000, most: 9000 };
const PHASE_SCATTER_RAD = { least: RAD_PER_DEG, most: 15 * RAD_PER_DEG };
const OUTLIER_SHARE = { least: 0.01, most: 0.99 };
/** A fit has settled when no offset moves by more than this, and the log likelihood of an echo by no more than that. */
const SETTLED_RAD = 0.03 * RAD_PER_DEG;
const SETTLED_LOG_LIKELIHOOD = 0.005;

const SIGHTINGS_PER_SLICE = 16;

export interface OffsetFit {
  model: Model;
  evidence: Evidence;
  /** Relative to the reference channel; NaN where the likelihood has no proper peak. */
  errorsRad: number[];
}

/** Wide scatters, so that a rough guess finds its echoes. */
export function roughModel(offsetsRad: number[]): Model {
  return {
    offsetsRad,
    heightLawM: LAW_M,
    heightScatterM: HEIGHT_SCATTER_M.most,
    phaseScatterRad: 8 * RAD_PER_DEG,
    outlierShare: 0.1,
  };
}

/** Maximum likelihood over the offsets, the height law and the scatters, by expectation and Fisher scoring in turn. */
export function* fitOffsets(
  sky: SkyGrid,
  sightings: Sighting[],
  start: Model,
  reference: number,
  maxIterations: number,
): Sliced<OffsetFit> {
  const channels = start.offsetsRad.length;
  // A broad prior on each step keeps the matrix regular if a channel has no echoes.
  const precisions = [...start.offsetsRad.map(() => 1 / Math.PI ** 2), ...LAW_DEVIATIONS_M.map((each) => each ** -2)];
  const free = [...precisions.keys()].filter((index) => index !== reference);
  const withPrior = (sums: number[][]): Matrix => new Matrix(sums).add(Matrix.diag(precisions)).selection(free, free);
  const padded = (values: number[]): number[] => values.toSpliced(reference, 0, 0);

  let model = start;
  for (let iteration = 1, before = -Infinity; ; iteration++) {
    const evidence = new Evidence(sky, model);
    for (const [index, sighting] of sightings.entries()) {
      evidence.add(sighting);
      if (index % SIGHTINGS_PER_SLICE === 0) yield;
    }
    const { offsetsRad, heightLawM } = model;
    const priorPull = [...offsetsRad.map(() => 0), ...heightLawM.map((value, i) => LAW_M[i] - value)];
    const score = free.map((index) => evidence.score[index] + precisions[index] * priorPull[index]);
    const information = withPrior(evidence.information);
    const step = padded(inverse(information).mmul(Matrix.columnVector(score)).to1DArray());

    const settled =
      step.slice(0, channels).every((change) => Math.abs(change) < SETTLED_RAD) &&
      Math.abs(evidence.logLikelihood - before) < SETTLED_LOG_LIKELIHOOD * sightings.length;
    if (settled || iteration === maxIterations) {
      // The sandwich estimate, which holds even if the scatters do not have the shape that the model gives them.
      const bread = inverse(information.sub(new Matrix(evidence.missingInformation).selection(free, free)));
      const variances = bread.mmul(withPrior(evidence.scoreScatter)).mmul(bread).diag();
      const errorsRad = variances.map((variance, i) => (bread.get(i, i) > 0 ? Math.sqrt(variance) : NaN));
      return { model, evidence, errorsRad: padded(errorsRad).slice(0, channels) };
    }

    before = evidence.logLikelihood;
    // One more degree of freedom that agrees with the model leaves a scatter alone if no echo speaks of it.
    const heightRatio = Math.sqrt((evidence.heightChiSquare + 1) / (evidence.fitting + 1));
    const phaseRatio = Math.sqrt((evidence.phaseChiSquare + 1) / (evidence.phaseFreedom + 1));
    model = {
      offsetsRad: offsetsRad.map((value, i) => value + step[i]),
      heightLawM: heightLawM.map((value, i) => value + step[channels + i]),
      heightScatterM: clamp(model.heightScatterM * heightRatio, HEIGHT_SCATTER_M),
      phaseScatterRad: clamp(model.phaseScatterRad * phaseRatio, PHASE_SCATTER_RAD),
      outlierShare: clamp(1 - evidence.fitting / sightings.length, OUTLIER_SHARE),
    };
  }
}
