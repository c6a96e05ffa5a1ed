import type { Echo, Reason } from '../radar/echo.js';
import { parseTime } from '../radar/time.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import type { AntennaPhase } from './antenna-phases.js';

/** What calibration needs of an echo: only what was measured without the phase offsets. */
export interface Sighting {
  /** Its time and gate, which tell one echo from another even in files that repeat ids. */
  key: string;
  timeUs: number;
  gate: number;
  decayTimeS: number;
  /** The channels that were in use, and the raw phase and its variance from noise in each. */
  channels: number[];
  phasesRad: number[];
  variances: number[];
}

/** Wrong offsets reject sound trails for these reasons, and a poor Doppler shift does no harm here. */
const USABLE_REASONS: (Reason | undefined)[] = [
  'phase_misfit',
  'ambiguous',
  'height_out_of_range',
  'decay_out_of_range',
  'imprecise_doppler',
];
/** Noisier phases fit some lobe whatever the offsets are. */
const MAX_PHASE_ERROR_DEG = 20;

/**
 * Whether an echo is an underdense trail whose channels are among so many antenna pairs. Its `overflow` flag does not
 * count against it: the flag covers all gates, so a monostatic radar's own pulse sets it on every echo. The rare trail
 * that is itself clipped out of shape is an outlier to the fit.
 */
export function isUsable(echo: Echo, pairs: number): boolean {
  const { gate = NaN, decayTimeS = NaN, channels = [] } = echo;
  if (echo.kind !== 'underdense' || !Number.isFinite(gate) || !(decayTimeS > 0)) return false;
  if (!echo.accepted && !USABLE_REASONS.includes(echo.reason)) return false;
  return channels.every(({ channel }) => Number.isInteger(channel) && channel >= 0 && channel < pairs);
}

/** A usable echo as these antennas, which become its channels, saw it. Undefined without two good phases. */
export function sightingOf(echo: Echo, phases: (AntennaPhase | undefined)[]): Sighting | undefined {
  const good = phases.flatMap((phase, channel) =>
    phase && phase.errorRad <= MAX_PHASE_ERROR_DEG * RAD_PER_DEG ? { channel, ...phase } : [],
  );
  if (good.length < 2) return undefined;
  return {
    key: `${parseTime(echo.time)} ${echo.gate}`,
    timeUs: parseTime(echo.time),
    gate: echo.gate!,
    decayTimeS: echo.decayTimeS!,
    channels: good.map(({ channel }) => channel),
    phasesRad: good.map(({ phaseRad }) => phaseRad),
    variances: good.map(({ errorRad }) => errorRad ** 2),
  };
}

/** The sighting with only these channels, if three remain. */
export function narrowed(sighting: Sighting, channels: number[]): Sighting | undefined {
  const kept = (values: number[]): number[] => values.filter((_, i) => channels.includes(sighting.channels[i]));
  const rest = {
    channels: kept(sighting.channels),
    phasesRad: kept(sighting.phasesRad),
    variances: kept(sighting.variances),
  };
  return rest.channels.length >= 3 ? { ...sighting, ...rest } : undefined;
}

/** Work that yields every few milliseconds, so that whoever runs it can let other work in. */
export type Sliced<Result> = Generator<void, Result>;
