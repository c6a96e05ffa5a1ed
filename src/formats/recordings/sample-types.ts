import type { Samples } from '../../radar/pulse.js';

/** How a file stores each I or Q. */
export interface SampleType {
  kind: 'int' | 'uint' | 'float';
  bytes: number;
  bigEndian: boolean;
}

export const INT16: SampleType = { kind: 'int', bytes: 2, bigEndian: false };

type Stored = new (buffer: ArrayBuffer) => ArrayLike<number>;

const ARRAYS: Record<string, Stored | undefined> = {
  int1: Int8Array,
  int2: Int16Array,
  int4: Int32Array,
  uint1: Uint8Array,
  uint2: Uint16Array,
  uint4: Uint32Array,
  float4: Float32Array,
  float8: Float64Array,
};

export function isSupported({ kind, bytes }: SampleType): boolean {
  return ARRAYS[`${kind}${bytes}`] !== undefined;
}

/** Turns stored bytes into samples. For little-endian int16 and float32 that is a view, with no work. */
export class SampleBuffer {
  /** Fill this from its start, then call `take`. */
  readonly bytes: Buffer<ArrayBuffer>;
  private readonly stored: ArrayLike<number>;
  private readonly samples: Samples;

  constructor(
    private readonly type: SampleType,
    values: number,
  ) {
    this.bytes = Buffer.from(new ArrayBuffer(values * type.bytes));
    const stored = new (ARRAYS[`${type.kind}${type.bytes}`] as Stored)(this.bytes.buffer);
    this.stored = stored;
    if (stored instanceof Int16Array || stored instanceof Float32Array) this.samples = stored;
    else this.samples = type.bytes <= 2 ? new Int16Array(values) : new Float32Array(values);
  }

  take(values: number): Samples {
    const { type, stored, samples } = this;
    if (type.bigEndian && type.bytes > 1) {
      this.bytes.subarray(0, values * type.bytes)[`swap${8 * type.bytes}` as 'swap16' | 'swap32' | 'swap64']();
    }
    if (stored !== samples) {
      const zero = type.kind === 'uint' ? 2 ** (8 * type.bytes - 1) : 0;
      for (let i = 0; i < values; i++) samples[i] = stored[i] - zero;
    }
    return samples.subarray(0, values);
  }
}
