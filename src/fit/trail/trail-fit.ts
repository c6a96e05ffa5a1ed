import { clamp, leastSquares } from '../../dsp/statistics/least-squares.js';
import { addScaled, energy, overlap, type Complex, type Series } from '../series.js';
import { applyBend, type Bend, type BentDoppler } from './phase-bend.js';
import { riseReach, writeHump, type Hump } from './trail-model.js';

/** Derived: meteoroids of 15 to 70 km/s at usual ranges are within this of the usual Fresnel rate, in its logarithm. */
const LOG_RATE_SPREAD = 0.6;
/** Limit: so wide that it only keeps the fit of a very weak echo from running away. */
const LOG_DECAY_SPREAD = 2;
/** Tuned on simulated skies: two humps of one trail have nearly the same wind and the same air. */
const HUMP_LOG_DECAY_SPREAD = 0.15;
const HUMP_DOPPLER_SPREAD_HZ = 0.2;
/** Limit: the range in which the model can be computed, in multiples of the usual value, and in samples. */
const FRESNEL_RATES = { least: 0.1, most: 16 };
const DECAY_TIMES = { least: 0.2, most: 50_000 };
/** Derived: by then the echo has given all but a hundred-thousandth of its energy. */
const FITTED_DECAY_TIMES = 6;
/** Limit: steps for the derivatives, and the gain in chi-square at which the fit stops. */
const PARAMETER_STEPS = [1e-4, 1e-4, 1e-4, 1e-6];
const BEND_STEP = 1e-4;
const TOLERANCE = { fine: 0.05, rough: 0.5 };

/** A series in units of its noise, and what is usual for a trail in it. */
export interface TrailData {
  beam: Series;
  weights: Float64Array;
  sampleRateHz: number;
  pulsesPerSample: number;
  usualFresnelRate: number;
  usualDecayTime: number;
  /** The standard deviations of a bend. */
  usualBend: Bend;
  /** Does to a model, in place, what the cleaning did to the samples. */
  filter?: ((shape: Series) => void) | undefined;
}

interface FitOptions {
  oneTrail?: boolean;
  /** It only has to come near its best. */
  rough?: boolean;
  bend?: Bend | undefined;
}

export interface FittedHump extends Hump {
  logDecayError: number;
  cyclesError: number;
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

function multiply(out: Series, a: Series, b: Series): void {
  for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i];
}

function humpAt(parameters: Float64Array, index: number, { weights, usualFresnelRate }: TrailData): Hump {
  return {
    onset: clamp(parameters[4 * index], { least: -weights.length, most: weights.length }),
    fresnelRate: usualFresnelRate * clamp(Math.exp(parameters[4 * index + 1]) / usualFresnelRate, FRESNEL_RATES),
    decayTime: clamp(Math.exp(parameters[4 * index + 2]), DECAY_TIMES),
    cyclesPerSample: parameters[4 * index + 3],
  };
}

/** The complex amplitudes of one or two shapes that fit a series best. */
function amplitudesOf(shapes: Series[], series: Series): Complex[] {
  const firstEnergy = energy(shapes[0]) || 1;
  const { re, im } = overlap(shapes[0], series);
  if (shapes.length === 1) return [{ re: re / firstEnergy, im: im / firstEnergy }];
  const cross = overlap(shapes[0], shapes[1]);
  const other = overlap(shapes[1], series);
  const own = energy(shapes[1]) * (1 + 1e-6) - (cross.re ** 2 + cross.im ** 2) / firstEnergy || 1;
  const second = {
    re: (other.re - (cross.re * re + cross.im * im) / firstEnergy) / own,
    im: (other.im - (cross.re * im - cross.im * re) / firstEnergy) / own,
  };
  const first = {
    re: (re - cross.re * second.re + cross.im * second.im) / firstEnergy,
    im: (im - cross.re * second.im - cross.im * second.re) / firstEnergy,
  };
  return [first, second];
}

/**
 * The maximum-likelihood fit of one or two humps. Their amplitudes are linear and are solved for at each step.
 * `oneTrail` ties a second hump to the first; otherwise it is another meteor. With `bend` to start from, the phase
 * of the first hump's trail may bend.
 */
