import { Arena, type Kernels } from './arena.js';

/** Limit: a fit of 6 s at 50,000 samples a second needs 120 MB. Pages that are never written cost nothing. */
const WORKBENCH_BYTES = 2 ** 27;

/**
 * The memory in which this thread's fits work, shared with the kernels. A fit runs `within` it, takes what it needs,
 * and copies its results out.
 */
export class Workbench {
  readonly kernels: Kernels;
  /** All of it. An array's address is its `byteOffset`. */
  private readonly values: Float64Array;
  /** What is kept lies at the end, and what is taken at the start. */
  private keptFrom: number;
  private taken = 0;

  constructor() {
    const arena = new Arena(WORKBENCH_BYTES);
    this.kernels = arena.kernels;
    this.values = new Float64Array(arena.floats(1).buffer);
    this.keptFrom = this.values.length;
  }

  /** An array that lasts until the end of the work, with any content. */
  take(length: number): Float64Array {
    const first = this.taken;
    // Vectors are read faster from addresses that their size divides.
    this.taken += length + (length & 1);
    if (this.taken > this.keptFrom) throw new RangeError(`a fit needs more than ${WORKBENCH_BYTES} bytes`);
    return this.values.subarray(first, first + length);
  }

  /** A copy that lasts as long. */
  hold(values: ArrayLike<number>): Float64Array {
    const held = this.take(values.length);
    held.set(values);
    return held;
  }

  /** An array of zeros that lasts for good. */
  keep(length: number): Float64Array {
    this.keptFrom -= length + (length & 1);
    return this.values.subarray(this.keptFrom, this.keptFrom + length);
  }

  /** Runs some work, and then frees all that it took. */
  within<Result>(work: () => Result): Result {
    const before = this.taken;
    try {
      return work();
    } finally {
      this.taken = before;
    }
  }
}

let own: Workbench | undefined;

/** It is made when it is first needed, since most commands fit nothing. */
export function workbench(): Workbench {
  return (own ??= new Workbench());
}
