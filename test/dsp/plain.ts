// What the plain twins of the kernels share. A complex number is [re, im].
import { expect } from 'vitest';

export const range = (length) => Array.from({ length }, (_, at) => at);
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const conjugate = ([re, im]) => [re, -im];
export const polar = (size, angle) => [size * Math.cos(angle), size * Math.sin(angle)];
export const total = (terms) => terms.reduce(([a, b], [c, d]) => [a + c, b + d], [0, 0]);
export const power = ([re, im]) => re * re + im * im;
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const pairs = (series) => range(series.length / 2).map((n) => [series[2 * n], series[2 * n + 1]]);

export function expectClose(actual, plain, most = 1e-4) {
  expect(actual.length).toBe(plain.length);
  expect(Math.max(...plain.map((value, at) => Math.abs(value - actual[at])))).toBeLessThan(most);
}

/** The difference equation of each section in turn, on a series of I, Q, I, Q, ... that starts from silence. */
export function highPassed({ taps }, series, share = 1) {
  let passed = [...series];
  for (let tap = 0; tap < taps.length; tap += 4) {
    const [b0, b1, a1, a2] = taps.subarray(tap);
    const [x, y] = [passed, []];
    for (const at of range(x.length)) {
      y[at] = b0 * (x[at] + (x[at - 4] ?? 0)) + b1 * (x[at - 2] ?? 0) - a1 * (y[at - 2] ?? 0) - a2 * (y[at - 4] ?? 0);
    }
    passed = y;
  }
  return passed.map((value, at) => series[at] + share * (value - series[at]));
}
