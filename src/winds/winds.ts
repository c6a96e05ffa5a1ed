import type { Echo } from '../radar/echo.js';
import { formatTime, parseTime } from '../radar/time.js';
import type { Wind } from '../radar/wind.js';
import { fitWinds, type Projection } from './wind-fit.js';
import { smoothProfile } from './wind-profile.js';

export interface WindSettings {
  /** Bins start at whole multiples of these, counted from 1970 and from the ellipsoid. */
  stepS: number;
  heightStepM: number;
  /** Neighbouring heights inform each other. Without it, each bin rests on its own echoes alone. */
  smoothing: boolean;
}

export const DEFAULT_WINDS: Readonly<WindSettings> = { stepS: 3600, heightStepM: 2000, smoothing: true };

/** A bin's echoes are packed as the five numbers of a projection and the time, so that years of them fit in memory. */
const PACKED = 6;

function unpack(numbers: number[]): Projection[] {
  const starts = Array.from({ length: numbers.length / PACKED }, (_, row) => row * PACKED);
  const order = (a: number, b: number): number => numbers[a + 5] - numbers[b + 5] || numbers[a] - numbers[b];
  // Overlapping files hold the same echo twice, which would shrink the errors for nothing.
  const repeats = (a: number, b: number): boolean =>
    order(a, b) === 0 && numbers[a + 1] === numbers[b + 1] && numbers[a + 2] === numbers[b + 2];
  return starts
    .sort(order)
    .filter((at, row) => row === 0 || !repeats(at, starts[row - 1]))
    .map((at) => ({
      east: numbers[at],
      north: numbers[at + 1],
      velocityMps: numbers[at + 2],
      errorMps: numbers[at + 3],
      heightErrorM: numbers[at + 4],
    }));
}

function byKey<Value>(map: Map<number, Value>): [number, Value][] {
  return [...map].sort(([a], [b]) => a - b);
}

function centimetres(speedMps: number): number {
  return Math.round(speedMps * 100) / 100;
}

/** Gathers echoes of any links in any order, and solves `2π dopplerHz = k·wind` for a level wind in each bin. */
export class WindSolver {
  private readonly settings: WindSettings;
  private readonly times = new Map<number, Map<number, number[]>>();

  constructor(settings: Partial<WindSettings> = {}) {
    const { stepS = DEFAULT_WINDS.stepS, heightStepM = DEFAULT_WINDS.heightStepM } = settings;
    this.settings = { stepS, heightStepM, smoothing: settings.smoothing ?? DEFAULT_WINDS.smoothing };
  }

  /** Returns whether the echo is of use: accepted, and with a height, a Doppler shift and a Bragg vector. */
  add(echo: Echo): boolean {
    const {
      accepted,
      heightM = NaN,
      heightErrorM = 0,
      dopplerHz = NaN,
      dopplerErrorHz = 0,
      braggRadPerM: bragg = [],
    } = echo;
    if (!accepted) return false;
    const length = Math.hypot(bragg[0], bragg[1], bragg[2]);
    const mpsPerHz = (2 * Math.PI) / length;
    const timeUs = parseTime(echo.time);
    const row = [
      bragg[0] / length,
      bragg[1] / length,
      dopplerHz * mpsPerHz,
      dopplerErrorHz * mpsPerHz,
      heightErrorM,
      timeUs,
    ];
    if (!Number.isFinite(heightM) || !row.every(Number.isFinite)) return false;

    const step = Math.floor(timeUs / (this.settings.stepS * 1e6));
    const level = Math.floor(heightM / this.settings.heightStepM);
    if (!this.times.has(step)) this.times.set(step, new Map());
    const levels = this.times.get(step)!;
    if (!levels.has(level)) levels.set(level, []);
    levels.get(level)!.push(...row);
    return true;
  }

  /** By time and then height. Each time is solved only when it is reached, so a caller can pause between them. */
  *winds(): Generator<Wind> {
    const { stepS, heightStepM, smoothing } = this.settings;
    for (const [step, levels] of byKey(this.times)) {
      const time = formatTime((step + 0.5) * stepS * 1e6);
      const bins = byKey(levels);
      const profile = fitWinds(bins.map(([, numbers]) => unpack(numbers))).flatMap((fit, index) =>
        fit ? [{ time, heightM: (bins[index][0] + 0.5) * heightStepM, ...fit }] : [],
      );
      for (const wind of smoothing ? smoothProfile(profile, heightStepM) : profile) {
        yield {
          ...wind,
          eastMps: centimetres(wind.eastMps),
          northMps: centimetres(wind.northMps),
          // Readers weigh by one over the error, so it is never rounded to zero.
          eastErrorMps: Math.max(0.01, centimetres(wind.eastErrorMps)),
          northErrorMps: Math.max(0.01, centimetres(wind.northErrorMps)),
          scatterMps: centimetres(wind.scatterMps),
        };
      }
    }
  }
}

export function solveWinds(echoes: Iterable<Echo>, settings: Partial<WindSettings> = {}): Wind[] {
  const solver = new WindSolver(settings);
  for (const echo of echoes) solver.add(echo);
  return [...solver.winds()];
}
