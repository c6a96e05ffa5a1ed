import type { Problem } from './problem.js';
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
  /** Frames whose counters and stamps disagree with the configured pulse rate. The first release lacks this count and the next. */
  mistimed?: number;
  /** Frames of a second sender, which came while the link followed another. */
  foreign?: number;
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

/** A phase error of this size moves a meteor at 60° from the zenith by some kilometres in height. */
export const DRIFT_LIMIT_DEG = 10;

/** Beyond the limit by more than chance explains. */
export function hasDrifted(driftDeg: number | null, errorDeg: number | null): boolean {
  return Math.abs(driftDeg ?? 0) > Math.max(DRIFT_LIMIT_DEG, 3 * (errorDeg ?? 0));
}

/** How far each channel's noise is from the median of the working channels. */
export function noiseOffsetsDb({ noisePower, channelStates }: SignalStatus): number[] {
  const levelsDb = noisePower.map((power) => 10 * Math.log10(power));
  const workingDb = levelsDb.filter((_, channel) => channelStates[channel] === 'ok').sort((a, b) => a - b);
  const medianDb = (workingDb[(workingDb.length - 1) >> 1] + workingDb[workingDb.length >> 1]) / 2;
  return levelsDb.map((levelDb) => levelDb - medianDb || 0);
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
  /** How far the newest pulse's stamp was ahead of the station's clock when it arrived. */
  clockOffsetS?: number;
  /** The pulse rate by the frames' counters and stamps. Absent for other inputs, and while jitter hides it. */
  measuredPrfHz?: number;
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
  /** None of its problems is an error, so pulses are flowing and being processed on every link. */
  ready: boolean;
  /** Why it is not ready, in sentences for people. Empty when it is. */
  reasons: string[];
  /** All that is wrong, errors first. Absent only in what a daemon of the first release says. */
  problems?: Problem[];
  links: LinkStatus[];
}
