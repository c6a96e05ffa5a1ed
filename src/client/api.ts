import type { Cut, Explanation } from '../radar/cut.js';
import type { Counts, EchoFilter } from '../radar/echo-filter.js';
import type { Echo } from '../radar/echo.js';
import type { Provenance } from '../radar/settings.js';
import type { RangeTime } from '../radar/signal-status.js';
import type { Period } from './period.js';
import type { Status } from './status.js';

export type { Period };
export type * from './past-api.js';
export type * from './status.js';
export type * from './wind-api.js';

/** Without `outcome`, only accepted echoes are picked, unless `kind` or `reason` names what rejected ones have. */
export interface EchoSelection extends EchoFilter, Period {
  minHeightM?: number | undefined;
  maxHeightM?: number | undefined;
}

export interface EchoQuery extends EchoSelection {
  /** By the echoes' time; `newest` first unless asked otherwise. */
  order?: 'newest' | 'oldest' | undefined;
  /** 100 unless asked otherwise. A page holds 1000 at most. */
  limit?: number | undefined;
  cursor?: string | undefined;
}

export interface EchoPage {
  echoes: Echo[];
  /** Gives the next page of the same query. Absent on the last page. */
  nextCursor?: string;
  /** The newest event when the page was read: subscribe `after` it to go on from here. */
  sequence: number;
}

/** A cut as JSON. */
export interface EchoSamples extends Omit<Cut, 'voltages' | 'weights'> {
  voltages: number[];
  weights: number[];
}

export interface EchoDetail {
  sequence: number;
  echo: Echo;
  /** Absent at a hub. */
  provenance?: Provenance;
  /** Both are absent at a hub, for interference in all gates, and once retention has removed the voltages. */
  cut?: EchoSamples;
  explanation?: Explanation;
}

export type { Counts };
export interface CountQuery extends Period, Pick<EchoFilter, 'station' | 'link' | 'kind' | 'reason'> {
  /** A multiple of 60; an hour unless asked otherwise. The period is widened to whole steps. */
  stepS?: number | undefined;
}

export interface ExportQuery extends EchoSelection {
  format?: 'jsonl' | 'csv' | 'mpd' | 'hdf5' | undefined;
}

export interface SnapshotRequest {
  /** Every link if absent. */
  link?: number | undefined;
  /** All that the station holds if absent. */
  seconds?: number | undefined;
}

export interface Snapshot {
  /** The recordings that were written, as paths on the station. */
  files: string[];
}

export interface StreamQuery extends EchoFilter {
  /** First send what was published after this sequence; 0 for all that is stored. */
  after?: number | undefined;
  /** Also send the status, at once and then every 2 s. */
  status?: boolean | undefined;
  /** Also send the range-time pictures of this link. A hub has none. */
  rangeTime?: number | undefined;
}

/** Some of the echoes after `after`, up to and including `through`, cannot be sent. Those that remain follow. */
export interface Gap {
  after: number;
  through: number;
  /** With `unknown_sequence`, this archive never reached `after`; the stream goes on from `through`. */
  cause: 'retention' | 'not_stored' | 'unknown_sequence';
}

/** A range-time picture as JSON has it, with its cells in base64. */
export interface RangeTimeJson extends Omit<RangeTime, 'raw' | 'cleaned'> {
  raw: string;
  cleaned: string;
}

/** The JSON form of the `Event` message. It has exactly one of the optional fields. */
export interface StreamEvent {
  /** With `echo`, that echo's place in the archive; with `heartbeat`, the place to resume from. */
  sequence?: number;
  echo?: Echo;
  gap?: Gap;
  status?: Status;
  rangeTime?: RangeTimeJson;
  heartbeat?: boolean;
}

/** The body of every refusal. */
export interface ErrorAnswer {
  statusCode: number;
  error: string;
  message: string;
}

export const API_PREFIX = '/api/v1';

/** How often a stream that asked for heartbeats gets one. */
export const HEARTBEAT_S = 10;
