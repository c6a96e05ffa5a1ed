// What the station's threads say to each other. The main thread owns the archive and HTTP; the socket thread reads
// and orders pulses, and sends them straight to the link threads, which find the echoes.
import type { MessagePort } from 'node:worker_threads';
import type { IngestConfig } from '../../config/ingest-schema.js';
import type { Checkpoint } from '../../ingest/folder/checkpoint.js';
import type { SourceMessage, StationFault } from '../../ingest/input-report.js';
import type { Addresses } from '../../ingest/pulse-source.js';
import type { Detection } from '../../radar/cut.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { RangeTime, SignalStatus } from '../../radar/signal-status.js';
import type { Radar } from '../../radar/station.js';
import type { LogLine } from '../log-throttle.js';

export interface SocketWork {
  ingest: IngestConfig;
  links: { radar: Radar; port: MessagePort }[];
}

export interface LinkWork {
  ingest: IngestConfig;
  settings: DetectionSettings;
  keepS: number;
  /** Counts the detections that the main thread has yet to publish. */
  unpublished: Int32Array;
  links: ({ radar: Radar; port: MessagePort } | { radar: Radar; done: Checkpoint })[];
}

/** How often a fault came since the last message, and what was logged of the last. */
export interface FaultCount {
  count: number;
  fields: Record<string, unknown>;
}

export type ToThread =
  | { type: 'stop' }
  | { type: 'watch'; link: number; on: boolean }
  | { type: 'recentPulses'; link: number; seconds: number };

export type FromThread =
  | { type: 'started'; addresses: Addresses }
  | { type: 'refused'; message: string }
  | { type: 'stopped' }
  | { type: 'log'; line: LogLine }
  | { type: 'faults'; faults: Partial<Record<StationFault, FaultCount>> }
  | SourceMessage
  | { type: 'signal'; link: number; signal: SignalStatus }
  | { type: 'detection'; detection: Detection }
  | { type: 'picture'; picture: RangeTime }
  | { type: 'recentPulses'; runs: PulseRun[] };
