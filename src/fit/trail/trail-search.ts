import { HighPass } from '../../dsp/clean/high-pass.js';
import { copyOf, doubles } from '../../dsp/slab.js';
import { transform } from '../../dsp/statistics/covariance.js';
import type { Cut } from '../../radar/cut.js';
import type { LinkGeometry } from '../../radar/geometry.js';
import { beamOf, filterGate, gather, gatheringWeights, whiteningFor } from '../channel-series.js';
import { discountForeignEchoes } from './foreign-echoes.js';
import { fitGate } from '../range-fit.js';
import { addScaled, type Estimate, type Series } from '../series.js';
import { bestTone } from './best-tone.js';
import { bendOf, cleaned, echoOf, fitTrail, residualOf, type FittedHump, type TrailFit } from './trail-fit.js';
import type { TrailData } from './trail-problem.js';
import type { BentDoppler } from './phase-bend.js';
import { seedAmplitudes, seedHump } from './seed.js';
import { riseReach, type Hump } from './trail-model.js';

/** Tuned on simulated skies: a usual meteoroid at a usual range gives the centre of the prior on the rise. */
const USUAL_SPEED_MPS = 32_000;
const USUAL_RANGE_M = 150_000;
/** Cited: a wind shear of 10 m/s/km changes the radial velocity of a trail 130 km away by about this much. */
const USUAL_DRIFT_MPS2 = 13;
/** Tuned on simulated trails: the spread of the phase's early swing. */
const USUAL_SWING_RAD = 0.7;
/** Derived: two more parameters gain this much log-likelihood from noise once in twenty times. */
const PLAIN_BEND = 3;
/** Derived: the onset is looked for within this many usual decay times, one and a half of the detector's longest hops. */
const ONSET_SEARCH_DECAY_TIMES = 1.5;
/** Tuned on simulated skies: rises depart from the model by this share of the amplitude. */
const RISE_MODEL_ERROR = 0.03;
/** Tuned on simulated skies: that error has halved in power this many Fresnel units from the specular point. */
const RISE_ERROR_REACH = 2;
/** Tuned on simulated skies: a second hump must stand out of the noise, and matter beside the first. */
const SECOND_HUMP = { leastEnergy: 18, leastShare: 0.003 };
/**
 * Tuned on simulated skies: two trails that are fitted as one seem to fade slowly, but never this slowly, which is half
 * of what any trail does. Such an echo cannot pass, so its bend is fitted only roughly, and no second hump at all.
 */
const HOPELESS_DIFFUSION_M2_PER_S = 0.3;
/** Tuned on simulated skies: farther apart than this, two humps are two meteors. */
const ONE_TRAIL = { mostDelayS: 0.5, mostDopplerHz: 4 };
/** Tuned on simulated skies: nearer than this, two humps cannot be told from one whose rise is a little off. */
const LEAST_HUMP_DELAY_S = 0.025;
/** Limit: the Doppler shifts at which a second hump is looked for: so many, so far apart at most. */
const DOPPLER_SEARCH = { steps: 48, stepHz: 2.6 };
/** Tuned on simulated skies: below this decay time in Fresnel units, these multiples of the usual speed are tried. */
const CHIRP_DECAY_UNITS = 3;
const OTHER_SPEEDS = [0.3, 0.55, 1.5];

/** The best underdense trail in a cut. Whether it is a good one is for the classifier to say. */
export interface Trail {
  gate: Estimate;
  /** Each channel's matched-filter output, in units of its noise. */
  amplitudes: Series;
  /** The same with the background whitened, and that for each gate. */
  whitened: Series;
  gateOutputs: Series[];
  beam: Series;
  /** The cut's weights, less where another source shares the gate. */
  weights: Float64Array;
  /** What was fitted. Its weights are less also where the rise is not known well enough for so strong an echo. */
  data: TrailData;
  /** The trail's own, the one with more energy first. */
  humps: FittedHump[];
  /** Their echo, and the same as the cleaning would leave it. */
  echo: Series;
  model: Series;
  /** The first hump's Doppler shift if its phase may bend, whether or not `model` does. */
  bent: BentDoppler;
  /** How far the Doppler shift lies from that of other meteoroid speeds that fit, in cycles a sample. */
  speedDoubt: number;
  /** What is left of the beam without the trail, and without any second meteor from the same direction. */
  residual: Series;
}