export function fitTrail(
  data: TrailData,
  starts: readonly Hump[],
  { oneTrail = false, bend, rough = false }: FitOptions = {},
): TrailFit {
  const { beam, weights, pulsesPerSample } = data;
  const samples = weights.length;
  const first = Math.max(Math.floor(Math.min(...starts.map((hump) => hump.onset - riseReach(hump) - 8))), 0);
  const reach = Math.max(...starts.map((hump) => hump.onset + riseReach(hump) + FITTED_DECAY_TIMES * hump.decayTime));
  const count = Math.max((data.filter ? samples : Math.min(Math.ceil(reach) + 8, samples)) - first, 0);
  // Complex noise of power 1 has a variance of a half in each part.
  const scales = new Float64Array(2 * count);
  const measured = new Float64Array(2 * count);
  for (let i = 0; i < scales.length; i++) {
    scales[i] = Math.sqrt(2 * weights[first + (i >> 1)]);
    measured[i] = beam[2 * first + i] * scales[i];
  }
  const shapes = Array.from(starts, () => new Float64Array(2 * count));
  const straight = Array.from(starts, () => new Float64Array(2 * count));
  const written: (Hump | undefined)[] = [];
  const bendAt = 4 * starts.length;
  const bends = (index: number): boolean => bend !== undefined && (index === 0 || oneTrail);
  const turn = (shape: Series, from: number, parameters: Float64Array): void =>
    applyBend(shape, from, humpAt(parameters, 0, data), { drift: parameters[bendAt], swing: parameters[bendAt + 1] });

  const solveAmplitudes = (parameters: Float64Array): Complex[] => {
    straight.forEach((shape, index) => {
      const hump = humpAt(parameters, index, data);
      if (!sameHump(hump, written[index])) writeHump(shape, first, (written[index] = hump), pulsesPerSample);
      const seen = bends(index) || data.filter ? shapes[index] : shape;
      if (seen !== shape) seen.set(shape);
      if (bends(index)) turn(seen, first, parameters);
      data.filter?.(seen);
      multiply(shapes[index], seen, scales);
    });
    return amplitudesOf(shapes, measured);
  };
  const residuals = (parameters: Float64Array, out: Float64Array): void => {
    out.set(measured);
    solveAmplitudes(parameters).forEach(({ re, im }, index) => addScaled(out, shapes[index], -re, -im));
    let at = measured.length;
    for (let index = 0; index < bendAt; index += 4) {
      out[at++] = (parameters[index + 1] - Math.log(data.usualFresnelRate)) / LOG_RATE_SPREAD;
      out[at++] = (parameters[index + 2] - Math.log(data.usualDecayTime)) / LOG_DECAY_SPREAD;
    }
    if (bend) {
      out[at++] = parameters[bendAt] / data.usualBend.drift;
      out[at++] = parameters[bendAt + 1] / data.usualBend.swing;
    }
    if (!oneTrail) return;
    out[at++] = (parameters[6] - parameters[2]) / HUMP_LOG_DECAY_SPREAD;
    out[at] = ((parameters[7] - parameters[3]) * data.sampleRateHz) / HUMP_DOPPLER_SPREAD_HZ;
  };

  const size = measured.length + 2 * starts.length + (oneTrail ? 2 : 0) + (bend ? 2 : 0);
  const start = starts.flatMap((hump) => [
    hump.onset,
    Math.log(hump.fresnelRate),
    Math.log(hump.decayTime),
    hump.cyclesPerSample,
  ]);
  const steps = starts.flatMap(() => PARAMETER_STEPS);
  if (bend) {
    start.push(bend.drift, bend.swing);
    steps.push(BEND_STEP * data.usualBend.drift, BEND_STEP * data.usualBend.swing);
  }
  const { parameters, errors, covariance, chiSquare } = leastSquares(
    { size, residuals, steps },
    start,
    rough ? TOLERANCE.rough : TOLERANCE.fine,
  );

  const model = new Float64Array(beam.length);
  const humps = solveAmplitudes(parameters).map(({ re, im }, index): FittedHump => {
    const hump = humpAt(parameters, index, data);
    const shape = new Float64Array(beam.length);
    const own = new Float64Array(beam.length);
    writeHump(shape, 0, hump, pulsesPerSample);
    if (bends(index)) turn(shape, 0, parameters);
    addScaled(own, shape, re, im);
    const echo = data.filter ? own.slice() : own;
    data.filter?.(own);
    addScaled(model, own, 1, 0);
    const ofPhase = [4 * index + 3, bendAt, bendAt + 1];
    return {
      ...hump,
      logDecayError: errors[4 * index + 2],
      cyclesError: errors[4 * index + 3],
      model: own,
      echo,
      amplitude: Math.hypot(re, im),
      energy: ((re * re + im * im) * energy(shapes[index])) / 2,
      ...(bends(index) && {
        bent: {
          values: ofPhase.map((i) => parameters[i]),
          covariance: ofPhase.map((i) => ofPhase.map((j) => covariance[i][j])),
          prior: data.usualBend,
        },
      }),
    };
  });
  return { humps, model, logPosterior: (energy(measured) - chiSquare) / 2 };
}

function sameHump(a: Hump, b: Hump | undefined): boolean {
  return (
    a.onset === b?.onset &&
    a.fresnelRate === b.fresnelRate &&
    a.decayTime === b.decayTime &&
    a.cyclesPerSample === b.cyclesPerSample
  );
}
