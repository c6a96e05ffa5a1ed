import { copyOf, doubles } from '../../dsp/slab.js';
import { leastSquares, standardError, type LeastSquaresFit } from '../../dsp/statistics/least-squares.js';
import { workbench } from '../../dsp/workbench.js';
import { addScaled, type Series } from '../series.js';
import type { BentDoppler } from './phase-bend.js';
import { riseReach, writeBend, writeHump, type Bend, type Hump } from './trail-model.js';
import { HUMP_PARAMETERS, TrailProblem, type SolvedHump, type TrailData } from './trail-problem.js';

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

export interface FittedHump extends SolvedHump {
  logRateError: number;
  logDecayError: number;
  /** If the fit let its phase bend, from the onset of a hump that may be another. */
  bent: (BentDoppler & { from: Hump }) | undefined;
}

export interface TrailFit {
  humps: FittedHump[];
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

/** The bend that a fit gave a hump. */
export function bendOf({ bent }: FittedHump): Bend | undefined {
  return bent && { drift: bent.values[1], swing: bent.values[2] };
}

/** The echo of some humps over the whole series, before any cleaning. */
export function echoOf(data: TrailData, humps: readonly FittedHump[]): Series {
  const bench = workbench();
  return bench.within(() => {
    const echo = doubles(data.beam.length);
    const shape = bench.take(echo.length);
    for (const hump of humps) {
      writeHump(shape, 0, hump, data.pulsesPerSample);
      if (hump.bent) {
        const turns = bench.take(echo.length);
        writeBend(turns, 0, hump.bent.from, bendOf(hump)!);
        bench.kernels.turnSeries(shape.byteOffset, shape.byteOffset, turns.byteOffset, echo.length / 2);
      }
      addScaled(echo, shape, hump.voltage.re, hump.voltage.im);
    }
    return echo;
  });
}

/** An echo as the cleaning would leave it. */
export function cleaned({ highPass }: TrailData, echo: Series): Series {
  if (!highPass) return echo;
  const bench = workbench();
  return bench.within(() => {
    const [series, spare, taps] = [bench.take(echo.length), bench.reserve(echo.length), bench.place(highPass.taps)];
    series.set(echo);
    const sections = highPass.taps.length / 4;
    bench.kernels.highPassSeries(series.byteOffset, spare, echo.length / 2, taps, sections, highPass.share);
    return copyOf(series);
  });
}

/** What some humps leave of the beam. */
export function residualOf(data: TrailData, humps: readonly FittedHump[]): Series {
  const residual = copyOf(data.beam);
  if (humps.length > 0) addScaled(residual, cleaned(data, echoOf(data, humps)), -1, 0);
  return residual;
}

function fitHumps(data: TrailData, starts: readonly Hump[], { oneTrail = false, bend, rough }: FitOptions): TrailFit {
  const samples = data.weights.length;
  let from = Infinity;
  let reach = -Infinity;
  const start: number[] = [];
  for (const hump of starts) {
    from = Math.min(from, hump.onset - riseReach(hump) - SLACK_SAMPLES);
    reach = Math.max(reach, hump.onset + riseReach(hump) + FITTED_DECAY_TIMES * hump.decayTime + SLACK_SAMPLES);
    start.push(hump.onset, Math.log(hump.fresnelRate), Math.log(hump.decayTime), hump.cyclesPerSample);
  }
  if (bend) start.push(bend.drift, bend.swing);
  const first = Math.max(Math.floor(from), 0);
  const count = Math.max((data.highPass ? samples : Math.min(Math.ceil(reach), samples)) - first, 0);

  const problem = new TrailProblem(data, first, count, { humps: starts.length, oneTrail, bends: bend !== undefined });
  const fit = leastSquares(problem, start, rough ? TOLERANCE.rough : TOLERANCE.fine);
  const solved = problem.solve(fit.parameters);
  const humps = solved.map(({ onset, fresnelRate, decayTime, cyclesPerSample, voltage, energy }, index) => ({
    onset,
    fresnelRate,
    decayTime,
    cyclesPerSample,
    voltage,
    energy,
    logRateError: standardError(fit, HUMP_PARAMETERS * index + 1),
    logDecayError: standardError(fit, HUMP_PARAMETERS * index + 2),
    bent: index < problem.bentHumps ? bentDoppler(fit, index, solved[0], data.usualBend) : undefined,
  }));
  return { humps, logPosterior: (problem.measuredChiSquare - fit.chiSquare) / 2 };
}

function bentDoppler(
  { parameters, covariance }: LeastSquaresFit,
  hump: number,
  from: Hump,
  prior: Bend,
): FittedHump['bent'] {
  const { length } = parameters;
  const ofPhase = [HUMP_PARAMETERS * hump + 3, length - 2, length - 1];
  return {
    values: ofPhase.map((i) => parameters[i]),
    covariance: ofPhase.map((i) => ofPhase.map((j) => covariance[i * length + j])),
    prior,
    from,
  };
}
