/** Some or all gates of one pulse, as a receiver sent them. A source may reuse both the object and its samples. */
export interface PulseFrame {
  link: number;
  counter: number;
  /** The receiver's stamp on the start of the transmitted pulse, in Unix microseconds. */
  timeUs: number;
  /** Undefined where the sender does not know, as in the replay of most recordings. */
  gpsLocked: boolean | undefined;
  overflow: boolean;
  channels: number;
  firstGate: number;
  gates: number;
  /** 2 for int16, 4 for float32. */
  valueBytes: 2 | 4;
  /** [gate][channel][I, Q], little-endian and at any alignment. */
  samples: Uint8Array;
}
