import type { GateRings } from '../gate-rings.js';

/** What was blanked in a block's pulses. */
export interface Sparks {
  /** Of the samples. */
  share: number;
  /** Its row, and its power over the noise, which is 0 if there was no plain spark. */
  loudest: { row: number; snr: number };
}

/**
 * Decodes pulses one by one, for waveforms whose pulses cannot be averaged first. What follows it sees a link that
 * comes decoded, with a channel for each pair of a sending and a listening antenna.
 */
export interface Decoder {
  /** The decoded pulses, numbered as the received ones are. */
  readonly decoded: GateRings;
  /** How many more pulses must have come than are to be decoded. */
  readonly lookAhead: number;
  /** NaN and infinite values, which were taken as zero. */
  readonly nonFiniteValues: number;
  /** See `SignalStatus`. */
  readonly betterCodeOffset?: number | undefined;
  /** Decodes the pulses before `end`, and perhaps a few more. */
  decodeUpTo(end: number): void;
  /** Present if it blanks sparks itself. */
  sparksIn?(firstPulse: number, pulsesPerRow: number): Sparks;
  /** Starts a stream, in which pulse 0 has this counter. */
  reset(firstCounter: number): void;
}
