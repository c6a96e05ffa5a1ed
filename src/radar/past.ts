// What an archive tells of its past, as plain JSON.
import type { Echo } from './echo.js';
import type { Radar } from './station.js';

/** A link of which the archive holds echoes or a description. */
export interface ArchivedLink {
  station: string;
  link: number;
  accepted: number;
  rejected: number;
  /** Absent while it has no echo. */
  oldestTime?: string;
  newestTime?: string;
  /** Its newest description. Absent if its echoes came from files that do not describe it. */
  radar?: Radar;
}

/** What a plot of many echoes needs of each. */
export const PLOTTED_FIELDS = [
  'id',
  'station',
  'link',
  'time',
  'kind',
  'accepted',
  'heightM',
  'latitudeDeg',
  'longitudeDeg',
  'azimuthDeg',
  'zenithDeg',
  'decayTimeS',
  'snrDb',
  'braggRadPerM',
] as const;

/** The accepted echoes of a period, in a size that does not grow with it. */
export interface Summary {
  echoes: number;
  /** All that have a height, in steps of 1 km from the lowest up. `heightM` is the middle of a step. */
  heights: { heightM: number; echoes: number }[];
  /** Newest first. Each echo has the same chance to be among them, and all are if there are few enough. */
  sample: Pick<Echo, (typeof PLOTTED_FIELDS)[number]>[];
}

/** The state of a link's channels during one step of time. A channel that was not measured is null. */
export interface LinkReading {
  /** The mean over the step, of one pulse after decoding, in dB over one of the receiver's units squared. */
  noiseDb: (number | null)[];
  /** The last estimate of the step, as in the status. Absent while there were too few echoes. */
  driftDeg?: (number | null)[];
  errorDeg?: (number | null)[];
  transmitterDriftDeg?: (number | null)[];
  transmitterErrorDeg?: (number | null)[];
}

export interface LinkHistory {
  /** Absent if no link that was asked for has a history. */
  station?: string;
  link?: number;
  stepS: number;
  /** Oldest first, without the steps in which no pulses came. `time` is the middle of a step. */
  readings: ({ time: string } & LinkReading)[];
}
