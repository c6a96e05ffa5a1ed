export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The median of fewer points than this jumps about too much to show a trend. */
const LEAST_FOR_MEDIAN = 12;

/** For each step of `x` that holds enough points: the middle of the step, and the median of `y`. */
export function binnedMedians(points: [x: number, y: number][], step: number): [number, number][] {
  const bins = new Map<number, number[]>();
  for (const [x, y] of points) {
    const bin = Math.floor(x / step);
    if (!bins.get(bin)?.push(y)) bins.set(bin, [y]);
  }
  return [...bins]
    .filter(([, values]) => values.length >= LEAST_FOR_MEDIAN)
    .sort(([a], [b]) => a - b)
    .map(([bin, values]) => [(bin + 0.5) * step, median(values)]);
}
