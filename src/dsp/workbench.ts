import { startKernels, type HostResiduals, type Kernels } from './kernels.js';

/** Limit: a fit of 6 s at 50,000 samples a second needs 120 MB. Pages that are never written cost nothing. */
const WORKBENCH_BYTES = 2 ** 27;

/**
 * The memory in which this thread's fits work, shared with the kernels. A fit runs `within` it, takes what it needs,
 * and copies its results out.
 */
export class Workbench {
  readonly kernels: Kernels;
  /** All of it. An array's address is its `byteOffset`. */
  readonly values: Float64Array;
  readonly floats: Float32Array;
  /** Of the fit that is running, if no kernel has them. */
  residuals: HostResiduals | undefined;
  /** What is kept lies at the end, and what is taken at the start. */
  private keptFrom: number;
  /** Nothing lies at address 0, which stands for none. */
  private taken = 2;

  constructor() {
    const { kernels, buffer } = startKernels(WORKBENCH_BYTES, (parameters, out) => this.residuals?.(parameters, out));
    this.kernels = kernels;
    this.values = new Float64Array(buffer);
    this.floats = new Float32Array(buffer);
    this.keptFrom = this.values.length;
  }

  /** The address of so many doubles that last until the end of the work, with any content. */
  reserve(length: number): number {
    const first = this.taken;
    // Vectors are read faster from addresses that their size divides.
    this.taken += length + (length & 1);
    if (this.taken > this.keptFrom) throw new RangeError(`a fit needs more than ${WORKBENCH_BYTES} bytes`);
    return 8 * first;
  }

  /** The same as an array. */
  take(length: number): Float64Array {
    const first = this.reserve(length) >> 3;
    return this.values.subarray(first, first + length);
  }

  /** The address of a copy that lasts as long. */
  place(values: ArrayLike<number>): number {
    const address = this.reserve(values.length);
    this.values.set(values, address >> 3);
    return address;
  }

  /** The same in single precision. */
  placeFloats(values: Float32Array): number {
    const address = this.reserve(Math.ceil(values.length / 2));
    this.floats.set(values, address >> 2);
    return address;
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
