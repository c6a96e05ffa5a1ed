import { noiseQuantile } from '../dsp/statistics/noise-law.js';
import type { CutSeed } from '../radar/cut.js';
import type { Kind, Reason } from '../radar/echo.js';
import type { TrailFeatures } from './trail/trail-features.js';

/** Derived: noise passes for an echo this often a trial, which is under once an hour on a usual link. */
const FALSE_ECHO = 2e-11;
/**
 * Tuned on simulated skies: noise peaks at any Doppler shift, and trails drift with the wind. So the energy that an
 * echo needs grows by the logarithm of the odds against its radial velocity, but only so far that a real gale still
 * shows.
 */
const WIND = { spreadMps: 60, mostEnergy: 12 };
/** Tuned on simulated skies: the crests of fluctuating scatter stay below this, over the scatter's own mean. */
const LEAST_CONTRAST = 30;
/** Tuned on simulated skies: what is plainly there before a meteor, at its Doppler shift, must be far weaker. */
const FORERUNNER = { leastPower: 3, leastContrast: 200 };
/**
 * Tuned on simulated trails, and checked on one real echo: the share of its energy that the model may leave
 * unexplained. A plateau could pass for a slow decay, so the share falls with the diffusion coefficient.
 */
const MISFIT_SHARE = { most: 0.12, perDiffusion: 0.02 };
/** Derived: under half the chemical loss in `atmosphere.ts`, which no trail escapes. A slower fade is a plateau. */
const LEAST_DIFFUSION_M2_PER_S = 0.6;
/** Tuned on simulated skies: a short plateau is nearly an exponential, but far too slow for its height. */
const PLATEAU = { leastMisfitShare: 0.012, mostDiffusionRatio: 0.45 };
/** Tuned on simulated skies: an overdense trail rises with its meteoroid, and holds while its core is critical. */
const OVERDENSE = { longestRiseS: 0.15, leastDurationS: 0.4, mostWidthMps: 9 };
/** Tuned on simulated skies: layers spread over a few metres a second, and plasma turbulence over many tens. */
const LEAST_TURBULENT_WIDTH_MPS = 25;
/** Derived: twice an airliner's height, to allow for the error of a low elevation. */
const HIGHEST_AIRCRAFT_M = 25_000;
/** Tuned on simulated skies: what marks a copy of a stronger echo, a signal in all gates, and an impulse. */
const SIDELOBE_LIKENESS = 0.4;
const MOST_GATE_SHARE = 0.3;
const LONGEST_IMPULSE_S = 0.15;
/** Tuned on simulated leakage: with less of its code than this, an echo's range cannot be told from its sidelobes. */
const LEAST_COVERAGE = 0.5;
/** Derived: the transmitter stands still, and its ground wave lands within a gate or so of the baseline. */
const DIRECT_WAVE = { mostDopplerHz: 1, mostGates: 1.5 };

/** By the number of channels, as they are needed. */
const noiseEnergies: number[] = [];

export interface Evidence {
  features: TrailFeatures;
  /** What the other gates showed. */
  seed: Pick<CutSeed, 'gateShare' | 'contrastInRangeDb' | 'sidelobeLikeness'>;
  channels: number;
  dopplerHz: number;
  /** By the Bragg vector at its most probable place, or else the link's usual one, like the next two. */
  speedMps: number;
  diffusionM2PerS: number;
  spectralWidthMps: number;
  /** The share of its code that the receiver heard. */
  coverage: number;
  /** From the gate of the direct wave; NaN on a monostatic link. */
  gatesFromDirectWave: number;
  /** From its most probable place, as `Sky` gives it; NaN without one. */
  planeWaveEnergy: number;
  /** The height of the nearest range alias in the best direction; NaN without a direction. */
  nearestHeightM: number;
  /** At the most probable place; NaN if that is in doubt. */
  diffusionRatio: number;
}

export interface Verdict {
  kind: Kind;
  reason?: Reason;
}

