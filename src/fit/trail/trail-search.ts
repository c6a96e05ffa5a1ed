import { METEOR_LAYER, usualDiffusionM2PerS } from '../../radar/atmosphere.js';
import type { Cut } from '../../radar/cut.js';
import { wavelengthM, type Link } from '../../radar/station.js';
import { ChannelSeries } from '../channel-series.js';
import { discountForeignEchoes } from './foreign-echoes.js';
import { fitGate } from '../range-fit.js';
import { addScaled, dampedTone, scanTone, type Estimate, type Series } from '../series.js';
import { fitTrail, type FittedHump, type TrailData, type TrailFit } from './trail-fit.js';
import { riseReach, type Hump } from './trail-model.js';

/** Tuned on simulated skies: a usual meteoroid at a usual range gives the centre of the prior on the rise. */
const USUAL_SPEED_MPS = 32_000;
const USUAL_RANGE_M = 150_000;
/** Derived: the onset is looked for within one and a half of the detector's longest hops. */
const ONSET_SEARCH_SAMPLES = 24;
/** Tuned on simulated skies: rises depart from the model by this share of the amplitude. */
const RISE_MODEL_ERROR = 0.03;
/** Tuned on simulated skies: that error has halved in power this many Fresnel units from the specular point. */
const RISE_ERROR_REACH = 2;
/** Tuned on simulated skies: a second hump must stand out of the noise, and matter beside the first. */
const SECOND_HUMP = { leastEnergy: 18, leastShare: 0.003 };
/** Tuned on simulated skies: farther apart than this, two humps are two meteors. */
const ONE_TRAIL = { mostDelayS: 0.5, mostDopplerHz: 4 };
/** Tuned on simulated skies: nearer than this, two humps cannot be told from one whose rise is a little off. */
const LEAST_HUMP_DELAY_S = 0.025;
/** Limit: Doppler shifts at which a second hump is looked for. */
const DOPPLER_SEARCH_STEPS = 48;
/** Tuned on simulated skies: below this decay time in Fresnel units, these multiples of the usual speed are tried. */
const CHIRP_DECAY_UNITS = 3;
const OTHER_SPEEDS = [0.3, 0.55, 1.5];

/** The best underdense trail in a cut. Whether it is a good one is for the classifier to say. */
export interface Trail {
  gate: Estimate;
  /** Each channel's and each gate's matched-filter output. */
  amplitudes: Series;
  gateOutputs: Series[];
  beam: Series;
  /** The cut's weights, less where another source shares the gate. */
  weights: Float64Array;
  /** The same, less also where the rise is not known well enough for so strong an echo. */
  fitWeights: Float64Array;
  /** The trail's own, the one with more energy first. */
  humps: FittedHump[];
  model: Series;
  /** What is left of the beam without the trail, and without any second meteor from the same direction. */
  residual: Series;
}

function seedHump({ seed, sampleRateHz }: Cut): Pick<Hump, 'decayTime' | 'cyclesPerSample'> {
  return { decayTime: (seed.decayTimeS ?? 0.1) * sampleRateHz, cyclesPerSample: (seed.dopplerHz ?? 0) / sampleRateHz };
}

/** Each channel's output of the filter that found a candidate. */
export function seedAmplitudes(cut: Cut, series = new ChannelSeries(cut, cut.seed.gate)): Series {
  const { decayTime, cyclesPerSample } = seedHump(cut);
  const tone = dampedTone(cut.samples, cut.seed.sample, decayTime, cyclesPerSample);
  return series.filter(tone.fill(0, 2 * Math.round(cut.seed.sample + 2.5 * decayTime)), cut.weights);
}

function indexOfLargest(values: Float64Array): number {
  let largest = 0;
  for (let n = 1; n < values.length; n++) if (values[n] > values[largest]) largest = n;
  return largest;
}

/** Of the given decay times and Doppler shifts, the damped tone that finds most energy, starting within a span. */
function bestTone(
  data: TrailData,
  series: Series,
  tones: { decayTimes: number[]; cycles: number[]; first: number; end: number },
): Hump & { found: number } {
  let best = { onset: tones.first, fresnelRate: data.usualFresnelRate, decayTime: 1, cyclesPerSample: 0, found: -1 };
  const first = Math.max(Math.round(tones.first), 0);
  const later = series.subarray(2 * first);
  const weights = data.weights.subarray(first);
  for (const decayTime of tones.decayTimes) {
    for (const cyclesPerSample of tones.cycles) {
      const found = scanTone(later, weights, decayTime, cyclesPerSample);
      const n = indexOfLargest(found.subarray(0, Math.ceil(tones.end) - first));
      if (found[n] > best.found)
        best = { onset: first + n, fresnelRate: best.fresnelRate, decayTime, cyclesPerSample, found: found[n] };
    }
  }
  return best;
}

function discountRise(weights: Float64Array, humps: readonly FittedHump[]): Float64Array {
  return weights.map((weight, n) => {
    let variance = 1 / weight;
    for (const { amplitude, onset, fresnelRate } of humps) {
      variance += (RISE_MODEL_ERROR * amplitude) ** 2 / (1 + (((n - onset) * fresnelRate) / RISE_ERROR_REACH) ** 2);
    }
    return 1 / variance;
  });
}

/**
 * A trail that decays as fast as it is laid is heard mostly by its chirp, and speed and Doppler shift can stand
 * in for each other. Other speeds are then tried too, and those that fit nearly as well widen the Doppler error.
 */
