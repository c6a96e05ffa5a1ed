import type { Echo } from '../radar/echo.js';
import { DAY_US, formatTime } from '../radar/time.js';
import { TIDE_PERIODS_S, TIDE_WINDOW_DAYS, type Tide } from '../radar/wind.js';
import type { Step } from './bins.js';
import { Cholesky } from './cholesky.js';
import { GatheredEchoes } from './gathered-echoes.js';
import { ANY_WIND_MPS, Equations, finish, type Work } from './robust-fit.js';
import { MIN_TIDE_ECHOES, fitTides, sumOver, type TideFit } from './tide-fit.js';
import { atBinMiddles } from './tide-heights.js';
import { HOUR_S, TIDE_UNKNOWNS, reduceHour, tideTerms, type TideBin } from './tide-hours.js';
import { axesOf } from './wind-fit.js';
import { DEFAULT_WINDS, centimetres, errorOf } from './winds.js';

/** Gaps may raise a tide's error by this factor over that of as many hours spread evenly. 16 hours of each day pass. */
const MAX_ERROR_FACTOR = 10;
/** A tide less certain than this is as uncertain as the usual tide is large. */
export const MAX_TIDE_ERROR_MPS = 15;

export interface TideSettings {
  /** In whole UTC days. */
  windowDays: number;
  heightStepM: number;
}

export const DEFAULT_TIDES: Readonly<TideSettings> = {
  windowDays: TIDE_WINDOW_DAYS.usual,
  heightStepM: DEFAULT_WINDS.heightStepM,
};

/** For each period, whether winds at these hours tell it from the mean wind and from the other periods. */
function separable(hoursUs: number[]): boolean[] {
  const equations = new Equations(hoursUs.length, Array<number>(TIDE_UNKNOWNS / 2).fill(ANY_WIND_MPS));
  hoursUs.forEach((startUs, row) => equations.set(row, tideTerms(startUs), 0, 1, 0));
  const covariance = Cholesky.ofSquare(equations.solve(equations.errorVariances).precision).inverse();
  const evenVariance = 2 / hoursUs.length;
  return TIDE_PERIODS_S.map(
    (_, period) => axesOf(covariance, 1 + 2 * period)[1] < MAX_ERROR_FACTOR ** 2 * evenVariance,
  );
}

/** The amplitude and the peak of one period, eastward (axis 0) or northward (axis 1). Absent if it is too uncertain. */
function harmonic({ values, covariance }: TideFit, period: number, axis: number): Harmonic | undefined {
  const [cos, sin] = [2 + 4 * period + axis, 4 + 4 * period + axis];
  const [cc, cs, ss] = [cos * TIDE_UNKNOWNS + cos, cos * TIDE_UNKNOWNS + sin, sin * TIDE_UNKNOWNS + sin].map(
    (at) => covariance[at],
  );
  if (!(axesOf(Float64Array.of(cc, cs, cs, ss))[1] < MAX_TIDE_ERROR_MPS ** 2)) return undefined;
  const [amplitudeMps, phase] = [Math.hypot(values[cos], values[sin]), Math.atan2(values[sin], values[cos])];
  const along = cc * Math.cos(phase) ** 2 + cs * Math.sin(2 * phase) + ss * Math.sin(phase) ** 2;
  const periodHours = TIDE_PERIODS_S[period] / HOUR_S;
  // The phase of a tide that is lost in its error is spread evenly over the circle.
  const errorTurns = Math.min(Math.sqrt(cc + ss - along) / amplitudeMps / (2 * Math.PI), Math.sqrt(1 / 12));
  const thousandths = (turns: number): number => Math.round(1000 * turns * periodHours);
  return {
    amplitudeMps: centimetres(amplitudeMps),
    errorMps: errorOf(along),
    peakHourUtc: (thousandths(1 + phase / (2 * Math.PI)) % thousandths(1)) / 1000,
    errorHours: Math.max(1, thousandths(errorTurns)) / 1000,
  };
}

interface Harmonic {
  amplitudeMps: number;
  errorMps: number;
  peakHourUtc: number;
  errorHours: number;
}

