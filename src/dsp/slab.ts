/** Limit: an array that is kept holds on to its whole slab. */
const SLAB_VALUES = 16_384;
/** Limit: the slabs that wait to be used again. They take a megabyte. */
const MOST_SPARE_SLABS = 8;

let slab: { values: Float64Array; used: number } | undefined;
/** The slabs of the work that `recycling` is running, and those of earlier such work. */
let lent: Float64Array[] | undefined;
const spare: Float64Array[] = [];

/**
 * A new array of zeros. One candidate needs hundreds for a moment, and memory of its own for each would cost more than
 * the sums in it. So they are cut from a common slab, which is freed when the last of them is.
 */
export function doubles(length: number): Float64Array {
  if (2 * length > SLAB_VALUES) return new Float64Array(length);
  if (!slab || slab.used + length > SLAB_VALUES) {
    slab = { values: (lent && spare.pop()?.fill(0)) ?? new Float64Array(SLAB_VALUES), used: 0 };
    lent?.push(slab.values);
  }
  slab.used += length;
  return slab.values.subarray(slab.used - length, slab.used);
}

export function copyOf(values: ArrayLike<number>): Float64Array {
  const copy = doubles(values.length);
  copy.set(values);
  return copy;
}

/**
 * Runs some work, and keeps the slabs that it used for the next such work, which spares the collector and the system.
 * So no array that it gets from `doubles` may outlive it: `slice` gives a copy that does.
 */
export function recycling<Result>(work: () => Result): Result {
  const [outerSlab, outerLent] = [slab, lent];
  const own: Float64Array[] = (lent = []);
  slab = undefined;
  try {
    return work();
  } finally {
    spare.push(...own.slice(0, MOST_SPARE_SLABS - spare.length));
    [slab, lent] = [outerSlab, outerLent];
  }
}