function discountRise(weights: Float64Array, { voltage, onset, fresnelRate }: FittedHump): Float64Array {
  const errorPower = RISE_MODEL_ERROR ** 2 * (voltage.re ** 2 + voltage.im ** 2);
  const discounted = doubles(weights.length);
  for (let n = 0; n < weights.length; n++) {
    const fromOnset = ((n - onset) * fresnelRate) / RISE_ERROR_REACH;
    discounted[n] = 1 / (1 / weights[n] + errorPower / (1 + fromOnset * fromOnset));
  }
  return discounted;
}

/**
 * A trail that decays as fast as it is laid is heard mostly by its chirp, and speed and Doppler shift can stand
 * in for each other. Other speeds are then tried too, and those that fit nearly as well widen the Doppler error.
 */
function fitAtEachSpeed(data: TrailData, start: Hump): TrailFit & { speedDoubt: number } {
  const fit = fitTrail(data, [start]);
  const [hump] = fit.humps;
  if (hump.decayTime * Math.min(hump.fresnelRate, data.usualFresnelRate) > CHIRP_DECAY_UNITS)
    return { humps: fit.humps, logPosterior: fit.logPosterior, speedDoubt: 0 };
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
  return { humps: fits[0].humps, logPosterior: fits[0].logPosterior, speedDoubt: Math.sqrt(spread / total) };
}

/** Looks in what one hump leaves for a second, of the same trail or of another meteor in the same beam. */
function addSecondHump(data: TrailData, fit: TrailFit): { fit: TrailFit; own: FittedHump[] } {
  const [hump] = fit.humps;
  const single = { fit, own: [hump] };
  const step = Math.min(1 / DOPPLER_SEARCH.steps, DOPPLER_SEARCH.stepHz / data.sampleRateHz);
  const second = bestTone(data, residualOf(data, fit.humps), {
    decayTimes: [Math.min(hump.decayTime, data.usualDecayTime / 2)],
    cycles: Array.from(
      { length: DOPPLER_SEARCH.steps },
      (_, index) => hump.cyclesPerSample + step * (index - DOPPLER_SEARCH.steps / 2),
    ),
    first: hump.onset - ONE_TRAIL.mostDelayS * data.sampleRateHz,
    end: data.weights.length,
  });
  if (second.found < Math.max(SECOND_HUMP.leastEnergy, SECOND_HUMP.leastShare * hump.energy)) return single;

  const oneTrail =
    second.onset - hump.onset < ONE_TRAIL.mostDelayS * data.sampleRateHz &&
    Math.abs(second.cyclesPerSample - hump.cyclesPerSample) * data.sampleRateHz < ONE_TRAIL.mostDopplerHz;
  const start = oneTrail ? { ...hump, onset: second.onset } : second;
  const both = fitTrail(data, [hump, start], { oneTrail, bend: bendOf(hump) });
  const [a, b] = both.humps;
  // What began within the rise of a stronger hump was a piece of that rise.
  if (!oneTrail) return { fit: both, own: [b.energy > a.energy && Math.abs(a.onset - b.onset) < riseReach(b) ? b : a] };
  if (Math.abs(a.onset - b.onset) < LEAST_HUMP_DELAY_S * data.sampleRateHz) return single;
  return { fit: both, own: a.energy > b.energy ? [a, b] : [b, a] };
}

/** The instants that a sample is the mean of. A continuous wave fills the whole of its time, for which four stand in. */
export function instantsIn({ pulsesPerSample }: Cut, continuous: boolean): number {
  return continuous ? 4 * pulsesPerSample : pulsesPerSample;
}

