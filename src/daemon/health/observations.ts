import type { InputReport, StationFault } from '../../ingest/input-report.js';
import type { PulseCounts } from '../../radar/station-status.js';

/** A count is recent for this long, so a problem that rests on one ends this long after its cause. */
export const RECENT_S = 60;

export type RecentCounts = Record<keyof PulseCounts | 'nonFiniteValues' | 'shedCandidates', number>;

/** Where a link's pulses should come from. */
export type LinkSource =
  | { kind: 'frames'; tcp?: string; udp?: string }
  | { kind: 'rawIq'; address?: string }
  | { kind: 'folder'; path: string };

/** What a station knows of a link beyond its status. */
export interface LinkObservations {
  source: LinkSource;
  input: InputReport;
  /** What was counted in the last `RECENT_S`. */
  recent: RecentCounts;
  /** How long the link has been flowing without a break, by the station's clock. */
  flowingS: number;
  /** How long processing has held the sender back without a break. */
  laggingS: number;
  /** The length of the data that have come since the last accepted echo, or since the start. */
  sinceEchoS: number;
  /** Accepted echoes in the last hour, and in the same hour of the day before. Absent until it has flowed for an hour. */
  hourlyEchoes?: { now: number; yesterday: number };
  /** For each channel, the median of the last two hours. Absent in the first minutes. */
  usualNoisePower?: number[];
  /** Why no phase offsets fit the newest echoes, if there are enough to tell. */
  phaseMisfit?: string;
}

/** The latest of one kind of fault that belongs to no link's stream. */
export interface LatestFault {
  fault: StationFault;
  ageS: number;
  sender?: string;
  link?: number;
  detail?: string;
}

/** What a station knows of itself beyond its status. A hub has none of it, and takes the station's word. */
export interface Observations {
  /** By the link's id. */
  links: Record<number, LinkObservations | undefined>;
  faults: LatestFault[];
  /** The folder, if the last round of writing day files failed. */
  unwritableDayFolder?: string;
}
