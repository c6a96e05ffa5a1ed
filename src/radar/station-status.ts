import type { SignalStatus } from './signal-status.js';
import type { Link, Receiver } from './station.js';

/** What became of a link's pulses since the daemon started. */
export interface PulseCounts {
  /** Whole pulses that were passed on to detection. */
  received: number;
  /** Pulses that never came, or not whole, or not in time. */
  missing: number;
  /** Pulses that came after a later one. Those that came too late to be put back are also `missing`. */
  late: number;
  /** Frames that had come before. */
  repeated: number;
  /** Frames with a wrong checksum, cut frames and runs of junk. */
  corrupt: number;
  /** Frames whose channels or gates disagree with the configuration. */
  misshapen: number;
  /** Frames whose counter or time fitted neither the frames before nor those after. */
  wild: number;
  /** Frames that were dropped because processing did not keep up. */
  dropped: number;
  /** Times that the counter started afresh. */
  restarts: number;
  /** Times that the receiver's clock stepped. */
  clockSteps: number;
}

/** How far the meteors say that a link's configured phase offsets are off. */
export interface CalibrationDrift {
  /** The echoes that the estimate rests on. */
  echoes: number;
  /** For each channel, relative to the first: add it to the configured offset. Null for a channel without data. */
  driftDeg: (number | null)[];
  errorDeg: (number | null)[];
  /** The same for each sending antenna, where the transmitter has several. */
  transmitterDriftDeg?: (number | null)[];
  transmitterErrorDeg?: (number | null)[];
}

export interface LinkStatus {
  /** As configured. */
  link: Link;
  /** `waiting` for its first pulse; `quiet` when pulses have stopped; `stalled` when they come but are not processed. */
  state: 'waiting' | 'flowing' | 'quiet' | 'stalled';
  /** The receiver's time stamp on the newest pulse, RFC 3339. */
  lastPulseTime?: string;
  /** By the station's own clock, since the newest pulse arrived. */
  silentS?: number;
  /** Absent if the source does not say. */
  gpsLocked?: boolean;
  /** How long samples wait between their arrival and the end of their processing. */
  lagS: number;
  pulses: PulseCounts;
  /** The share of pulses that were missing in about the last minute of data, from 0 to 1. */
  recentLossShare: number;
  /** Since the daemon started. */
  echoes: { accepted: number; rejected: number };
  signal: SignalStatus;
  /** Absent until there are enough echoes. */
  calibration?: CalibrationDrift;
}

/** The health of one station, as plain JSON. */
export interface StationStatus {
  /** As configured. Its `name` is the `station` of its echoes. */
  receiver: Receiver;
  /** Its pulses come from the built-in simulator. */
  simulated: boolean;
  version: string;
  /** When this status was taken, and when the daemon started, by the station's clock, RFC 3339. */
  time: string;
  startTime: string;
  /** Pulses are flowing and being processed on every link. */
  ready: boolean;
  /** Why it is not ready, in sentences for people. Empty when it is. */
  reasons: string[];
  links: LinkStatus[];
}
