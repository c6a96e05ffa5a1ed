import type { LinkStatus, PulseCounts } from '../radar/station-status.js';
import type { Checkpoint } from './folder/checkpoint.js';
import type { StampFault } from './order/stamp-check.js';

/** How often a thread looks at its inputs, and the unit in which it measures silence. */
export const TICK_MS = 250;

/** What the reader of a link's input knows. */
export interface InputReport extends Omit<LinkStatus, 'link' | 'echoes' | 'signal' | 'calibration'> {
  /** The last thing that was wrong with the input, if no pulse has come since. */
  hint?: string;
  /** If the hint is about frames, the count that they went into. */
  hintFault?: 'misshapen' | 'corrupt';
  /** What was wrong with the last frame of each of those kinds, whatever has come since. */
  lastDetails?: { misshapen?: string; corrupt?: string };
  /** Why frames are mistimed, until a stream comes that is not. */
  stampFault?: StampFault;
  /** Of headerless samples: the rate at which their pulses arrive, while that is steadily not the configured one. */
  wrongArrivalRateHz?: number;
  /** The addresses of two senders that feed the link at once. */
  secondSender?: { followed: string; other: string };
  /** The share of the pulses in about the last minute of data in which the converter overflowed. */
  overflowShare?: number;
  /** Each pulse has the very samples of the one before. */
  isFrozen?: boolean;
  /** Of a followed folder: the recorded time behind the live data that is yet to be read. */
  backlogS?: number;
}

export type PulseFault = Exclude<keyof PulseCounts, 'received'>;

/** Each fault, with the words in which it is logged. */
export const PULSE_FAULTS: Record<PulseFault, string> = {
  missing: 'pulses are missing',
  late: 'pulses came late',
  repeated: 'dropped repeated frames',
  corrupt: 'dropped corrupt frames',
  misshapen: 'dropped frames whose shape disagrees with the configuration',
  wild: 'ignored a wild counter or time',
  mistimed: 'dropped frames whose counters and stamps disagree with prfHz',
  foreign: 'dropped the frames of a second sender',
  dropped: 'dropped frames, since processing does not keep up',
  restarts: 'the pulse counter restarted',
  clockSteps: "the receiver's clock stepped",
};

export function noPulses(): Required<PulseCounts> {
  return Object.fromEntries(['received', ...Object.keys(PULSE_FAULTS)].map((count) => [count, 0])) as never;
}

/** Faults that are counted for the station as a whole, or outside `LinkStatus`. */
export const STATION_FAULTS = {
  not_allowed: 'refused a sender that is not in ingest.allow',
  too_many_connections: 'refused a connection over ingest.maxConnections',
  unknown_link: 'dropped frames of a link that is not configured to take them',
  junk: 'skipped corrupt bytes that name no link',
  socket_error: 'a listening socket reported an error',
  bad_file: 'cannot read a recording',
  processing_error: 'processing failed, and starts afresh',
};
export type StationFault = keyof typeof STATION_FAULTS;

type LinkFields = { link: number; [field: string]: unknown };

/** Where a source tells of its state and its faults. */
export interface IngestReporter {
  log(level: 'info' | 'warn', message: string, fields: LinkFields, count?: number): void;
  fault(fault: StationFault, fields: Record<string, unknown>): void;
  send(message: SourceMessage): void;
}

export type SourceMessage =
  { type: 'input'; link: number; report: InputReport } | { type: 'checkpoint'; link: number; checkpoint: Checkpoint };
