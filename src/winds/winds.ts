import type { Echo } from '../radar/echo.js';
import { formatTime } from '../radar/time.js';
import type { Centre, Wind } from '../radar/wind.js';
import type { BinSizes, Step } from './bins.js';
import { GatheredEchoes } from './gathered-echoes.js';
import { LinearWind } from './gradients.js';
import { finish, type Work } from './robust-fit.js';
import { UNIFORM_WIND, fitBins, type AbsentBins } from './wind-fit.js';
import { smoothProfile } from './wind-profile.js';

export interface WindSettings extends BinSizes {
  /** Neighbouring heights inform each other. Without it, each bin rests on its own echoes alone. */
  smoothing: boolean;
  /** With a centre, the gradients about it are solved too. */
  centre?: Centre | undefined;
}

export const DEFAULT_WINDS: Readonly<WindSettings> = { stepS: 3600, heightStepM: 2000, smoothing: true };

export function centimetres(speedMps: number): number {
  return Math.round(speedMps * 100) / 100;
}

/** Readers weigh by one over the error, so it is never rounded to zero. */
export function errorOf(variance: number): number {
  return Math.max(0.01, centimetres(Math.sqrt(variance)));
}

/** Solves `2π dopplerHz = k·wind` for a level wind in each bin. */
export class WindSolver {
  readonly absent: AbsentBins = { fewEchoes: 0, oneDirection: 0, largeError: 0 };
  readonly linear: LinearWind | undefined;

  constructor(private readonly settings: WindSettings) {
    this.linear = settings.centre && new LinearWind(settings.centre);
  }

  /** The winds of one time, from the lowest up. */
  *profile({ startUs, bins }: Step): Work<Wind[]> {
    const { stepS, heightStepM, smoothing } = this.settings;
    const time = formatTime(startUs + stepS * 5e5);
    const fits = yield* fitBins(bins, heightStepM, this.linear ?? UNIFORM_WIND, this.absent);
    return (smoothing ? smoothProfile(fits, heightStepM) : fits).map((fit, index) => ({
      time,
      heightM: fit.heightM,
      eastMps: centimetres(fit.values[0]),
      northMps: centimetres(fit.values[1]),
      eastErrorMps: errorOf(fit.covariance[0]),
      northErrorMps: errorOf(fit.covariance[fit.values.length + 1]),
      echoes: fit.echoes,
      outliers: fit.outliers,
      scatterMps: centimetres(fit.scatterMps),
      ...this.linear?.gradientsOf(fits[index], fit),
    }));
  }

  /** By time and then height. Each time is solved only when it is reached, so a caller can pause between them. */
  *winds(steps: Iterable<Step>): Generator<Wind> {
    for (const step of steps) yield* finish(this.profile(step));
  }
}

/** The winds of echoes that fit in memory, as they are asked for. */
export function windsOf(echoes: Iterable<Echo>, given: Partial<WindSettings> = {}): Generator<Wind> {
  const settings = { ...DEFAULT_WINDS, ...given };
  return new WindSolver(settings).winds(GatheredEchoes.of(echoes).steps(settings));
}

export function solveWinds(echoes: Iterable<Echo>, settings: Partial<WindSettings> = {}): Wind[] {
  return [...windsOf(echoes, settings)];
}
