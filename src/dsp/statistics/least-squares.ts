// Hand-written because it is the hot path of every fit, and because the covariance is needed.

export interface LeastSquaresProblem {
  /** The number of residuals. */
  size: number;
  /** Writes the residuals, each in units of its standard deviation. */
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

function innerProduct(a: Float64Array, b: Float64Array): number {
  // Two sums, so that neither addition waits for the other.
  let even = 0;
  let odd = 0;
  for (let i = 1; i < a.length; i += 2) {
    even += a[i - 1] * b[i - 1];
    odd += a[i] * b[i];
  }
  return even + odd + (a.length % 2 === 1 ? a[a.length - 1] * b[a.length - 1] : 0);
}

/** Working space for `solve`. */
let lower = new Float64Array(0);

/** Solves `(normal + damping × its diagonal) x = right` by Cholesky's method. NaN if it is singular. */
function solve(normal: Float64Array, right: Float64Array, damping: number): Float64Array {
  const n = right.length;
  if (lower.length < n * n) lower = new Float64Array(n * n);
  const x = right.slice();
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
  return x;
}

/** `column = (column - residuals) / step` */
function differentiate(column: Float64Array, residuals: Float64Array, step: number): void {
  for (let k = 0, perStep = 1 / step; k < column.length; k++) column[k] = (column[k] - residuals[k]) * perStep;
}

class Descent {
  chiSquare: number;
  /** The lower triangle of `JᵀJ`, where the last step began. */
  readonly normal: Float64Array;
  private readonly downhill: Float64Array;
  private readonly jacobian: Float64Array[] = [];
  private residuals: Float64Array;
  private spare: Float64Array;
  private damping = 1e-3;

  constructor(
    private readonly problem: LeastSquaresProblem,
    public parameters: Float64Array,
  ) {
    this.normal = new Float64Array(parameters.length ** 2);
    this.downhill = new Float64Array(parameters.length);
    const { size } = problem;
    const columns = new Float64Array((parameters.length + 2) * size);
    this.residuals = columns.subarray(0, size);
    this.spare = columns.subarray(size, 2 * size);
    for (let at = 2 * size; at < columns.length; at += size) this.jacobian.push(columns.subarray(at, at + size));
    problem.residuals(parameters, this.residuals);
    this.chiSquare = innerProduct(this.residuals, this.residuals);
  }

  linearise(): void {
    const { problem, parameters, jacobian, residuals } = this;
    for (let i = 0; i < parameters.length; i++) {
      const value = parameters[i];
      parameters[i] += problem.steps[i];
      problem.residuals(parameters, jacobian[i]);
      parameters[i] = value;
      differentiate(jacobian[i], residuals, problem.steps[i]);
      this.downhill[i] = -innerProduct(jacobian[i], residuals);
      for (let j = 0; j <= i; j++) this.normal[i * parameters.length + j] = innerProduct(jacobian[i], jacobian[j]);
    }
  }

  /** Returns what it gained in chi-square: 0 if no step helps. */
  step(): number {
    for (; this.damping < MOST_DAMPING; this.damping *= 10) {
      const trial = solve(this.normal, this.downhill, this.damping);
      for (let i = 0; i < trial.length; i++) trial[i] += this.parameters[i];
      if (!Number.isFinite(innerProduct(trial, trial))) continue;
      const { spare } = this;
      this.problem.residuals(trial, spare);
      const chiSquare = innerProduct(spare, spare);
      const gain = this.chiSquare - chiSquare;
      if (!(gain >= 0)) continue;
      this.parameters = trial;
      this.chiSquare = chiSquare;
      this.spare = this.residuals;
      this.residuals = spare;
      this.damping = Math.max(this.damping / 10, 1e-6);
      return gain;
    }
    return 0;
  }
}

/** Levenberg and Marquardt's method. It stops when a step gains less than `tolerance` in chi-square. */
export function leastSquares(
  problem: LeastSquaresProblem,
  start: ArrayLike<number>,
  tolerance: number,
): LeastSquaresFit {
  const descent = new Descent(problem, Float64Array.from(start));
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    descent.linearise();
    if (descent.step() <= tolerance) break;
  }
  const { parameters, normal, chiSquare } = descent;
  const covariance = Array.from(parameters, (_, i) =>
    solve(normal, new Float64Array(parameters.length).fill(1, i, i + 1), 0),
  );
  const errors = parameters.map((_, i) => Math.sqrt(covariance[i][i]) || Infinity);
  return { parameters, errors, covariance, chiSquare };
}
