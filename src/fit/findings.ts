import { cell } from '../dsp/statistics/covariance.js';
import type { Cut } from '../radar/cut.js';
import type { Alternative, Echo, EchoFeatures, Kind, Reason } from '../radar/echo.js';
import { wrapRad, type LinkGeometry } from '../radar/geometry.js';
import type { DetectionSettings } from '../radar/settings.js';
import { gatesFillPeriod, type Radar } from '../radar/station.js';
import { formatTime } from '../radar/time.js';
import { RAD_PER_DEG, norm } from '../radar/wgs84.js';
import { liveChannels } from './channel-series.js';
import type { EchoMask } from './trail/echo-mask.js';
import { bearingOf, type Position } from './direction/position.js';
import { energy, phaseAt, powerAt, type Estimate, type Series } from './series.js';
import type { Lobe, Sky } from './direction/sky.js';

/** What both methods identify with. */
export interface FitContext {
  radar: Radar;
  settings: DetectionSettings;
  geometry: LinkGeometry;
  sky: Sky;
}

/** All that a method found in a cut. */
export interface Findings {
  kind: Kind;
  /** Absent if the echo is accepted. */
  reason?: Reason | undefined;
  peakSample: number;
  gate: number;
  features: EchoFeatures;
  /** Each live channel's matched-filter output, in units of its noise. */
  amplitudes?: Series;
  /** The mean over the channels, at the peak, for one pulse. */
  snr?: Estimate;
  dopplerHz?: Estimate | undefined;
  decayTimeS?: Estimate | undefined;
  meteoroidSpeedMps?: Estimate | undefined;
  lobe?: Lobe | undefined;
  position?: Position | undefined;
  placeProbability?: number | undefined;
  alternatives?: Alternative[] | undefined;
  /** The channels as one series, and the fitted model of it, which is 0 where it does not apply. */
  beam?: Series;
  model?: Series;
  mask?: EchoMask | undefined;
}

/** Derived: the standard deviation of a phase that is evenly spread over the circle. */
const UNKNOWN_PHASE_DEG = 104;

/** Derived: a double holds these exactly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

export function decibels(ratio: number): number {
  return 10 * Math.log10(ratio);
}

function sevenDigits(value: number): number {
  const decimals = 6 - Math.floor(Math.log10(Math.abs(value)));
  // Going through text gives the same, but slowly.
  if (!(decimals >= 0 && decimals < POWERS_OF_TEN.length)) return value && Number(value.toPrecision(7));
  return Math.round(value * POWERS_OF_TEN[decimals]) / POWERS_OF_TEN[decimals];
}

/** Seven digits are finer than any measurement. What is absent or not finite is left out. */
export function tidy<T>(value: T): T {
  if (typeof value === 'number') return (Number.isFinite(value) ? sevenDigits(value) + 0 : undefined) as T;
  if (Array.isArray(value)) return (value.length > 0 ? value.map(tidy) : undefined) as T;
  if (typeof value !== 'object' || value === null) return value;
  const tidied: Partial<T> = {};
  for (const key in value) {
    const inner = tidy(value[key]);
    if (inner !== undefined) tidied[key] = inner;
  }
  return tidied as T;
}

/** An echo's time is given to the millisecond, which is less than a pulse period. */
export function echoTime(unixUs: number): string {
  return formatTime(Math.round(unixUs / 1000) * 1000);
}

function channelAmplitudes(cut: Cut, { amplitudes, snr }: Findings): Echo['channels'] {
  if (!amplitudes || !snr) return undefined;
  const live = liveChannels(cut);
  const toPeak = (snr.value * cut.pulsesPerSample * live.length) / energy(amplitudes);
  const background = (index: number): number => cut.noiseCovariance?.[cell(live.length, index, index)] ?? 1;
  return live.map((channel, index) => ({
    channel,
    amplitude: Math.sqrt(powerAt(amplitudes, index) * toPeak * cut.noisePower[channel]) || 0,
    phaseDeg: wrapRad(phaseAt(amplitudes, index) - phaseAt(amplitudes, 0)) / RAD_PER_DEG,
    phaseErrorDeg: Math.min(
      Math.sqrt(background(index) / (2 * powerAt(amplitudes, index))) / RAD_PER_DEG,
      UNKNOWN_PHASE_DEG,
    ),
  }));
}

/** The record of a cut's findings, with all that follows from them. */
export function toEcho({ radar, geometry }: FitContext, cut: Cut, findings: Findings): Echo {
  const { position, lobe, dopplerHz, decayTimeS, snr } = findings;
  // A monostatic link's Bragg vector has the same length wherever the echo is.
  const monostaticBragg = geometry.monostatic ? 2 * geometry.wavenumberRadPerM : NaN;
  const bragg = position ? norm(position.braggRadPerM) : monostaticBragg;
  const diffusion = decayTimeS ? 1 / (decayTimeS.value * bragg ** 2) : NaN;
  const bearing = lobe && bearingOf(lobe);
  return tidy({
    id: cut.id,
    station: radar.receiver.name,
    link: radar.link.id,
    time: echoTime(cut.startUs + (findings.peakSample / cut.sampleRateHz) * 1e6),
    kind: findings.kind,
    accepted: findings.reason === undefined,
    reason: findings.reason,
    method: cut.method,
    gate: gatesFillPeriod(radar.link) ? (findings.gate + radar.link.gates) % radar.link.gates : findings.gate,
    pathM: position?.pathM,
    pathErrorM: position?.pathErrorM,
    heightM: position?.heightM,
    heightErrorM: position?.heightErrorM,
    latitudeDeg: position?.latitudeDeg,
    longitudeDeg: position?.longitudeDeg,
    azimuthDeg: bearing?.azimuthDeg,
    azimuthErrorDeg: bearing?.azimuthErrorDeg,
    zenithDeg: bearing?.zenithDeg,
    zenithErrorDeg: bearing?.zenithErrorDeg,
    placeProbability: findings.placeProbability,
    alternatives: findings.alternatives,
    dopplerHz: dopplerHz?.value,
    dopplerErrorHz: dopplerHz?.error,
    radialVelocityMps: dopplerHz && (-2 * Math.PI * dopplerHz.value) / bragg,
    radialVelocityErrorMps: dopplerHz && (2 * Math.PI * dopplerHz.error) / bragg,
    decayTimeS: decayTimeS?.value,
    decayTimeErrorS: decayTimeS?.error,
    diffusionM2PerS: diffusion,
    diffusionErrorM2PerS: decayTimeS && (diffusion * decayTimeS.error) / decayTimeS.value,
    snrDb: snr && decibels(snr.value),
    snrErrorDb: snr && decibels(1 + snr.error / snr.value),
    meteoroidSpeedMps: findings.meteoroidSpeedMps?.value,
    meteoroidSpeedErrorMps: findings.meteoroidSpeedMps?.error,
    braggRadPerM: position && [...position.braggRadPerM],
    channels: channelAmplitudes(cut, findings),
    features: findings.features,
    gpsLocked: cut.gpsLocked,
    overflow: cut.overflow,
  });
}
