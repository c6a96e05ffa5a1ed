export type ChannelState = 'ok' | 'dead' | 'saturated';

/** What a link's pipeline knows of its samples. Counts run from the pipeline's making. */
export interface SignalStatus {
  /** For each channel, of one pulse after decoding, in the receiver's units squared. Empty in the first second. */
  noisePower: number[];
  /** Channels that are not `ok` are left out until they recover. Empty in the first second. */
  channelStates: ChannelState[];
  /** Pulses that the time stamps showed to be absent. */
  gapPulses: number;
  /** NaN and infinite values, which were taken as zero. */
  nonFiniteValues: number;
  /** Candidates dropped unfitted in a storm. */
  shedCandidates: number;
}

/** The counts in a `SignalStatus`, which add up over pipelines. */
export const SIGNAL_LOSSES = ['gapPulses', 'nonFiniteValues', 'shedCandidates'] as const;

/** A stretch of the range-time picture. Each cell is the largest SNR in it: `floorDb + stepDb × value`. */
export interface RangeTime {
  link: number;
  /** The start of the first column, in Unix microseconds. */
  startUs: number;
  columnS: number;
  columns: number;
  /** Neighbouring gates share a row where there are many. */
  gatesPerRow: number;
  rows: number;
  floorDb: number;
  stepDb: number;
  /** [column][row], before and after cleaning. */
  raw: Uint8Array;
  cleaned: Uint8Array;
}