/** What scattered, from the echo's course in time, its spectrum and its spread in range. */
export function classify(evidence: Evidence): Verdict {
  const { features, seed } = evidence;
  const other = (kind: Kind): Verdict => ({ kind, reason: 'not_underdense' });
  if (!standsOutOfNoise(evidence)) return { kind: 'unknown', reason: 'weak' };
  if (features.trailOverBurst < 0 && !hasForerunner(features)) return other('impulse');
  if ((seed.gateShare ?? 0) > MOST_GATE_SHARE) {
    return other(features.durationS < LONGEST_IMPULSE_S ? 'impulse' : 'carrier');
  }
  if ((seed.sidelobeLikeness ?? 0) > SIDELOBE_LIKENESS) return other('sidelobe');

  // An echo barely over the threshold has no more contrast than that, so there must also be something beside it.
  const inRange = 10 ** ((seed.contrastInRangeDb ?? Infinity) / 10);
  const spread = inRange < Math.min(LEAST_CONTRAST, features.energy / 2);
  if (spread && features.durationS < LONGEST_IMPULSE_S) return other('impulse');

  const alone = !spread && !hasForerunner(features) && !(features.contrastAfter < LEAST_CONTRAST);
  const fits = features.misfitShare < Math.min(MISFIT_SHARE.most, MISFIT_SHARE.perDiffusion * evidence.diffusionM2PerS);
  const plateau =
    evidence.diffusionRatio < PLATEAU.mostDiffusionRatio && features.misfitShare > PLATEAU.leastMisfitShare;
  if (alone && fits && !plateau && evidence.diffusionM2PerS > LEAST_DIFFUSION_M2_PER_S) {
    return features.seen && evidence.coverage >= LEAST_COVERAGE
      ? { kind: 'underdense' }
      : { kind: 'unknown', reason: 'truncated' };
  }

  const lasting = lastingKind(evidence);
  if (lasting) return other(lasting);
  return { kind: 'unknown', reason: !features.seen ? 'truncated' : alone ? 'poor_fit' : 'low_contrast' };
}

/** The sum over many channels holds much noise, which a plane wave leaves out. The sum needs no calibration, though. */
function standsOutOfNoise({ features: { energy }, planeWaveEnergy, channels, speedMps }: Evidence): boolean {
  noiseEnergies[channels] ??= channels * noiseQuantile(1 - FALSE_ECHO, channels);
  const unlikely = Math.min((speedMps / WIND.spreadMps) ** 2 / 2, WIND.mostEnergy);
  return energy >= noiseEnergies[channels] + unlikely || planeWaveEnergy >= unlikely - Math.log(FALSE_ECHO);
}

function hasForerunner({ energy, contrastBefore }: TrailFeatures): boolean {
  const plainly = energy / contrastBefore > FORERUNNER.leastPower;
  return contrastBefore < (plainly ? FORERUNNER.leastContrast : LEAST_CONTRAST);
}

function lastingKind(evidence: Evidence): Kind | undefined {
  const { features } = evidence;
  if (!hasForerunner(features) && features.durationS < OVERDENSE.leastDurationS) return undefined;
  const still = Math.abs(evidence.dopplerHz) < DIRECT_WAVE.mostDopplerHz;
  if (still && Math.abs(evidence.gatesFromDirectWave) < DIRECT_WAVE.mostGates) return 'direct_wave';
  if (evidence.spectralWidthMps > LEAST_TURBULENT_WIDTH_MPS) return 'field_aligned';
  const sudden = features.startsInCut && features.riseTimeS < OVERDENSE.longestRiseS;
  if (sudden && evidence.spectralWidthMps < OVERDENSE.mostWidthMps && features.durationS >= OVERDENSE.leastDurationS)
    return 'overdense';
  if (evidence.nearestHeightM < HIGHEST_AIRCRAFT_M) return 'aircraft';
  // Without a direction, nothing tells an aircraft from a layer.
  return Number.isNaN(evidence.nearestHeightM) ? undefined : 'sporadic_e';
}