function fitAtEachSpeed(data: TrailData, start: Hump): TrailFit {
  const fit = fitTrail(data, [start]);
  const [hump] = fit.humps;
  if (hump.decayTime * Math.min(hump.fresnelRate, data.usualFresnelRate) > CHIRP_DECAY_UNITS) return fit;
  const others = OTHER_SPEEDS.map((factor) =>
    fitTrail(data, [
      { ...hump, fresnelRate: factor * data.usualFresnelRate, decayTime: hump.decayTime * Math.min(factor, 1) },
    ]),
  );
  const fits = [fit, ...others].sort((a, b) => b.logPosterior - a.logPosterior);
  const [best] = fits[0].humps;
  let total = 0;
  let spread = 0;
  for (const { humps, logPosterior } of fits) {
    const odds = Math.exp(logPosterior - fits[0].logPosterior);
    total += odds;
    spread += odds * (humps[0].cyclesPerSample - best.cyclesPerSample) ** 2;
  }
  return { ...fits[0], humps: [{ ...best, cyclesError: Math.sqrt(best.cyclesError ** 2 + spread / total) }] };
}

function residualOf(beam: Series, fit: TrailFit): Series {
  const residual = beam.slice();
  addScaled(residual, fit.model, -1, 0);
  return residual;
}

/** Looks in what one hump leaves for a second, of the same trail or of another meteor in the same beam. */
function addSecondHump(data: TrailData, fit: TrailFit): { fit: TrailFit; own: FittedHump[] } {
  const [hump] = fit.humps;
  const single = { fit, own: [hump] };
  const second = bestTone(data, residualOf(data.beam, fit), {
    decayTimes: [Math.min(hump.decayTime, data.usualDecayTime / 2)],
    cycles: Array.from(
      { length: DOPPLER_SEARCH_STEPS },
      (_, step) => hump.cyclesPerSample + step / DOPPLER_SEARCH_STEPS - 0.5,
    ),
    first: hump.onset - ONE_TRAIL.mostDelayS * data.sampleRateHz,
    end: data.weights.length,
  });
  if (second.found < Math.max(SECOND_HUMP.leastEnergy, SECOND_HUMP.leastShare * hump.energy)) return single;

  const oneTrail =
    second.onset - hump.onset < ONE_TRAIL.mostDelayS * data.sampleRateHz &&
    Math.abs(second.cyclesPerSample - hump.cyclesPerSample) * data.sampleRateHz < ONE_TRAIL.mostDopplerHz;
  const start = oneTrail ? { ...hump, onset: second.onset } : second;
  const both = fitTrail(data, [hump, start], oneTrail);
  const [a, b] = both.humps;
  // What began within the rise of a stronger hump was a piece of that rise.
  if (!oneTrail) return { fit: both, own: [b.energy > a.energy && Math.abs(a.onset - b.onset) < riseReach(b) ? b : a] };
  if (Math.abs(a.onset - b.onset) < LEAST_HUMP_DELAY_S * data.sampleRateHz) return single;
  return { fit: both, own: a.energy > b.energy ? [a, b] : [b, a] };
}

/** Maximises the likelihood by turns over the channels' amplitudes, the range, and the trail's shape in time. */
export function searchTrail(cut: Cut, link: Link): Trail {
  const wavelength = wavelengthM(link);
  const usualDecayS = (wavelength / (4 * Math.PI)) ** 2 / usualDiffusionM2PerS(METEOR_LAYER.heightM);
  const gates = Array.from({ length: cut.gates }, (_, index) => new ChannelSeries(cut, cut.firstGate + index));
  const listen = (series: ChannelSeries, amplitudes: Series): TrailData => {
    const beam = series.beam(amplitudes);
    return {
      beam,
      weights: discountForeignEchoes(series, beam, cut.weights),
      sampleRateHz: cut.sampleRateHz,
      pulsesPerSample: cut.pulsesPerSample,
      usualFresnelRate: (2 * USUAL_SPEED_MPS) / Math.sqrt(wavelength * USUAL_RANGE_M) / cut.sampleRateHz,
      usualDecayTime: usualDecayS * cut.sampleRateHz,
    };
  };
  const locate = (
    shape: Series,
    weights: Float64Array,
  ): Pick<Trail, 'gate' | 'gateOutputs' | 'amplitudes'> & { series: ChannelSeries } => {
    const gateOutputs = gates.map((series) => series.filter(shape, weights));
    const gate = fitGate(cut, gateOutputs);
    const series = new ChannelSeries(cut, gate.value);
    return { gate, gateOutputs, series, amplitudes: series.filter(shape, weights) };
  };

  const seeded = new ChannelSeries(cut, cut.seed.gate);
  const rough = listen(seeded, seedAmplitudes(cut, seeded));
  const { decayTime, cyclesPerSample } = seedHump(cut);
  const start = bestTone(rough, rough.beam, {
    decayTimes: [decayTime / 2, decayTime, decayTime * 2],
    cycles: [-1, 0, 1].map((step) => cyclesPerSample + step / (12 * decayTime)),
    first: cut.seed.sample - ONSET_SEARCH_SAMPLES,
    end: cut.seed.sample + ONSET_SEARCH_SAMPLES,
  });
  const first = fitTrail(rough, [start]);

  const located = locate(first.model, rough.weights);
  const { weights, ...sharp } = listen(located.series, located.amplitudes);
  const data = { ...sharp, weights: discountRise(weights, first.humps) };
  const { fit, own } = addSecondHump(data, fitAtEachSpeed(data, first.humps[0]));

  const model = own[0].model.slice();
  if (own.length > 1) addScaled(model, own[1].model, 1, 0);
  const found = locate(model, weights);
  const residual = residualOf(data.beam, fit);
  return { ...found, beam: data.beam, weights, fitWeights: data.weights, humps: own, model, residual };
}
