import type { Echo, Reason } from '../radar/echo.js';
import { parseTime } from '../radar/time.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';

/** What calibration needs of an echo: only what was measured without the phase offsets. */
export interface Sighting {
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

/** Undefined unless the echo is an underdense trail with good phases in three or more of so many channels. */
export function sightingOf(echo: Echo, antennas: number): Sighting | undefined {
  const { gate = NaN, decayTimeS = NaN, channels = [] } = echo;
  if (echo.kind !== 'underdense' || echo.overflow) return undefined;
  if (!echo.accepted && !USABLE_REASONS.includes(echo.reason)) return undefined;
  if (!channels.every(({ channel }) => Number.isInteger(channel) && channel >= 0 && channel < antennas))
    return undefined;
  const good = channels.filter((each) => each.phaseErrorDeg <= MAX_PHASE_ERROR_DEG && Number.isFinite(each.phaseDeg));
  if (good.length < 3 || !Number.isFinite(gate) || !(decayTimeS > 0)) return undefined;
  return {
    timeUs: parseTime(echo.time),
    gate,
    decayTimeS,
    channels: good.map(({ channel }) => channel),
    phasesRad: good.map(({ phaseDeg }) => phaseDeg * RAD_PER_DEG),
    variances: good.map(({ phaseErrorDeg }) => (phaseErrorDeg * RAD_PER_DEG) ** 2),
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
