// What the station's threads say to each other. The main thread owns the archive and HTTP; the socket thread reads
// and orders pulses, and sends them straight to the link threads, which find the echoes.
import type { MessagePort } from 'node:worker_threads';
import type { Detection } from '../../radar/cut.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { RangeTime, SignalStatus } from '../../radar/signal-status.js';
import type { LinkStatus, PulseCounts } from '../../radar/station-status.js';
import type { Radar } from '../../radar/station.js';
import type { FolderConfig, IngestConfig } from '../config/ingest-schema.js';
import type { LogLine } from '../log-throttle.js';
import type { Checkpoint } from './checkpoint.js';

/** How often a thread reports, and the unit in which it measures silence. */
export const TICK_MS = 250;

/** Pulses of one link. The runs' samples lie in `buffer`, which is moved to the link thread and back again. */
export interface Batch {
  buffer: ArrayBuffer;
  runs: PulseRun[];
  /** The stream has ended or gone quiet after these. */
  finish: boolean;
}

/** What the reader of a link's input knows. */
export interface InputReport extends Omit<LinkStatus, 'link' | 'echoes' | 'signal' | 'calibration'> {
  /** The last thing that was wrong with the input, if no pulse has come since. */
  hint?: string;
  /** Of a followed folder: the recorded time behind the live data that is yet to be read. */
  backlogS?: number;
}

export function noPulses(): PulseCounts {
  return {
    received: 0,
    missing: 0,
    late: 0,
    repeated: 0,
    corrupt: 0,
    misshapen: 0,
    wild: 0,
    dropped: 0,
    restarts: 0,
    clockSteps: 0,
  };
}

export interface SocketWork {
  ingest: IngestConfig;
  links: { radar: Radar; port: MessagePort }[];
}

export interface LinkWork {
  settings: DetectionSettings;
  keepS: number;
  /** Counts the detections that the main thread has yet to publish. */
  unpublished: Int32Array;
  links: ({ radar: Radar; port: MessagePort } | { radar: Radar; folder: FolderConfig; checkpoint: Checkpoint })[];
}

export interface Addresses {
  tcp?: string;
  udp?: string;
  /** By link. */
  rawIq?: Record<number, string>;
}

/** Faults that are counted for the station as a whole, or outside `LinkStatus`. */
export const STATION_FAULTS = [
  'not_allowed',
  'too_many_connections',
  'unknown_link',
  'junk',
  'socket_error',
  'bad_file',
  'processing_error',
] as const;
export type StationFault = (typeof STATION_FAULTS)[number];

export type ToThread =
  | { type: 'stop' }
  | { type: 'watch'; link: number; on: boolean }
  | { type: 'recentPulses'; link: number; seconds: number };

export type FromThread =
  | { type: 'started'; addresses: Addresses }
  | { type: 'refused'; message: string }
  | { type: 'stopped' }
  | { type: 'log'; line: LogLine }
  | { type: 'faults'; counts: Partial<Record<StationFault, number>> }
  | { type: 'input'; link: number; report: InputReport }
  | { type: 'signal'; link: number; signal: SignalStatus }
  | { type: 'detection'; detection: Detection }
  | { type: 'picture'; picture: RangeTime }
  | { type: 'recentPulses'; runs: PulseRun[] }
  | { type: 'checkpoint'; link: number; checkpoint: Checkpoint };
