export type ChannelState = 'ok' | 'dead' | 'saturated' | CableFault;

/**
 * The further states that a channel can have, which comparing it with the others shows. It is `slipped` if its samples
 * come earlier or later than theirs, `deaf` if it has noise but none of their echoes, `duplicate` if it carries the same
 * signal as another, `conjugated` if it alone has I and Q swapped, and `unbalanced` if it lacks I or Q.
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
  /** Candidates so far that left no record of their own, being parts of known echoes, of clutter or of interference. */
  unrecordedCandidates?: number;
  /** The share of the noise power that comes from its strongest direction, from 0 to 1. Absent with few gates or one channel. */
  directionalNoiseShare?: number;
  /** That direction, if the share is plain and the antennas can tell it. */
  noiseAzimuthDeg?: number;
  noiseZenithDeg?: number;
}

/** What is wrong with the last strong trails. */
export interface SkyMisfit {
  /**
   * Too many fit no plane wave (`phases`) or no meteor's height (`heights`), and no echo is accepted meanwhile. Or they
   * fit, but their `layer` lies too high or too low.
   */
  of: 'phases' | 'heights' | 'layer';
  trails: number;
  failing: number;
  /** Of the `layer`. */
  medianHeightM?: number;
}

/** What a link's pipeline knows of its samples. Counts run from the pipeline's making. */
export interface SignalStatus {
  /** For each channel, of one pulse after decoding, in the receiver's units squared. Empty in the first second. */
  noisePower: number[];
  /** Channels that are not `ok` are left out until they recover. Empty in the first second. */
  channelStates: ChannelState[];
  /** For each channel, how many samples it runs behind the others; negative if ahead. Present while one is `slipped`. */
  channelSlipSamples?: number[];
  /** For each channel, another with the same signal, or else its own number. Present while some are `duplicate`. */
  channelTwins?: number[];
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
  /** Whether the samples hold the configured code. Absent until that has shown. While it is false, no echo is accepted. */
  codeFits?: boolean;
  /** What the keys of these names should be, if the code does not fit and strong echoes spell another. */
  betterCode?: { code: number[] | number[][]; samplesPerChip: number };
  /** Whether `conjugate` is right. Absent until enough trails have shown it. While it is false, no echo is accepted. */
  signFits?: boolean;
  /** Present while the last strong trails, taken together, make no sense. */
  skyMisfit?: SkyMisfit;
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
