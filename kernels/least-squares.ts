// AssemblyScript. Levenberg and Marquardt's method, in double precision, with derivatives by differences.
import { residuals } from './host';
import { differentiate, innerProduct } from './series';
import { Trail, trailResiduals } from './trail-residuals';

/** A fit gives up after this many steps, or once it is damped this much. */
const MOST_ITERATIONS = 25;
const MOST_DAMPING = 1e6;

function get(vector: usize, index: i32): f64 {
  return load<f64>(vector + ((<usize>index) << 3));
}

function set(vector: usize, index: i32, value: f64): void {
  store<f64>(vector + ((<usize>index) << 3), value);
}

function evaluate(trail: usize, parameters: usize, out: usize): void {
  if (trail == 0) residuals(parameters, out);
  else trailResiduals(changetype<Trail>(trail), parameters, out);
}

/** Solves `(normal + damping × its diagonal) x = right` in place, by Cholesky's method. NaN if it is singular. */
function solve(x: usize, n: i32, normal: usize, lower: usize, damping: f64): void {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = get(normal, i * n + j) * (i == j ? 1 + damping : 1);
      for (let k = 0; k < j; k++) sum -= get(lower, i * n + k) * get(lower, j * n + k);
      set(lower, i * n + j, i == j ? sqrt(sum) : sum / get(lower, j * n + j));
    }
    let sum = get(x, i);
    for (let k = 0; k < i; k++) sum -= get(lower, i * n + k) * get(x, k);
    set(x, i, sum / get(lower, i * n + i));
  }
  for (let i = n - 1; i >= 0; i--) {
    let sum = get(x, i);
    for (let k = i + 1; k < n; k++) sum -= get(lower, k * n + i) * get(x, k);
    set(x, i, sum / get(lower, i * n + i));
  }
}

/**
 * Improves `n` parameters in place, and returns the chi-square of the `size` residuals. After the parameters lie their
 * steps, and then their covariance is written. `trail` is the address of a `Trail`, or 0 for the host's residuals. `work`
 * has room for `n + 2` times the residuals, each rounded up to an even number, and for `2n (n + 1)` more values.
 */
export function descend(parameters: usize, n: i32, size: i32, tolerance: f64, trail: usize, work: usize): f64 {
  const bytes = (<usize>n) << 3;
  const steps = parameters + bytes;
  const column = (<usize>(size + (size & 1))) << 3;
  let left = work;
  let spare = left + column;
  const jacobian = spare + column;
  const downhill = jacobian + <usize>n * column;
  const trial = downhill + bytes;
  // The lower triangle of JᵀJ, where the last step began, and its Cholesky factor.
  const normal = trial + bytes;
  const lower = normal + <usize>n * bytes;

  evaluate(trail, parameters, left);
  let chiSquare = innerProduct(left, left, size);
  let damping = 1e-3;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    for (let i = 0, slope = jacobian; i < n; i++, slope += column) {
      const value = get(parameters, i);
      set(parameters, i, value + get(steps, i));
      evaluate(trail, parameters, slope);
      set(parameters, i, value);
      differentiate(slope, left, get(steps, i), size);
      set(downhill, i, -innerProduct(slope, left, size));
      for (let j = 0; j <= i; j++) set(normal, i * n + j, innerProduct(slope, jacobian + <usize>j * column, size));
    }

    let gain = 0.0;
    for (; damping < MOST_DAMPING; damping *= 10) {
      memory.copy(trial, downhill, bytes);
      solve(trial, n, normal, lower, damping);
      for (let i = 0; i < n; i++) set(trial, i, get(trial, i) + get(parameters, i));
      if (!isFinite(innerProduct(trial, trial, n))) continue;
      evaluate(trail, trial, spare);
      const tried = innerProduct(spare, spare, size);
      if (!(chiSquare - tried >= 0)) continue;
      gain = chiSquare - tried;
      chiSquare = tried;
      memory.copy(parameters, trial, bytes);
      const old = left;
      left = spare;
      spare = old;
      damping = max(damping / 10, 1e-6);
      break;
    }
    if (gain <= tolerance * max(chiSquare / size, 1)) break;
  }

  for (let i = 0, row = steps + bytes; i < n; i++, row += bytes) {
    for (let j = 0; j < n; j++) set(row, j, i == j ? 1 : 0);
    solve(row, n, normal, lower, 0);
  }
  return chiSquare;
}
