import type { CutSeed } from '../radar/cut.js';
import type { Kind, Reason } from '../radar/echo.js';
import type { TrailFeatures } from './trail-features.js';

/** Noise reaches this about once in an hour of a usual link, at the best of all times, ranges and trail shapes. */
const LEAST_ENERGY = 30;
/** The crests of fluctuating scatter stay below this, over the scatter's own mean. */
const LEAST_CONTRAST = 30;
/** Real underdense trails follow the model to a few per cent of their energy. Glints and plateaus do not. */
const MOST_MISFIT_SHARE = 0.12;
/** Even low trails lose their electrons faster than this, so a slower fade is a plateau. */
const LEAST_DIFFUSION_M2_PER_S = 0.6;
/** An overdense trail rises with its meteoroid, and holds while its core stays above the critical density. */
const OVERDENSE = { longestRiseS: 0.25, leastDurationS: 0.4 };
/** Drifting layers spread over a few metres a second; plasma turbulence along the field over many tens. */
const LEAST_TURBULENT_WIDTH_MPS = 25;
const HIGHEST_AIRCRAFT_M = 25_000;
const SIDELOBE_LIKENESS = 0.6;
const MOST_GATE_SHARE = 0.3;
const LONGEST_IMPULSE_S = 0.15;
/** Anything that is over within one sample. */
const SHORTEST_DECAY_SAMPLES = 0.6;
/** The transmitter stands still, and its ground wave lands within a gate or so of the baseline. */
const DIRECT_WAVE = { mostDopplerHz: 1, mostGates: 1.5 };

export interface Evidence extends TrailFeatures, Pick<CutSeed, 'gateShare' | 'sidelobeLikeness'> {
  dopplerHz: number;
  decaySamples: number;
  /** From the decay time, as if the link were monostatic. */
  diffusionM2PerS: number;
  spectralWidthMps: number;
  /** From the gate of the direct wave; NaN on a monostatic link. */
  gatesFromDirectWave: number;
  /** The height of the nearest range alias in the best direction; NaN without a direction. */
  nearestHeightM: number;
}

export interface Verdict {
  kind: Kind;
  reason?: Reason;
}

/** What scattered, from the echo's course in time, its spectrum and its spread in range. */
export function classify(evidence: Evidence): Verdict {
  const other = (kind: Kind): Verdict => ({ kind, reason: 'not_underdense' });
  if (!(evidence.energy >= LEAST_ENERGY)) return { kind: 'unknown', reason: 'weak' };
  if ((evidence.gateShare ?? 0) > MOST_GATE_SHARE) {
    return other(evidence.durationS < LONGEST_IMPULSE_S ? 'impulse' : 'carrier');
  }
  if ((evidence.sidelobeLikeness ?? 0) > SIDELOBE_LIKENESS) return other('sidelobe');

  const alone = !(evidence.contrastBefore < LEAST_CONTRAST) && !(evidence.contrastAfter < LEAST_CONTRAST);
  const fits = evidence.misfitShare < MOST_MISFIT_SHARE;
  if (alone && fits && evidence.diffusionM2PerS > LEAST_DIFFUSION_M2_PER_S) {
    if (evidence.decaySamples < SHORTEST_DECAY_SAMPLES) return other('impulse');
    return evidence.seen ? { kind: 'underdense' } : { kind: 'unknown', reason: 'truncated' };
  }

  const lasting = lastingKind(evidence);
  if (lasting) return other(lasting);
  return { kind: 'unknown', reason: !evidence.seen ? 'truncated' : alone ? 'poor_fit' : 'low_contrast' };
}

function lastingKind(evidence: Evidence): Kind | undefined {
  const heardBefore = evidence.contrastBefore < LEAST_CONTRAST;
  if (!heardBefore && evidence.durationS < OVERDENSE.leastDurationS) return undefined;
  const still = Math.abs(evidence.dopplerHz) < DIRECT_WAVE.mostDopplerHz;
  if (still && Math.abs(evidence.gatesFromDirectWave) < DIRECT_WAVE.mostGates) return 'direct_wave';
  if (evidence.spectralWidthMps > LEAST_TURBULENT_WIDTH_MPS) return 'field_aligned';
  if (evidence.seen && !heardBefore && evidence.riseTimeS < OVERDENSE.longestRiseS) return 'overdense';
  if (evidence.nearestHeightM < HIGHEST_AIRCRAFT_M) return 'aircraft';
  // Without a direction, nothing tells an aircraft from a layer.
  return Number.isNaN(evidence.nearestHeightM) ? undefined : 'sporadic_e';
}
