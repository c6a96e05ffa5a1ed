import { copyOf, doubles } from '../../dsp/slab.js';
import { leastSquares } from '../../dsp/statistics/least-squares.js';
import { workbench } from '../../dsp/workbench.js';
import { addScaled, type Series } from '../series.js';
import type { Bend, BentDoppler } from './phase-bend.js';
import { riseReach, type Hump } from './trail-model.js';
import { HUMP_PARAMETERS, TrailResiduals, type TrailData } from './trail-residuals.js';

/** Derived: by then the echo has given all but a hundred-thousandth of its energy. */
const FITTED_DECAY_TIMES = 6;
/** Limit: the samples by which a fit may move the echo's ends. */
const SLACK_SAMPLES = 8;
/** Limit: the gain in chi-square at which the fit stops. */
const TOLERANCE = { fine: 0.05, rough: 0.5 };

interface FitOptions {
  oneTrail?: boolean;
  /** It only has to come near its best. */
  rough?: boolean;
  bend?: Bend | undefined;
}

export interface FittedHump extends Hump {
  logRateError: number;
  logDecayError: number;
  /** Its part of the model, over the whole series. */
  model: Series;
  /** The same before the cleaning. */
  echo: Series;
  /** The magnitude that it would reach if it did not decay. */
  amplitude: number;
  /** Over the noise. */
  energy: number;
  /** If the fit let its phase bend. */
  bent?: BentDoppler | undefined;
}

export interface TrailFit {
  humps: FittedHump[];
  model: Series;
  /** Against noise alone, so that fits over different spans can be compared. */
  logPosterior: number;
}

/**
 * The maximum-likelihood fit of one or two humps. Their amplitudes are linear and are solved for at each step.
 * `oneTrail` ties a second hump to the first; otherwise it is another meteor. With `bend` to start from, the phase
 * of the first hump's trail may bend.
 */
export function fitTrail(data: TrailData, starts: readonly Hump[], options: FitOptions = {}): TrailFit {
  return workbench().within(() => fitHumps(data, starts, options));
}

/** What a fit leaves of a series. */
export function residualOf(beam: Series, fit: TrailFit): Series {
  const residual = copyOf(beam);
  addScaled(residual, fit.model, -1, 0);
  return residual;
}

function fitHumps(data: TrailData, starts: readonly Hump[], { oneTrail = false, bend, rough }: FitOptions): TrailFit {
  const samples = data.weights.length;
  let [from, reach] = [Infinity, -Infinity];
  const start: number[] = [];
  for (const hump of starts) {
    from = Math.min(from, hump.onset - riseReach(hump) - SLACK_SAMPLES);
    reach = Math.max(reach, hump.onset + riseReach(hump) + FITTED_DECAY_TIMES * hump.decayTime + SLACK_SAMPLES);
    start.push(hump.onset, Math.log(hump.fresnelRate), Math.log(hump.decayTime), hump.cyclesPerSample);
  }
  if (bend) start.push(bend.drift, bend.swing);
  const first = Math.max(Math.floor(from), 0);
  const count = Math.max((data.filter ? samples : Math.min(Math.ceil(reach), samples)) - first, 0);

  const problem = new TrailResiduals(data, first, count, { humps: starts.length, oneTrail, bends: bend !== undefined });
  const { parameters, errors, covariance, chiSquare } = leastSquares(
    problem,
    start,
    rough ? TOLERANCE.rough : TOLERANCE.fine,
  );
  problem.solveAmplitudes(parameters);

  const model = doubles(2 * samples);
  const humps: FittedHump[] = [];
  for (let index = 0; index < starts.length; index++) {
    const { hump, echo, amplitude, energy } = problem.wholeHump(index);
    const own = data.filter ? data.filter(copyOf(echo)) : echo;
    addScaled(model, own, 1, 0);
    const at = HUMP_PARAMETERS * index;
    const ofPhase = [at + 3, start.length - 2, start.length - 1];
    const bent = problem.bends(index)
      ? {
          values: ofPhase.map((i) => parameters[i]),
          covariance: ofPhase.map((i) => ofPhase.map((j) => covariance[i][j])),
          prior: data.usualBend,
        }
      : undefined;
    const { onset, fresnelRate, decayTime, cyclesPerSample } = hump;
    const [logRateError, logDecayError] = [errors[at + 1], errors[at + 2]];
    humps.push({
      onset,
      fresnelRate,
      decayTime,
      cyclesPerSample,
      logRateError,
      logDecayError,
      model: own,
      echo,
      amplitude,
      energy,
      bent,
    });
  }
  return { humps, model, logPosterior: (problem.measuredChiSquare - chiSquare) / 2 };
}
