// Hand-written because it is the hot path of every fit, and because the covariance is needed.
import { copyOf } from '../slab.js';
import { workbench } from '../workbench.js';

export interface LeastSquaresProblem {
  /** The number of residuals. */
  size: number;
  /**
   * Writes the residuals, each in units of its standard deviation. For a trail, a kernel does that, and this is the
   * address of its `Trail`.
   */
  residuals: ((parameters: Float64Array, out: Float64Array) => void) | number;
  /** For each parameter, a change small enough to take a derivative by. */
  steps: readonly number[];
}

export interface LeastSquaresFit {
  parameters: Float64Array;
  /** [parameter][parameter]. It is NaN where the data do not fix them. */
  covariance: Float64Array;
  chiSquare: number;
}

export function clamp(value: number, { least, most }: { least: number; most: number }): number {
  return Math.max(least, Math.min(most, value));
}

/**
 * Levenberg and Marquardt's method. It stops when a step gains less than `tolerance` in chi-square. Where the model
 * does not fit, its errors are wider by the misfit, and so is the tolerance.
 */
export function leastSquares(
  { size, residuals, steps }: LeastSquaresProblem,
  start: readonly number[],
  tolerance: number,
): LeastSquaresFit {
  const bench = workbench();
  const n = start.length;
  return bench.within(() => {
    const fit = bench.take(n * (n + 2));
    fit.set(start);
    fit.set(steps, n);
    const work = bench.reserve((n + 2) * (size + 1) + 2 * n * (n + 1));
    const view = (address: number, length: number): Float64Array => new Float64Array(fit.buffer, address, length);
    const trail = typeof residuals === 'number' ? residuals : 0;
    if (typeof residuals !== 'number') bench.residuals = (at, out) => residuals(view(at, n), view(out, size));
    const chiSquare = bench.kernels.descend(fit.byteOffset, n, size, tolerance, trail, work);
    bench.residuals = undefined;
    const found = copyOf(fit);
    return { parameters: found.subarray(0, n), covariance: found.subarray(2 * n), chiSquare };
  });
}

/** A parameter's standard error, with the others left free. Infinite where the data do not fix it. */
export function standardError({ parameters, covariance }: LeastSquaresFit, index: number): number {
  return Math.sqrt(covariance[index * (parameters.length + 1)]) || Infinity;
}
