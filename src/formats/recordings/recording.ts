import { InputError } from '../../radar/errors.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { Link, Radar } from '../../radar/station.js';
import type { WrittenRadar } from './written-radar.js';

export type RecordingFormat = 'sigmf' | 'cev' | 'ud3' | 'digital-rf';

export const CODINGS = ['coded', 'decoded'] as const;
export type Coding = (typeof CODINGS)[number];

/** The pulses that start in [fromUs, toUs), in Unix microseconds. */
export interface TimeSpan {
  fromUs?: number;
  toUs?: number;
}

/** The pulses of one link in a file or folder, as they were when it was opened. It keeps no file open. */
export interface Recording {
  /** Opening this again with `{ radars: [radar], samples: 'coded' }` gives the same samples. */
  path: string;
  format: RecordingFormat;
  /** What the samples are to be read with: the configured radar, or else the file's own. */
  radar: Radar;
  startUs: number;
  /** The end of the last pulse's period. */
  endUs: number;
  /** The recordings that this one is put together from. */
  members?: string[];
  /** The file does not say where the radar stands, so its latitude and longitude mean nothing. */
  unsited?: boolean;
  /** What the data showed, in a format that does not say whether its samples are decoded. */
  coding?: Coding | 'unknown';
  /** Only of a continuous stream, which the reader cuts into pulses by `pulseOffsetS` and `firstGateDelayS`. */
  sampleRateHz?: number | undefined;
  /** The cause, for a span in which `read` gives nothing. */
  whyNoPulse?(span?: TimeSpan): string;
  /** Reuses one buffer: a run is valid until the next is asked for. */
  read(span?: TimeSpan): Generator<PulseRun, void>;
}

export interface OpenOptions {
  /** The configured radars. One of them overrides the file's own description. */
  radars?: Radar[] | undefined;
  /** Whether a SKiYMET raw file still holds the link's code. By default the data tell. */
  samples?: Coding | undefined;
  /** Validates a description that was taken from a file, which is otherwise trusted. */
  vet?: (radar: WrittenRadar, source: string) => Radar;
  /** Told of what is missing or assumed, such as the end of a cut-off file. */
  warn: (message: string) => void;
  /** Told of an unreadable part that reading goes on without. By default, that is a warning. */
  fail?: (message: string) => void;
  /** The recording is still being written, so it is not refused for having no whole pulse yet. */
  growing?: boolean;
}

/** Links of one network lie at least some tens of kHz apart, if they differ in frequency at all. */
const SAME_FREQUENCY_HZ = 1000;

export function isTunedTo(link: Link, frequencyHz: number): boolean {
  return Math.abs(link.frequencyHz - frequencyHz) < SAME_FREQUENCY_HZ;
}

/** The configured radar that a file belongs to, or nothing if none is configured. It may share it with others. */
export function configuredRadar(
  path: string,
  { radars = [], warn }: OpenOptions,
  stated: { frequencyHz?: number | undefined; linkId?: number | undefined } = {},
): Radar | undefined {
  const tuned = radars.filter(({ link }) => isTunedTo(link, stated.frequencyHz ?? link.frequencyHz));
  if (radars.length === 1 && tuned.length === 0) {
    warn(`${path}: recorded at ${stated.frequencyHz} Hz, but read as the configured ${radars[0].link.frequencyHz} Hz`);
  }
  if (radars.length <= 1) return radars[0];
  const oneStream = tuned.slice(1).every(({ link }) => tuned[0].sharedWith?.some(({ id }) => id === link.id));
  const radar = tuned.find(({ link }) => link.id === stated.linkId) ?? (oneStream ? tuned.at(0) : undefined);
  if (radar) return radar;
  const ids = radars.map(({ link }) => link.id).join(', ');
  throw new InputError(`${path}: it does not show which of the links ${ids} it holds; choose one with --link`);
}

/** A radar for each link in the same samples, this one included, in the order of their ids. */
export function radarsInSamples(radar: Radar): Radar[] {
  const links = [radar.link, ...(radar.sharedWith ?? [])].sort((a, b) => a.id - b.id);
  return links.map((link) =>
    link === radar.link ? radar : { ...radar, link, sharedWith: links.filter((other) => other !== link) },
  );
}

export function needsConfig(path: string): never {
  throw new InputError(`${path}: it does not describe its radar; give --config (specular init writes one)`);
}

export function checkChannels(path: string, channels: number, { receiver }: Radar): void {
  const antennas = receiver.antennas.length;
  if (antennas === channels) return;
  throw new InputError(
    `${path}: too ${antennas < channels ? 'few' : 'many'} antennas: it has ${channels} channels, ` +
      `but receiver.antennas lists ${antennas}`,
  );
}
