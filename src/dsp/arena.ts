import { InputError } from '../radar/errors.js';
import { startKernels, type Kernels } from './kernels.js';

/** Cited from x86 and ARM processors. */
const CACHE_LINE_BYTES = 64;

/** Limit: WebAssembly addresses are passed as signed 32-bit numbers. */
const MOST_BYTES = 2 ** 31;

/** One link's working memory, shared with the kernels. Pages that are never written cost nothing. */
export class Arena {
  readonly kernels: Kernels;
  private readonly buffer: ArrayBuffer;
  private readonly level: Float32Array;
  private usedBytes = 0;

  /** Builds twice: first to measure what the parts take, since memory that grows would leave their arrays behind. */
  static holding<Parts>(name: string, build: (arena: Arena) => Parts): Parts {
    const measured = new Arena(0, name);
    build(measured);
    return build(new Arena(measured.usedBytes));
  }

  constructor(
    bytes: number,
    private readonly name = 'the arena',
  ) {
    ({ kernels: this.kernels, buffer: this.buffer } = startKernels(bytes));
    this.level = this.floats(1);
  }

  /** A zeroed array, whose `byteOffset` is its address. */
  floats(length: number): Float32Array {
    const at = this.usedBytes;
    this.usedBytes += roundUp(4 * length, CACHE_LINE_BYTES);
    if (this.usedBytes >= MOST_BYTES) {
      throw new InputError(
        `${this.name} would need ${Math.round(this.usedBytes / 1e6)} MB of rings; the limit is 2 GB`,
      );
    }
    return this.buffer.byteLength === 0 ? new Float32Array(length) : new Float32Array(this.buffer, at, length);
  }

  doubles(length: number): Float64Array {
    const { buffer, byteOffset } = this.floats(2 * length);
    return new Float64Array(buffer, byteOffset, length);
  }

  integers(length: number): Uint32Array {
    const { buffer, byteOffset } = this.floats(length);
    return new Uint32Array(buffer, byteOffset, length);
  }

  bytes(length: number): Uint8Array {
    const { buffer, byteOffset } = this.floats(Math.ceil(length / 4));
    return new Uint8Array(buffer, byteOffset, length);
  }

  /** How many of `count` values, from an index on, are over a level. */
  countOver(values: Float32Array, first: number, count: number, level: number): number {
    this.level[0] = level;
    return this.kernels.countOver(address(values, first), count, address(this.level));
  }

  /** The index of the first of them, or `first + count`. */
  firstOver(values: Float32Array, first: number, count: number, level: number): number {
    this.level[0] = level;
    return first + this.kernels.firstOver(address(values, first), count, address(this.level));
  }

  /** Counted from `first`: the largest of them that has no mark among the bytes at an address, if one is given, or -1. */
  largestOver(values: Float32Array, first: number, count: number, level: number, marks = 0): number {
    this.level[0] = level;
    return this.kernels.largestOver(address(values, first), count, address(this.level), marks);
  }

  /** The address of a record of whole numbers. Its fields must come in the order in which the kernel declares them. */
  record(fields: Record<string, number>): number {
    return this.recordWith(fields, 0).record;
  }

  /** The same, with so many floats after those fields, which may be written later. */
  recordWith(fields: Record<string, number>, floats: number): { record: number; rest: Float32Array } {
    const whole = Object.values(fields);
    const values = this.integers(whole.length + floats);
    values.set(whole);
    return { record: address(values), rest: new Float32Array(values.buffer, address(values, whole.length), floats) };
  }
}

export function address(array: Float32Array | Uint32Array, index = 0): number {
  return array.byteOffset + 4 * index;
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}
