type Values = Float32Array | Float64Array;

/** Hoare's selection: reorders the first `count` values so that `rank` holds what sorting would put there. */
function select(values: Values, count: number, rank: number): void {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const pivot = values[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i <= j) {
        const swapped = values[i];
        values[i++] = values[j];
        values[j--] = swapped;
      }
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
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
