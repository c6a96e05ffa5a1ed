import { METEOR_LAYER, usualDiffusionM2PerS } from '../radar/atmosphere.js';
import type { Vector } from '../radar/wgs84.js';
import { fitPlaneWave, type PlaneWave } from './plane-wave.js';
import type { Sighting } from './sighting.js';
import type { SkyGrid } from './sky-grid.js';

/** What is fitted to the echoes. */
export interface Model {
  offsetsRad: number[];
  /** The mean height, as the coefficients of `heightTerms`. No term of it is a tilt of the sky. */
  heightLawM: number[];
  heightScatterM: number;
  /** What antenna coupling and the ground add to every phase, beyond noise. */
  phaseScatterRad: number;
  /** The share of the echoes that are no plane wave from the meteor layer. */
  outlierShare: number;
}

export interface Place {
  direction: Vector;
  pathM: number;
}

/** Heights scatter about their law as Student's t with these degrees of freedom, whose density at 0 is 3/8. */
const FREEDOM = 4;
/** Refraction and the ground bend a ray by about this much in direction cosine. It keeps low echoes from ruling. */
const BENDING = 0.003;
const TYPICAL_SLOPE_M = 250_000;
const USUAL_DIFFUSION_M2_PER_S = usualDiffusionM2PerS(METEOR_LAYER.heightM);
/** Diffusion coefficients more than e³ off the usual one say no more about height. */
const MAX_LOG_DIFFUSION = 3;
/** A lobe that fits worse than this has no weight beside the chance of an outlier, and is not worth fitting. */
const MAX_CHI_SQUARE = 30;
const MIN_COHERENCE = 0.65;
const MAX_LOBES = 12;
const NEGLIGIBLE_PROBABILITY = 1e-4;
const SURE_PROBABILITY = 0.9;

/**
 * The mean height may change with zenith angle, and on a bistatic link with the Bragg wavelength, which sets how high
 * a trail can be seen. It also follows the diffusion coefficient, which gauges the air's density whatever the phases
 * are. That narrows the scatter, and excuses a radiant whose fast meteors burn higher.
 */
function heightTerms(slopeM: number, braggShare2: number, diffusionM2PerS: number): number[] {
  const logRatio = Math.log(diffusionM2PerS / USUAL_DIFFUSION_M2_PER_S);
  const level = Math.max(-MAX_LOG_DIFFUSION, Math.min(MAX_LOG_DIFFUSION, logRatio));
  return [1, Math.log1p(slopeM / TYPICAL_SLOPE_M) - Math.LN2, Math.log(braggShare2) / 2, level, level ** 2];
}

/** One lobe and range alias of an echo. */
interface Hypothesis {
  wave: PlaneWave;
  pathM: number;
  /** The fall of the height residual with each channel's offset, and then with each term of the law. */
  row: number[];
  residualM: number;
  variance: number;
  likelihood: number;
}

function hypothesesOf(sky: SkyGrid, model: Model, sighting: Sighting): Hypothesis[] {
  const { offsetsRad, phaseScatterRad, heightLawM } = model;
  const pathsM = sky.geometry.aliasesM(sighting.gate);
  const skyPerHeightM = sky.skyPerHeightM(pathsM);
  if (skyPerHeightM === 0) return [];
  const hypotheses: Hypothesis[] = [];
  const worstVariance = Math.max(...sighting.variances) + phaseScatterRad ** 2;
  const least = Math.max(MIN_COHERENCE, 1 - sky.gridLoss - (MAX_CHI_SQUARE * worstVariance) / sighting.channels.length);
  for (const peak of sky.peaks(sky.phasors(sighting, offsetsRad), least).slice(0, MAX_LOBES)) {
    const wave = fitPlaneWave(sky, sighting, offsetsRad, phaseScatterRad, peak);
    if (!wave || wave.evidence < NEGLIGIBLE_PROBABILITY ** 2) continue;
    const [eastSlopeM, northSlopeM] = sky.heightSlopeM(wave.direction);
    const slopeM = Math.hypot(eastSlopeM, northSlopeM);
    const byOffset = offsetsRad.map(() => 0);
    let variance = model.heightScatterM ** 2 + (BENDING * slopeM) ** 2;
    sighting.channels.forEach((channel, i) => {
      byOffset[channel] = eastSlopeM * wave.gains[0][i] + northSlopeM * wave.gains[1][i];
      variance += byOffset[channel] ** 2 / wave.weights[i];
    });
    const layerShare2 = sky.braggShare2(wave.direction, sky.layerPathM(wave.direction));
    for (const pathM of pathsM) {
      const bragg2 = (2 * sky.geometry.wavenumberRadPerM) ** 2 * sky.braggShare2(wave.direction, pathM);
      const terms = heightTerms(slopeM, layerShare2, 1 / (sighting.decayTimeS * bragg2));
      const residualM = terms.reduce(
        (rest, term, i) => rest - term * heightLawM[i],
        sky.heightM(wave.direction, pathM),
      );
      const density = (3 / 8 / Math.sqrt(variance)) * (1 + residualM ** 2 / variance / FREEDOM) ** (-(FREEDOM + 1) / 2);
      const likelihood = ((1 - model.outlierShare) * wave.evidence * density) / skyPerHeightM;
      if (likelihood < NEGLIGIBLE_PROBABILITY * model.outlierShare) continue;
      hypotheses.push({ wave, pathM, row: byOffset.concat(terms), residualM, variance, likelihood });
    }
  }
  return hypotheses;
}

