import type { Detection } from '../radar/cut.js';
import type { PulseRun } from '../radar/pulse.js';
import type { SignalStatus } from '../radar/signal-status.js';
import type { Radar } from '../radar/station.js';
import type { Address } from '../transport/address.js';
import type { Admission, Listener } from '../transport/pulse-listeners.js';
import type { Checkpoint } from './folder/checkpoint.js';
import type { IngestReporter } from './input-report.js';
import type { LinkInput } from './link-input.js';

/** The configuration's `ingest`, as far as the sources read it. */
export interface IngestSettings {
  tcp?: string;
  udp?: string;
  rawIq: { link: number; listen: string; sampleType: 'cf32' | 'ci16'; samplesPerPulse?: number }[];
  folders: { link: number; path: string; quietS: number }[];
}

export interface Addresses {
  tcp?: string;
  udp?: string;
  /** By link. */
  rawIq?: Record<number, string>;
}

/** One way that pulses arrive, at work. `sources.ts` lists them. */
export interface PulseSource {
  addresses?: Addresses;
  /** Called every `TICK_MS`. */
  tick?(): void;
  stop?(): Promise<void>;
}

/** For a source whose sender sets the pace. It runs on the socket thread, and queues its pulses for a link thread. */
export interface LiveContext {
  ingest: IngestSettings;
  reporter: IngestReporter;
  inputs: LinkInput[];
  /** Opens a socket, which is closed when the station stops, and returns its address. */
  listen(
    what: string,
    at: string,
    open: (address: Address, admission: Admission) => Promise<Listener>,
  ): Promise<string>;
}

/** For a source that reads stored pulses at its own pace. It has a link thread to itself, and runs the pipeline. */
export interface StoredContext {
  ingest: IngestSettings;
  reporter: IngestReporter;
  /** The id that the source's entry names: this link's, or that of one with which it shares its samples. */
  feeder: number;
  /** The times whose echoes are in the archive already. */
  done: Checkpoint;
  processor: PulseProcessor;
  /** Another pipeline of the same link, for working off a backlog. */
  newProcessor(): PulseProcessor;
}

/** A link's pipeline, as a source sees it. */
export interface PulseProcessor {
  readonly radar: Radar;
  /** Which detections to publish. */
  wanted: (detection: Detection) => boolean;
  push(run: PulseRun): void;
  finish(): void;
  status(): SignalStatus;
}