/** Maximises the likelihood by turns over the channels' amplitudes, the range, and the trail's shape in time. */
export function searchTrail(cut: Cut, geometry: LinkGeometry, continuous: boolean): Trail {
  const { sampleRateHz } = cut;
  const pulsesPerSample = instantsIn(cut, continuous);
  const wavelengthM = (2 * Math.PI) / geometry.wavenumberRadPerM;
  const rangeM = Math.hypot(USUAL_RANGE_M, geometry.baselineM / 2);
  const usualFresnelRate = (2 * USUAL_SPEED_MPS) / Math.sqrt(wavelengthM * rangeM) / sampleRateHz;
  const usualDecayTime = geometry.usualDecayTimeS * sampleRateHz;
  const usualBend = {
    drift: (USUAL_DRIFT_MPS2 * geometry.usualBraggRadPerM) / (2 * Math.PI * sampleRateHz ** 2),
    swing: USUAL_SWING_RAD,
  };
  const highPass = cut.highPass && {
    taps: new HighPass(cut.highPass.stopHz / sampleRateHz).taps,
    share: cut.highPass.share,
  };
  const listen = (gate: number, amplitudes: Series): TrailData => {
    const { beam, power } = beamOf(cut, gatheringWeights(cut, gate), amplitudes);
    const weights = discountForeignEchoes(beam, power, amplitudes.length / 2, cut);
    return { beam, weights, sampleRateHz, pulsesPerSample, highPass, usualFresnelRate, usualDecayTime, usualBend };
  };
  const locate = (shape: Series, weights: Float64Array): Pick<Trail, 'gate' | 'gateOutputs' | 'whitened'> => {
    const gateOutputs = Array.from({ length: cut.gates }, (_, index) => filterGate(cut, index, shape, weights));
    const gate = fitGate(cut, gateOutputs);
    const whitened = gather(gatheringWeights(cut, gate.value), (index) => gateOutputs[index]);
    return { gate, gateOutputs, whitened };
  };

  const rough = listen(cut.seed.gate, seedAmplitudes(cut));
  const { decayTime, cyclesPerSample } = seedHump(cut);
  const start = bestTone(rough, rough.beam, {
    decayTimes: [decayTime / 2, decayTime, decayTime * 2],
    cycles: [-1, 0, 1].map((step) => cyclesPerSample + step / (12 * decayTime)),
    first: cut.seed.sample - ONSET_SEARCH_DECAY_TIMES * usualDecayTime,
    end: cut.seed.sample + ONSET_SEARCH_DECAY_TIMES * usualDecayTime,
  });
  const first = fitTrail(rough, [start], { rough: true });

  const located = locate(cleaned(rough, echoOf(rough, first.humps)), rough.weights);
  const data = listen(located.gate.value, located.whitened);
  const { weights } = data;
  data.weights = discountRise(weights, first.humps[0]);
  const steady = fitAtEachSpeed(data, first.humps[0]);
  const diffusionM2PerS = sampleRateHz / (steady.humps[0].decayTime * geometry.usualBraggRadPerM ** 2);
  const hopeless = diffusionM2PerS < HOPELESS_DIFFUSION_M2_PER_S;
  const bending = fitTrail(data, steady.humps, { bend: { drift: 0, swing: 0 }, rough: hopeless });
  const one = bending.logPosterior > steady.logPosterior + PLAIN_BEND ? bending : steady;
  const { fit, own } = hopeless ? { fit: one, own: one.humps } : addSecondHump(data, one);

  const echo = echoOf(data, own);
  const model = cleaned(data, echo);
  const residual = residualOf(
    data,
    fit.humps.filter((hump) => !own.includes(hump)),
  );
  addScaled(residual, model, -1, 0);
  const found = locate(model, weights);
  return {
    gate: found.gate,
    gateOutputs: found.gateOutputs,
    whitened: found.whitened,
    amplitudes: transform(whiteningFor(cut).colouring, copyOf(found.whitened)),
    beam: data.beam,
    weights,
    data,
    humps: own,
    echo,
    model,
    bent: own[0].bent ?? (fit === steady ? bending : bendOwn(data, fit, own)).humps[0].bent!,
    speedDoubt: steady.speedDoubt,
    residual,
  };
}

/** Fits a trail's main hump again, with a bend, once any other hump is taken out. */
function bendOwn(data: TrailData, fit: TrailFit, [hump]: FittedHump[]): TrailFit {
  const beam = residualOf(
    data,
    fit.humps.filter((other) => other !== hump),
  );
  return fitTrail({ ...data, beam }, [hump], { bend: { drift: 0, swing: 0 } });
}
