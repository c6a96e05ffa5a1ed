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
  chiSquare: number;
}

const MOST_ITERATIONS = 25;
const MOST_DAMPING = 1e6;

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

/** Solves `(normal + damping × its diagonal) x = right` by Cholesky's method. NaN if it is singular. */
function solve(normal: Float64Array, right: Float64Array, damping: number): Float64Array {
  const n = right.length;
  const lower = new Float64Array(n * n);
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

/** Levenberg and Marquardt's method. It stops when a step gains less than `tolerance` in chi-square. */
export function leastSquares(
  problem: LeastSquaresProblem,
  start: ArrayLike<number>,
  tolerance: number,
): LeastSquaresFit {
  const n = start.length;
  let parameters: Float64Array = Float64Array.from(start);
  let residuals = new Float64Array(problem.size);
  let spare = new Float64Array(problem.size);
  const jacobian = problem.steps.map(() => new Float64Array(problem.size));
  const normal = new Float64Array(n * n);
  const downhill = new Float64Array(n);
  problem.residuals(parameters, residuals);
  let chiSquare = innerProduct(residuals, residuals);
  let damping = 1e-3;

  for (let iteration = 0, gain = Infinity; iteration < MOST_ITERATIONS && gain > tolerance; iteration++) {
    for (let i = 0; i < n; i++) {
      const column = jacobian[i];
      const value = parameters[i];
      parameters[i] += problem.steps[i];
      problem.residuals(parameters, column);
      parameters[i] = value;
      for (let k = 0, perStep = 1 / problem.steps[i]; k < column.length; k++) {
        column[k] = (column[k] - residuals[k]) * perStep;
      }
      downhill[i] = -innerProduct(column, residuals);
      for (let j = 0; j <= i; j++) normal[i * n + j] = innerProduct(column, jacobian[j]);
    }
    for (gain = 0; damping < MOST_DAMPING; damping *= 10) {
      const trial = solve(normal, downhill, damping);
      for (let i = 0; i < n; i++) trial[i] += parameters[i];
      if (!trial.every(Number.isFinite)) continue;
      problem.residuals(trial, spare);
      const trialChiSquare = innerProduct(spare, spare);
      if (!(trialChiSquare <= chiSquare)) continue;
      gain = chiSquare - trialChiSquare;
      [parameters, chiSquare, residuals, spare] = [trial, trialChiSquare, spare, residuals];
      damping = Math.max(damping / 10, 1e-6);
      break;
    }
  }

  const errors = parameters.map((_, i) => {
    downhill.fill(0)[i] = 1;
    return Math.sqrt(solve(normal, downhill, 0)[i]) || Infinity;
  });
  return { parameters, errors, chiSquare };
}
