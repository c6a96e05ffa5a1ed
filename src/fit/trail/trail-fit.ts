import { clamp, leastSquares } from '../../dsp/statistics/least-squares.js';
import { addScaled, energy, overlap, type Complex, type Series } from '../series.js';
import { riseReach, writeHump, type Hump } from './trail-model.js';

/** Derived: meteoroids of 15 to 70 km/s at usual ranges are within this of the usual Fresnel rate, in its logarithm. */
const LOG_RATE_SPREAD = 0.6;
/** Limit: so wide that it only keeps the fit of a very weak echo from running away. */
const LOG_DECAY_SPREAD = 2;
/** Tuned on simulated skies: two humps of one trail have nearly the same wind and the same air. */
const HUMP_LOG_DECAY_SPREAD = 0.15;
const HUMP_DOPPLER_SPREAD_HZ = 0.2;
/** Limit: the range in which the model can be computed, in samples. */
const FRESNEL_RATES = { least: 0.05, most: 8 };
const DECAY_TIMES = { least: 0.2, most: 5000 };
/** Derived: by then the echo has given all but a millionth of its energy. */
const FITTED_DECAY_TIMES = 7;
/** Limit: steps for the derivatives, and the gain in chi-square at which the fit stops. */
const PARAMETER_STEPS = [1e-4, 1e-4, 1e-4, 1e-6];
const TOLERANCE = 0.02;

/** A series in units of its noise, and what is usual for a trail in it. */
export interface TrailData {
  beam: Series;
  weights: Float64Array;
  sampleRateHz: number;
  pulsesPerSample: number;
  usualFresnelRate: number;
  usualDecayTime: number;
}

export interface FittedHump extends Hump {
  logDecayError: number;
  cyclesError: number;
  /** Its part of the model, over the whole series. */
  model: Series;
  /** The magnitude that it would reach if it did not decay. */
  amplitude: number;
  /** Over the noise. */
  energy: number;
}

export interface TrailFit {
  humps: FittedHump[];
  model: Series;
  /** Against noise alone, so that fits over different spans can be compared. */
  logPosterior: number;
}

function humpAt(parameters: Float64Array, index: number, samples: number): Hump {
  return {
    onset: clamp(parameters[4 * index], { least: -samples, most: samples }),
    fresnelRate: clamp(Math.exp(parameters[4 * index + 1]), FRESNEL_RATES),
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
 * `oneTrail` ties a second hump to the first; otherwise it is another meteor.
 */
export function fitTrail(data: TrailData, starts: readonly Hump[], oneTrail = false): TrailFit {
  const { beam, weights, pulsesPerSample } = data;
  const samples = weights.length;
  const first = Math.max(Math.floor(Math.min(...starts.map((hump) => hump.onset - riseReach(hump) - 8))), 0);
  const reach = Math.max(...starts.map((hump) => hump.onset + riseReach(hump) + FITTED_DECAY_TIMES * hump.decayTime));
  const count = Math.max(Math.min(Math.ceil(reach) + 8, samples) - first, 0);
  // Complex noise of power 1 has a variance of a half in each part.
  const scales = new Float64Array(2 * count);
  const measured = new Float64Array(2 * count);
  for (let i = 0; i < scales.length; i++) {
    scales[i] = Math.sqrt(2 * weights[first + (i >> 1)]);
    measured[i] = beam[2 * first + i] * scales[i];
  }
  const shapes = starts.map(() => new Float64Array(2 * count));
  const written: (Hump | undefined)[] = [];

  const solveAmplitudes = (parameters: Float64Array): Complex[] => {
    shapes.forEach((shape, index) => {
      const hump = humpAt(parameters, index, samples);
      if (sameHump(hump, written[index])) return;
      writeHump(shape, first, (written[index] = hump), pulsesPerSample);
      for (let i = 0; i < shape.length; i++) shape[i] *= scales[i];
    });
    return amplitudesOf(shapes, measured);
  };
  const residuals = (parameters: Float64Array, out: Float64Array): void => {
    out.set(measured);
    solveAmplitudes(parameters).forEach(({ re, im }, index) => addScaled(out, shapes[index], -re, -im));
    let at = measured.length;
    for (let index = 0; index < parameters.length; index += 4) {
      out[at++] = (parameters[index + 1] - Math.log(data.usualFresnelRate)) / LOG_RATE_SPREAD;
      out[at++] = (parameters[index + 2] - Math.log(data.usualDecayTime)) / LOG_DECAY_SPREAD;
    }
    if (!oneTrail) return;
    out[at++] = (parameters[6] - parameters[2]) / HUMP_LOG_DECAY_SPREAD;
    out[at] = ((parameters[7] - parameters[3]) * data.sampleRateHz) / HUMP_DOPPLER_SPREAD_HZ;
  };

  const size = measured.length + 2 * starts.length + (oneTrail ? 2 : 0);
  const start = starts.flatMap((hump) => [
    hump.onset,
    Math.log(hump.fresnelRate),
    Math.log(hump.decayTime),
    hump.cyclesPerSample,
  ]);
  const problem = { size, residuals, steps: starts.flatMap(() => PARAMETER_STEPS) };
  const { parameters, errors, chiSquare } = leastSquares(problem, start, TOLERANCE);

  const model = new Float64Array(beam.length);
  const humps = solveAmplitudes(parameters).map(({ re, im }, index): FittedHump => {
    const hump = humpAt(parameters, index, samples);
    const shape = new Float64Array(beam.length);
    const own = new Float64Array(beam.length);
    writeHump(shape, 0, hump, pulsesPerSample);
    addScaled(own, shape, re, im);
    addScaled(model, own, 1, 0);
    return {
      ...hump,
      logDecayError: errors[4 * index + 2],
      cyclesError: errors[4 * index + 3],
      model: own,
      amplitude: Math.hypot(re, im),
      energy: ((re * re + im * im) * energy(shapes[index])) / 2,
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