function addOuter(matrix: number[][], vector: number[], factor: number): void {
  for (let i = 0; i < vector.length; i++) {
    for (let j = 0; j < vector.length; j++) matrix[i][j] += factor * vector[i] * vector[j];
  }
}

/**
 * What echoes say of a model, summed over their lobes and aliases by probability: the expectation step.
 * Vectors and matrices run over the offsets and then the height law.
 */
export class Evidence {
  /** Over that of random phases. */
  logLikelihood = 0;
  /** The expected count of echoes that are no outliers, and each echo's part in it. */
  fitting = 0;
  readonly fittingByEcho: number[] = [];
  /** By the sighting's key, where one lobe and alias is sure. */
  readonly places = new Map<string, Place>();
  readonly score: number[];
  /** Fisher's, were every echo's lobe known; and what is missing from it because they are not. */
  readonly information: number[][];
  readonly missingInformation: number[][];
  /** The sum of each echo's score times itself. */
  readonly scoreScatter: number[][];
  /** Squared residuals in units of the model's scatters, and the degrees of freedom of the phases. */
  heightChiSquare = 0;
  phaseChiSquare = 0;
  phaseFreedom = 0;

  constructor(
    private readonly sky: SkyGrid,
    private readonly model: Model,
  ) {
    this.score = [...model.offsetsRad, ...model.heightLawM].map(() => 0);
    this.information = this.score.map(() => [...this.score]);
    this.missingInformation = this.score.map(() => [...this.score]);
    this.scoreScatter = this.score.map(() => [...this.score]);
  }

  add(sighting: Sighting): void {
    const hypotheses = hypothesesOf(this.sky, this.model, sighting);
    const total = hypotheses.reduce((sum, { likelihood }) => sum + likelihood, this.model.outlierShare);
    this.logLikelihood += Math.log(total);
    this.fittingByEcho.push(1 - this.model.outlierShare / total);
    const meanScore = this.score.map(() => 0);
    for (const hypothesis of hypotheses) {
      const probability = hypothesis.likelihood / total;
      if (probability < NEGLIGIBLE_PROBABILITY) continue;
      const { wave, pathM } = hypothesis;
      if (probability > SURE_PROBABILITY) this.places.set(sighting.key, { direction: wave.direction, pathM });
      const score = this.addHypothesis(sighting.channels, hypothesis, probability);
      addOuter(this.missingInformation, score, probability);
      score.forEach((value, i) => (meanScore[i] += probability * value));
    }
    addOuter(this.missingInformation, meanScore, -1);
    addOuter(this.scoreScatter, meanScore, 1);
    meanScore.forEach((value, i) => (this.score[i] += value));
  }

  /** Returns the hypothesis's own score. */
  private addHypothesis(channels: number[], hypothesis: Hypothesis, probability: number): number[] {
    const { wave, row, residualM, variance } = hypothesis;
    const { weights, slopes, gains } = wave;
    const pull = ((FREEDOM + 1) * residualM) / (FREEDOM * variance + residualM ** 2);
    const score = row.map((value) => value * pull);
    addOuter(this.information, row, (probability * (FREEDOM + 1)) / (FREEDOM + 3) / variance);

    // The phases tell only what neither a common phase nor another direction can take up.
    const totalWeight = weights.reduce((sum, weight) => sum + weight);
    channels.forEach((channel, i) => {
      score[channel] += weights[i] * wave.residualsRad[i];
      channels.forEach((other, j) => {
        const takenUp = weights[j] / totalWeight + slopes[0][i] * gains[0][j] + slopes[1][i] * gains[1][j];
        this.information[channel][other] += probability * weights[i] * (Number(i === j) - takenUp);
      });
    });
    this.fitting += probability;
    this.heightChiSquare += probability * pull * residualM;
    this.phaseChiSquare += probability * wave.chiSquare;
    this.phaseFreedom += probability * (channels.length - 3);
    return score;
  }
}
