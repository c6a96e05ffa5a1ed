// Hand-written because it is the hot path of every fit, and because the covariance is needed.
import { doubles } from '../slab.js';
import { workbench } from '../workbench.js';

export interface LeastSquaresProblem {
  /** The number of residuals. */
  size: number;
  /** Writes the residuals, each in units of its standard deviation. `out` lies on the workbench. */
  residuals(parameters: Float64Array, out: Float64Array): void;
  /** For each parameter, a change small enough to take a derivative by. */
  steps: readonly number[];
}

export interface LeastSquaresFit {
  parameters: Float64Array;
  /** Standard errors, each with the other parameters left free. Infinite where the data do not fix them. */
  errors: Float64Array;
  covariance: Float64Array[];
  chiSquare: number;
}

/** Limit: a fit gives up after this many steps, or once it is damped this much. */
const MOST_ITERATIONS = 25;
const MOST_DAMPING = 1e6;

export function clamp(value: number, { least, most }: { least: number; most: number }): number {
  return Math.max(least, Math.min(most, value));
}

class Descent {
  chiSquare: number;
  parameters: Float64Array;
  /** The lower triangle of `JᵀJ`, where the last step began, and its Cholesky factor. */
  private readonly normal: Float64Array;
  private readonly lower: Float64Array;
  private readonly downhill: Float64Array;
  private readonly jacobian: Float64Array[] = [];
  private trial: Float64Array;
  private residuals: Float64Array;
  private spare: Float64Array;
  private damping = 1e-3;
  private readonly kernels = workbench().kernels;

  constructor(
    private readonly problem: LeastSquaresProblem,
    start: ArrayLike<number>,
  ) {
    const bench = workbench();
    const count = start.length;
    this.parameters = doubles(count);
    this.parameters.set(start);
    this.trial = doubles(count);
    this.normal = bench.take(count * count);
    this.lower = bench.take(count * count);
    this.downhill = bench.take(count);
    this.residuals = bench.take(problem.size);
    this.spare = bench.take(problem.size);
    for (let i = 0; i < count; i++) this.jacobian.push(bench.take(problem.size));
    this.chiSquare = this.evaluate(this.parameters, this.residuals);
  }

  linearise(): void {
    const { problem, parameters, jacobian, kernels } = this;
    const residuals = this.residuals.byteOffset;
    for (let i = 0; i < parameters.length; i++) {
      const value = parameters[i];
      parameters[i] += problem.steps[i];
      problem.residuals(parameters, jacobian[i]);
      parameters[i] = value;
      const column = jacobian[i].byteOffset;
      kernels.differentiate(column, residuals, problem.steps[i], problem.size);
      this.downhill[i] = -kernels.innerProduct(column, residuals, problem.size);
      for (let j = 0; j <= i; j++) {
        this.normal[i * parameters.length + j] = kernels.innerProduct(column, jacobian[j].byteOffset, problem.size);
      }
    }
  }

  /** Returns what it gained in chi-square: 0 if no step helps. */
  step(): number {
    for (; this.damping < MOST_DAMPING; this.damping *= 10) {
      const { trial, spare } = this;
      trial.set(this.downhill);
      this.solve(trial, this.damping);
      let squares = 0;
      for (let i = 0; i < trial.length; i++) squares += (trial[i] += this.parameters[i]) ** 2;
      if (!Number.isFinite(squares)) continue;
      const chiSquare = this.evaluate(trial, spare);
      const gain = this.chiSquare - chiSquare;
      if (!(gain >= 0)) continue;
      this.trial = this.parameters;
      this.parameters = trial;
      this.chiSquare = chiSquare;
      this.spare = this.residuals;
      this.residuals = spare;
      this.damping = Math.max(this.damping / 10, 1e-6);
      return gain;
    }
    return 0;
  }

  /** Solves `(normal + damping × its diagonal) x = right` in place, by Cholesky's method. NaN if it is singular. */
  solve(x: Float64Array, damping: number): void {
    const { normal, lower } = this;
    const n = x.length;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = normal[i * n + j] * (i === j ? 1 + damping : 1);
        for (let k = 0; k < j; k++) sum -= lower[i * n + k] * lower[j * n + k];
        lower[i * n + j] = i === j ? Math.sqrt(sum) : sum / lower[j * n + j];
      }
      for (let k = 0; k < i; k++) x[i] -= lower[i * n + k] * x[k];
      x[i] /= lower[i * n + i];
    }
    for (let i = n - 1; i >= 0; i--) {
      for (let k = i + 1; k < n; k++) x[i] -= lower[k * n + i] * x[k];
      x[i] /= lower[i * n + i];
    }
  }

  private evaluate(parameters: Float64Array, out: Float64Array): number {
    this.problem.residuals(parameters, out);
    return this.kernels.innerProduct(out.byteOffset, out.byteOffset, out.length);
  }
}

/**
 * Levenberg and Marquardt's method. It stops when a step gains less than `tolerance` in chi-square. Where the model
 * does not fit, its errors are wider by the misfit, and so is the tolerance.
 */
export function leastSquares(
  problem: LeastSquaresProblem,
  start: ArrayLike<number>,
  tolerance: number,
): LeastSquaresFit {
  return workbench().within(() => {
    const descent = new Descent(problem, start);
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      descent.linearise();
      if (descent.step() <= tolerance * Math.max(descent.chiSquare / problem.size, 1)) break;
    }
    const { parameters, chiSquare } = descent;
    const errors = doubles(parameters.length);
    const covariance: Float64Array[] = [];
    for (let i = 0; i < parameters.length; i++) {
      covariance.push(doubles(parameters.length));
      covariance[i][i] = 1;
      descent.solve(covariance[i], 0);
      errors[i] = Math.sqrt(covariance[i][i]) || Infinity;
    }
    return { parameters, errors, covariance, chiSquare };
  });
}
