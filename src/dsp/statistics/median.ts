import { workbench } from '../workbench.js';

type Values = Float32Array | Float64Array;

/** Limit: the kernel is quicker from this many floats on, and has room for this many. */
const KERNEL_VALUES = { least: 16, most: 8192 };

/** On the workbench. */
let floats: Float32Array | undefined;

/** Moves the values under a limit to the front of a span, and returns where the others start. */
function partition(values: Values, low: number, end: number, limit: number): number {
  // Noise cannot be predicted, so a branch on each value would cost more than these swaps.
  for (let at = low; at < end; at++) {
    const value = values[at];
    values[at] = values[low];
    values[low] = value;
    low += +(value < limit);
  }
  return low;
}

/** Reorders the first `count` values so that `rank` holds what sorting would put there, with no larger one before it. */
function select(values: Values, count: number, rank: number): void {
  for (let low = 0, end = count; end - low > 1;) {
    const pivot = values[rank];
    const split = partition(values, low, end, pivot);
    if (split > rank) end = split;
    else if (split > low) low = split;
    else {
      // The pivot is the least of the span. Its equals go to the front.
      for (let at = low; at < end; at++) {
        const value = values[at];
        if (value > pivot) continue;
        values[at] = values[low];
        values[low++] = value;
      }
      if (low > rank) return;
    }
  }
}

/** What sorting would put at `rank - 1` and at `rank`, if these values are for the kernel to search. */
function byKernel(values: Values, count: number, rank: number): Float32Array | undefined {
  if (count < KERNEL_VALUES.least || values.length > KERNEL_VALUES.most || values.BYTES_PER_ELEMENT > 4) return;
  const bench = workbench();
  if (!floats) {
    const { buffer, byteOffset } = bench.keep(KERNEL_VALUES.most / 2);
    floats = new Float32Array(buffer, byteOffset, KERNEL_VALUES.most);
  }
  floats.set(values);
  bench.kernels.findRank(floats.byteOffset, count, rank);
  return floats;
}

/** The exact median of the first `count` values, which it may reorder. NaN if there are none. */
export function median(values: Values, count = values.length): number {
  if (count === 0) return NaN;
  const upper = count >> 1;
  const middle = byKernel(values, count, upper);
  if (middle) return (middle[count % 2] + middle[1]) / 2;
  select(values, count, upper);
  if (count % 2 === 1) return values[upper];
  let below = values[0];
  for (let i = 1; i < upper; i++) if (values[i] > below) below = values[i];
  return (below + values[upper]) / 2;
}

/** The value that a third of the first `count` values lie below, which it may reorder. */
export function lowerThird(values: Values, count = values.length): number {
  const rank = Math.floor(count / 3);
  const found = byKernel(values, count, rank);
  if (found) return found[1];
  select(values, count, rank);
  return values[rank];
}
