import type { Problem } from '../radar/problem.js';
import type { StationStatus } from '../radar/station-status.js';

export type { Problem };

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
  futureEchoes?: number;
}

/** How a hub's archive compares with all that a station has published. */
export interface Delivery {
  /** Echoes that the hub lacks, and has yet to ask for. */
  missing: number;
  /** Echoes that never reached the hub, and that the station no longer has. */
  gone: number;
  /** Since the station was last found to have nothing that the hub lacks. Absent if it has not been since the hub started. */
  checkedAgeS?: number;
  /** The same, but counted from the station's first report if there has been no such check. */
  uncheckedS?: number;
  /** Those of `gone` that were found to be so in the last six hours. */
  newlyGone?: number;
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
  /** An `archive` is served for reading, without a receiver. */
  role: 'station' | 'hub' | 'archive';
  version: string;
  /** By the server's clock. */
  time: string;
  /** None of its own problems is an error. Those of a hub's stations do not count. */
  ready: boolean;
  /** Why it is not ready, in sentences for people. */
  reasons: string[];
  /** All that is wrong, errors first. A hub also lists the problems of its stations. */
  problems: Problem[];
  /** A station lists itself; a hub, every station that it has heard of. */
  stations: StationReport[];
  archive: ArchiveStatus;
  /** Absent without NATS. */
  broker?: BrokerStatus;
  subscribers: number;
}
