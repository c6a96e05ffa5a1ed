type Values = Float32Array | Float64Array;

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

/** The exact median of the first `count` values, which it reorders. NaN if there are none. */
export function median(values: Values, count = values.length): number {
  if (count === 0) return NaN;
  const upper = count >> 1;
  select(values, count, upper);
  if (count % 2 === 1) return values[upper];
  let below = values[0];
  for (let i = 1; i < upper; i++) if (values[i] > below) below = values[i];
  return (below + values[upper]) / 2;
}

/** The value that a third of the first `count` values lie below, which it reorders. */
export function lowerThird(values: Values, count = values.length): number {
  const rank = Math.floor(count / 3);
  select(values, count, rank);
  return values[rank];
}
