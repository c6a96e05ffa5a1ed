export type ChannelState = 'ok' | 'dead' | 'saturated';

/**
 * The further states that a channel can have, which comparing it with the others shows. It is `slipped` if its samples
 * come earlier or later than theirs, `deaf` if it has noise but none of their echoes, `duplicate` if it carries the same
 * signal as another, `conjugated` if it alone has I and Q swapped, and `unbalanced` if it lacks I or Q.
 * A type that holds any state is `ChannelState | CableFault`.
 */
export type CableFault = 'slipped' | 'deaf' | 'duplicate' | 'conjugated' | 'unbalanced';

/** What the `matched` method has learnt of a site from the last seconds of its samples. */
export interface Background {
  /** Gates, as they are received, that are clipped or blanked in every pulse. They are left out. */
  gatesLeftOut: number[];
  /** Gates in which a layer, the sea or other lasting clutter is filtered out, or raises the threshold at some Doppler shift. */
  clutteredGates: number[];
  /** The share of the samples that were blanked as sparks, from 0 to 1. */
  blankedShare: number;
  /** The share of the noise power that comes from its strongest direction, from 0 to 1. Absent with few gates or one channel. */
  directionalNoiseShare?: number;
  /** That direction, if the share is plain and the antennas can tell it. */
  noiseAzimuthDeg?: number;
  noiseZenithDeg?: number;
}

/** What a link's pipeline knows of its samples. Counts run from the pipeline's making. */
export interface SignalStatus {
  /** For each channel, of one pulse after decoding, in the receiver's units squared. Empty in the first second. */
  noisePower: number[];
  /** Channels that are not `ok` are left out until they recover. Empty in the first second. */
  channelStates: ChannelState[];
  /** For each channel, how many samples it runs behind the others; negative if ahead. Present while one is `slipped`. */
  channelSlipSamples?: number[];
  /** The value that `pulseOffsetS` should have. Present while the direct wave or the transmitted pulse is seen. */
  measuredPulseOffsetS?: number;
  /** The value that `frequencyOffsetHz` should have, from the same signal. */
  measuredFrequencyOffsetHz?: number;
  /** Pulses that the time stamps showed to be absent. */
  gapPulses: number;
  /** NaN and infinite values, which were taken as zero. */
  nonFiniteValues: number;
  /** Candidates dropped unfitted in a storm. */
  shedCandidates: number;
  /** Present if strong echoes fit the cycle of codes only with this `codeOffset`. No echo is accepted meanwhile. */
  betterCodeOffset?: number;
  /** Absent in the first second, and with the `thesis` method. */
  background?: Background;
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
