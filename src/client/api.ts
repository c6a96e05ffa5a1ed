import type { Cut, Explanation } from '../radar/cut.js';
import type { Counts, EchoFilter } from '../radar/echo-filter.js';
import type { Echo } from '../radar/echo.js';
import type { Provenance } from '../radar/settings.js';
import type { RangeTime } from '../radar/signal-status.js';
import type { StationStatus } from '../radar/station-status.js';
import type { Wind } from '../radar/wind.js';

/** RFC 3339. `from` is included and `to` is not. */
export interface Period {
  from?: string | undefined;
  to?: string | undefined;
}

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

export interface WindQuery extends Period, Pick<EchoFilter, 'station' | 'link'> {
  stepS?: number | undefined;
  heightStepM?: number | undefined;
}

export interface Winds {
  /** By default, the day up to the newest echo. */
  from: string;
  to: string;
  stepS: number;
  heightStepM: number;
  winds: Wind[];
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

export interface ArchiveStatus {
  /** Of the newest event. */
  sequence: number;
  accepted: number;
  rejected: number;
  /** The times of the oldest and the newest echo. Absent while there is none. */
  oldestTime?: string;
  newestTime?: string;
  sizeBytes: number;
  maxSizeBytes: number;
  diskFreeBytes: number;
  diskSizeBytes: number;
  storing: boolean;
  /** Why it is not storing. */
  problem?: string;
  /** Published echoes that wait in memory until the archive stores again. */
  waiting: number;
  /** Published echoes that will never be stored, since the daemon started. */
  lost: number;
  /** Times that the data folder was damaged: the folders in its `damaged` that the operator has not cleared away. */
  incidents?: number;
  /** Echoes are still being read back from a damaged archive. */
  salvaging?: boolean;
  /** Echoes that are dated more than about a day ahead of the server's clock. */
  future?: number;
}

/** How a hub's archive compares with all that a station has published. */
export interface Delivery {
  /** Echoes that the hub lacks, and has yet to ask for. */
  missing: number;
  /** Echoes that never reached the hub, and that the station no longer has. */
  gone: number;
  /** Since the station was last found to have nothing that the hub lacks. Absent if it has not been since the hub started. */
  checkedAgeS?: number;
}

export interface BrokerStatus {
  connected: boolean;
  /** Why it is not connected. */
  problem?: string;
  /** Echoes that a station has yet to send, or a hub has yet to take. */
  backlog: number;
}

/** A station's latest report. */
export interface StationReport extends StationStatus {
  /** At a hub: how long ago the report reached the broker. */
  reportAgeS?: number;
  /** At a hub that does not share its consumer. */
  delivery?: Delivery;
}

export interface Status {
  role: 'station' | 'hub';
  version: string;
  /** By the server's clock. */
  time: string;
  ready: boolean;
  /** Why it is not ready, in sentences for people. */
  reasons: string[];
  /** A station lists itself; a hub, every station that it has heard of. */
  stations: StationReport[];
  archive: ArchiveStatus;
  /** Absent without NATS. */
  broker?: BrokerStatus;
  subscribers: number;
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
