/** Limit: an array that is kept holds on to its whole slab. */
const SLAB_VALUES = 16_384;

let slab: { buffer: ArrayBuffer; used: number } | undefined;

/**
 * A new array of zeros. One candidate needs hundreds for a moment, and memory of its own for each would cost more than
 * the sums in it. So they are cut from a common slab, which is freed when the last of them is.
 */
export function doubles(length: number): Float64Array {
  if (2 * length > SLAB_VALUES) return new Float64Array(length);
  if (!slab || slab.used + length > SLAB_VALUES) slab = { buffer: new ArrayBuffer(8 * SLAB_VALUES), used: 0 };
  slab.used += length;
  return new Float64Array(slab.buffer, 8 * (slab.used - length), length);
}

export function copyOf(values: ArrayLike<number>): Float64Array {
  const copy = doubles(values.length);
  copy.set(values);
  return copy;
}