/** Fits a mean wind and the tides of 24, 12 and 8 hours to the echoes of each window and height. */
export class TideSolver {
  /** How many tides are absent from heights that have echoes, by the cause. */
  readonly absent = { fewEchoes: 0, gaps: 0, largeError: 0 };

  constructor(private readonly settings: TideSettings) {}

  /** The tides of the window that starts at a midnight, by height and then period. Its bins are in the order of time. */
  *window(startUs: number, bins: TideBin[]): Work<Tide[]> {
    const { windowDays, heightStepM } = this.settings;
    const time = formatTime(startUs + (windowDays * DAY_US) / 2);
    const heights = new Map<number, TideBin[]>();
    for (const bin of bins) {
      if (!heights.has(bin.heightM)) heights.set(bin.heightM, []);
      heights.get(bin.heightM)!.push(bin);
    }
    const fits = yield* fitTides([...heights.values()].sort(([a], [b]) => a.heightM - b.heightM));
    for (const [heightM, own] of heights) {
      if (fits.some((fit) => fit.heightM === heightM)) continue;
      // Many echoes fail only by lying in so few hours that they make fewer equations than there are unknowns.
      const cause = sumOver(own, ({ echoes }) => echoes) < 2 * MIN_TIDE_ECHOES ? 'fewEchoes' : 'gaps';
      this.absent[cause] += TIDE_PERIODS_S.length;
    }
    const tides: Tide[] = [];
    for (const fit of atBinMiddles(fits, heights, heightStepM)) {
      tides.push(...this.tidesOf(time, fit));
      yield;
    }
    return tides;
  }

  /** Of steps of an hour. The first window starts on the day of `fromUs`, or else on that of the first echo. */
  *tides(hours: Iterable<Step>, fromUs?: number): Generator<Tide> {
    const windowUs = this.settings.windowDays * DAY_US;
    let startUs: number | undefined;
    let bins: TideBin[] = [];
    for (const hour of hours) {
      startUs ??= Math.floor((fromUs ?? hour.startUs) / DAY_US) * DAY_US;
      if (hour.startUs >= startUs + windowUs) {
        yield* finish(this.window(startUs, bins));
        startUs += Math.floor((hour.startUs - startUs) / windowUs) * windowUs;
        bins = [];
      }
      for (const bin of finish(reduceHour(hour))) bins.push(bin);
    }
    if (startUs !== undefined) yield* finish(this.window(startUs, bins));
  }

  private *tidesOf(time: string, fit: TideFit): Generator<Tide> {
    for (const [period, separate] of separable(fit.hoursUs).entries()) {
      const [east, north] = [harmonic(fit, period, 0), harmonic(fit, period, 1)];
      if (!separate || !east || !north) {
        this.absent[separate ? 'largeError' : 'gaps']++;
        continue;
      }
      yield {
        time,
        heightM: fit.heightM,
        periodS: TIDE_PERIODS_S[period],
        eastAmplitudeMps: east.amplitudeMps,
        eastAmplitudeErrorMps: east.errorMps,
        northAmplitudeMps: north.amplitudeMps,
        northAmplitudeErrorMps: north.errorMps,
        eastPeakHourUtc: east.peakHourUtc,
        eastPeakErrorHours: east.errorHours,
        northPeakHourUtc: north.peakHourUtc,
        northPeakErrorHours: north.errorHours,
        eastMeanMps: centimetres(fit.values[0]),
        eastMeanErrorMps: errorOf(fit.covariance[0]),
        northMeanMps: centimetres(fit.values[1]),
        northMeanErrorMps: errorOf(fit.covariance[TIDE_UNKNOWNS + 1]),
        echoes: fit.echoes,
        outliers: fit.outliers,
      };
    }
  }
}

/** The tides of echoes that fit in memory. */
export function solveTides(echoes: Iterable<Echo>, given: Partial<TideSettings> = {}): Tide[] {
  const settings = { ...DEFAULT_TIDES, ...given };
  return [...new TideSolver(settings).tides(GatheredEchoes.of(echoes).steps({ ...settings, stepS: HOUR_S }))];
}
