import { doubles } from '../../dsp/slab.js';
import type { Cut } from '../../radar/cut.js';
import { energy, meanOf, powerAt, scanTone, type Series } from '../series.js';
import type { Trail } from './trail-search.js';

/** Tuned on simulated skies: the decay time of a probe filter at the echo's Doppler shift, which is ±4 Hz wide. */
const PROBE_S = 0.04;
/** Tuned on simulated skies: taken off the probe's output, whose mean over a second of noise stays below 2.2. */
const PROBE_NOISE = 1.2;
/** Derived: the probe finds this much in noise 1 time in 400. */
const PROBE_ACTIVE = 6;
/** Tuned on simulated skies: a fade no longer than this does not end an echo. */
const LONGEST_FADE_S = 0.3;
/** Derived: a meteoroid of 15 km/s crosses two Fresnel zones in this time. */
const BEFORE_ONSET_S = 0.12;
/** Tuned on simulated skies: the onset counts as seen if most of the samples this near it are there. */
const ONSET_VIEW_S = 0.05;
const MOSTLY = 0.6;
/** Tuned on simulated skies: the spectral width is taken within this lag, where the correlation has fallen to this. */
const LONGEST_LAG_S = 0.25;
const DECORRELATED = 0.6;
/** Tuned on simulated skies: the standard deviations of noise that are not held against a fit. */
const MISFIT_ALLOWANCE = 3;

/** Tuned on simulated lightning: the longest burst that is held against a trail. */
const LONGEST_BURST_S = 0.02;

/** Derived: the ringing of the filter against slow clutter falls by 15 dB in this many cycles of its stop band's edge, if so many samples came. */
const RINGING_CYCLES = 0.6;
const UNBROKEN = 0.9;

/** What the classifier goes by. `EchoFeatures` describes them. Ratios are linear here, and NaN if not measured. */
export interface TrailFeatures {
  energy: number;
  contrastBefore: number;
  contrastAfter: number;
  misfitShare: number;
  /** The log of the odds that it is a trail, and not a burst of noise that lasts a few samples. */
  trailOverBurst: number;
  /** How much more the residual holds around the echo's Doppler shift than noise would, within its life. */
  misfitPower: number;
  riseTimeS: number;
  durationS: number;
  spectralWidthHz: number;
  /** The last sample at which it stands over the noise, and the one at which it is strongest. */
  lastSample: number;
  loudestSample: number;
  /** The stretch in which it stands over the noise starts within the cut, after a quiet one. */
  startsInCut: boolean;
  /** The rise and the start of the decay were in the data. */
  seen: boolean;
}

/** The half width of a Lorentzian spectrum that loses its correlation as fast. Lag 0 holds the noise, and is not used. */
function spectralWidthHz(beam: Series, weights: Float32Array, sampleRateHz: number): number {
  const correlation = (lag: number): number => {
    let re = 0;
    let im = 0;
    for (let n = lag; n < weights.length; n++) {
      const weight = Math.min(weights[n], weights[n - lag]);
      re += weight * (beam[2 * n] * beam[2 * (n - lag)] + beam[2 * n + 1] * beam[2 * (n - lag) + 1]);
      im += weight * (beam[2 * n + 1] * beam[2 * (n - lag)] - beam[2 * n] * beam[2 * (n - lag) + 1]);
    }
    return Math.hypot(re, im) / (1 - lag / weights.length);
  };
  const nearest = correlation(1);
  let lag = 2;
  while (lag < LONGEST_LAG_S * sampleRateHz && correlation(lag) > DECORRELATED * nearest) lag = Math.ceil(1.3 * lag);
  return (Math.max(Math.log(nearest / correlation(lag)), 0) * sampleRateHz) / (2 * Math.PI * (lag - 1));
}

/** From the first sample at which `found` is active, around an onset, to the last. */
function activeSpan(found: Float64Array, onset: number, longestFade: number): [first: number, last: number] {
  const edge = (sense: number): number => {
    let last = Math.max(0, Math.min(found.length - 1, Math.round(onset)));
    for (let n = last; n >= 0 && n < found.length && Math.abs(n - last) < longestFade; n += sense) {
      if (found[n] > PROBE_ACTIVE) last = n;
    }
    return last;
  };
  return [edge(-1), edge(1)];
}

