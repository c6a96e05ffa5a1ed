import { wavelengthM, type Link, type Radar } from './station.js';
import { waveformOf } from './waveform.js';

export const METHODS = ['matched', 'thesis'] as const;
export type Method = (typeof METHODS)[number];

/** What a scientist may choose about detection and acceptance. */
export interface DetectionSettings {
  method: Method;
  /** Meteors are looked for between these heights; they also pick among range aliases. */
  minHeightM: number;
  maxHeightM: number;
  /** The largest radial velocity to keep. It sets how many pulses are averaged coherently. */
  maxRadialVelocityMps: number;
  /** `matched`: candidates an hour that noise alone may raise on a link, before the fit rejects them. */
  falseAlarmsPerHour: number;
  /** `matched`: the least probability of the chosen direction and range alias in an accepted echo. */
  minPlaceProbability: number;
  /** `matched`: the largest standard error of the radial velocity in an accepted echo. */
  maxVelocityErrorMps: number;
  /** Candidates fitted for each second of a link's data. Weaker ones are shed, and counted. */
  maxCandidatesPerS: number;
}

export const DEFAULT_DETECTION: Readonly<DetectionSettings> = {
  method: 'matched',
  minHeightM: 70_000,
  maxHeightM: 120_000,
  maxRadialVelocityMps: 250,
  falseAlarmsPerHour: 100,
  minPlaceProbability: 0.95,
  maxVelocityErrorMps: 5,
  maxCandidatesPerS: 40,
};

/** The most pulses that can be averaged while the Doppler shift of the fastest trail stays unaliased. */
export function coherentPulses(link: Link, settings: DetectionSettings): number {
  const maxDopplerHz = (2 * settings.maxRadialVelocityMps) / wavelengthM(link);
  const most = Math.max(1, Math.floor(link.prfHz / (2 * maxDopplerHz)));
  // The sidelobes of a cycle of codes cancel only over the whole of it.
  const { cycle } = waveformOf(link);
  return most < cycle ? most : most - (most % cycle);
}

/** The longest stretch after its onset that an echo is followed for. Underdense trails are gone well before. */
export const LONGEST_ECHO_S = 4;

/** Samples older than this have no effect on the echoes: it is the sum of all the sliding windows. */
export const WARM_UP_S = 30;

/** What produced an echo. */
export interface Provenance {
  version: string;
  radar: Radar;
  settings: DetectionSettings;
}
