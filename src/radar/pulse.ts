/** Receiver samples as [gate][channel][I, Q], pulse after pulse. */
export type Samples = Int16Array | Float32Array;

/**
 * One or more whole pulses that follow each other without a gap. Whoever is handed a run copies
 * what it needs before it returns, so a source may reuse both the object and its samples.
 */
export interface PulseRun {
  /** Start of the first transmitted pulse, in Unix microseconds. */
  timeUs: number;
  pulses: number;
  /** The number of the first pulse, which picks its code from a cycle. If absent, a stream's pulses count from 0. */
  counter?: number | undefined;
  samples: Samples;
  /** Absent where the source does not say, as in most recordings. */
  gpsLocked?: boolean | undefined;
  overflow?: boolean | undefined;
}