/** The rise runs from a hundredth of the peak power, or from the noise, to a quarter of it. */
function envelopeOf(
  beam: Series,
  weights: Float64Array,
  [first, last]: [number, number],
): { start: number; rise: number; peak: number } {
  const power = doubles(weights.length);
  for (let n = Math.max(first - 1, 0); n < Math.min(last + 2, power.length); n++)
    power[n] = weights[n] * powerAt(beam, n);
  const smooth = doubles(last + 1 - first);
  let peak = 0;
  for (let n = 0; n < smooth.length; n++) {
    smooth[n] = meanOf(power, first + n - 1, first + n + 2);
    if (smooth[n] > smooth[peak]) peak = n;
  }
  const reaching = (level: number): number => {
    let n = 0;
    while (n < peak && smooth[n] < level) n++;
    return n;
  };
  const start = reaching(Math.min(Math.max(smooth[peak] / 100, 3), smooth[peak] / 4));
  return { start: first + start, rise: reaching(smooth[peak] / 4) - start + 1, peak: first + peak };
}

/** The log-likelihood that is gained by calling so many samples, of this energy, Gaussian with their own power. */
function evidenceOf(found: number, samples: number): number {
  return found > samples ? found - samples - samples * Math.log(found / samples) : 0;
}

/** An impulse is white, so it is all power and no coherence. This is the best account of that kind near an onset. */
function burstEvidence({ beam, weights }: Trail, onset: number, rateHz: number): number {
  const longest = Math.ceil(LONGEST_BURST_S * rateHz);
  let best = 0;
  for (let first = Math.max(Math.round(onset) - longest, 0); first <= onset + longest; first++) {
    for (let n = first, found = 0; n < Math.min(first + longest, weights.length); n++) {
      found += weights[n] * powerAt(beam, n);
      best = Math.max(best, evidenceOf(found, n - first + 1));
    }
  }
  return best;
}

export function measureFeatures(cut: Cut, trail: Trail): TrailFeatures {
  const { sampleRateHz: rateHz, samples } = cut;
  const { cyclesPerSample, decayTime } = trail.humps[0];
  const probe = Math.max(PROBE_S * rateHz, 1);
  const onsets = trail.humps.map(({ onset }) => onset);
  const onset = Math.min(...onsets);
  const lastOnset = Math.max(...onsets);
  const echoEnergy = energy(trail.whitened);

  const left = scanTone(trail.residual, trail.data.weights, probe, cyclesPerSample);
  const contrast = (probed: Float64Array, first: number, end: number): number =>
    echoEnergy / Math.max(meanOf(probed, first, end) - PROBE_NOISE, 1);
  const riseStart = Math.max(Math.round(onset - BEFORE_ONSET_S * rateHz), 0);
  const before = scanTone(trail.residual, trail.weights.subarray(0, riseStart), probe, cyclesPerSample);
  const lifeEnd = Math.min(lastOnset + 3 * decayTime + probe, samples);
  const misfitPower = meanOf(left, onset - probe, lifeEnd);
  // A steady tone of power 1 gives the probe twice its decay time, which is also how far apart its outputs are independent.
  const looks = (lifeEnd - onset + probe) / (2 * probe);
  const misfitEnergy = (misfitPower - 1) * looks - MISFIT_ALLOWANCE * Math.sqrt(looks);

  const heard = scanTone(trail.beam, trail.weights, probe, cyclesPerSample);
  const span = activeSpan(heard, onset, LONGEST_FADE_S * rateHz);
  const envelope = envelopeOf(trail.beam, trail.weights, span);
  const there = doubles(samples);
  for (let n = 0; n < samples; n++) there[n] = +(cut.weights[n] > 0);
  const shareThere = (first: number, end: number): number =>
    (meanOf(there, first, end) * (Math.min(end, samples) - Math.max(first, 0))) / (end - first);
  const view = Math.max(ONSET_VIEW_S * rateHz, 2);
  // The filter against slow clutter rings after a gap, much as a trail would.
  const settled =
    !cut.highPass || shareThere(onset - RINGING_CYCLES * (rateHz / cut.highPass.stopHz), onset) > UNBROKEN;
  return {
    energy: echoEnergy,
    contrastBefore: contrast(before, 0, riseStart - probe),
    contrastAfter: contrast(left, lastOnset + 2 * decayTime, samples),
    misfitShare: Math.max(misfitEnergy, 0) / echoEnergy,
    misfitPower,
    trailOverBurst: evidenceOf(echoEnergy, 1) - Math.log(1 + decayTime) - burstEvidence(trail, onset, rateHz),
    riseTimeS: envelope.rise / rateHz,
    durationS: Math.max(span[1] - envelope.start, 1) / rateHz,
    lastSample: span[1],
    loudestSample: envelope.peak,
    startsInCut: span[0] > LONGEST_FADE_S * rateHz && shareThere(envelope.start - 2 * view, envelope.start) > MOSTLY,
    spectralWidthHz: spectralWidthHz(trail.beam, cut.weights, rateHz),
    seen:
      settled &&
      shareThere(onset - 2 * view, onset) > MOSTLY &&
      shareThere(onset, onset + Math.max(view, decayTime)) > MOSTLY,
  };
}
