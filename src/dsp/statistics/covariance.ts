// Hand-written because the matrices are small and complex, and are used for every block and every fit.
import { copyOf, doubles } from '../slab.js';

/** A square complex matrix as [row][column][re, im]. Of a covariance, only the lower triangle is read. */
export type Matrix = Float64Array;

export function sizeOf(matrix: ArrayLike<number>): number {
  return Math.round(Math.sqrt(matrix.length / 2));
}

/** Where an element's real part lies. */
export function cell(size: number, row: number, column: number): number {
  return 2 * (row * size + column);
}

export function identity(size: number): Matrix {
  const matrix = doubles(2 * size * size);
  for (let i = 0; i < size; i++) matrix[cell(size, i, i)] = 1;
  return matrix;
}

/** A matrix of a given size that has copies of a smaller one along its diagonal. */
export function repeated(block: Matrix, size: number): Matrix {
  const matrix = doubles(2 * size * size);
  for (let row = 0, own = sizeOf(block); row < size; row++) {
    matrix.set(
      block.subarray(cell(own, row % own, 0), cell(own, (row % own) + 1, 0)),
      cell(size, row, row - (row % own)),
    );
  }
  return matrix;
}

/** `covariance += weight × v vᴴ`, for the vector that starts at an index of `values`. */
export function addOuter(covariance: Matrix, values: ArrayLike<number>, first: number, weight: number): void {
  const size = sizeOf(covariance);
  for (let i = 0; i < size; i++) {
    const re = weight * values[first + 2 * i];
    const im = weight * values[first + 2 * i + 1];
    for (let j = 0, at = cell(size, i, 0); j <= i; j++, at += 2) {
      covariance[at] += re * values[first + 2 * j] + im * values[first + 2 * j + 1];
      covariance[at + 1] += im * values[first + 2 * j] - re * values[first + 2 * j + 1];
    }
  }
}

/**
 * Cholesky's lower triangular `L`, with `L Lᴴ = covariance`: it turns white noise into noise of that covariance.
 * A channel without power gets a row and a column of zeros.
 */
export function colouringOf(covariance: ArrayLike<number>, out: Matrix = doubles(covariance.length)): Matrix {
  const size = sizeOf(covariance);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const at = cell(size, i, j);
      let re = covariance[at];
      let im = covariance[at + 1];
      for (let a = cell(size, i, 0), b = cell(size, j, 0); a < at; a += 2, b += 2) {
        re -= out[a] * out[b] + out[a + 1] * out[b + 1];
        im -= out[a + 1] * out[b] - out[a] * out[b + 1];
      }
      const pivot = out[cell(size, j, j)];
      // Rounding can leave nothing of a channel that the others explain wholly.
      out[at] = i === j ? Math.sqrt(Math.max(re, 1e-9 * covariance[at])) : pivot > 0 ? re / pivot : 0;
      out[at + 1] = i > j && pivot > 0 ? im / pivot : 0;
    }
  }
  return out;
}

/** The inverse of a colouring, which makes its noise white and of power 1. */
export function whiteningOf(colouring: Matrix, out: Matrix = doubles(colouring.length)): Matrix {
  const size = sizeOf(colouring);
  for (let i = 0; i < size; i++) {
    const pivot = colouring[cell(size, i, i)];
    for (let j = 0; j <= i; j++) {
      let re = i === j ? 1 : 0;
      let im = 0;
      for (let k = j; k < i; k++) {
        const a = cell(size, i, k);
        const b = cell(size, k, j);
        re -= colouring[a] * out[b] - colouring[a + 1] * out[b + 1];
        im -= colouring[a] * out[b + 1] + colouring[a + 1] * out[b];
      }
      out[cell(size, i, j)] = pivot > 0 ? re / pivot : 0;
      out[cell(size, i, j) + 1] = pivot > 0 ? im / pivot : 0;
    }
  }
  return out;
}

/** Multiplies each of the vectors that lie back to back in `values` by a lower triangular matrix, in place. */
export function transform<Values extends Float32Array | Float64Array>(lower: Matrix, values: Values): Values {
  const size = sizeOf(lower);
  for (let i = size - 1; i >= 0; i--) {
    // Rows often start with zeros, since channels of different senders share no noise.
    let skipped = 0;
    while (skipped < 2 * i && lower[2 * i * size + skipped] === 0 && lower[2 * i * size + skipped + 1] === 0)
      skipped += 2;
    for (let first = 0; first < values.length; first += 2 * size) {
      let re = 0;
      let im = 0;
      for (let at = 2 * i * size + skipped, from = first + skipped; from <= first + 2 * i; at += 2, from += 2) {
        re += lower[at] * values[from] - lower[at + 1] * values[from + 1];
        im += lower[at] * values[from + 1] + lower[at + 1] * values[from];
      }
      values[first + 2 * i] = re;
      values[first + 2 * i + 1] = im;
    }
  }
  return values;
}

/** `matrixᴴ × vector` */
export function timesAdjoint(matrix: Matrix, vector: Float64Array): Float64Array {
  const size = sizeOf(matrix);
  const out = doubles(vector.length);
  for (let i = 0, at = 0; i < size; i++) {
    for (let j = 0; j < size; j++, at += 2) {
      out[2 * j] += matrix[at] * vector[2 * i] + matrix[at + 1] * vector[2 * i + 1];
      out[2 * j + 1] += matrix[at] * vector[2 * i + 1] - matrix[at + 1] * vector[2 * i];
    }
  }
  return out;
}

/** The inverse of a covariance, from its whitening `W`: `Wᴴ W`. */
export function precisionOf(whitening: Matrix): Matrix {
  const precision = doubles(whitening.length);
  const conjugate = copyOf(whitening);
  for (let at = 1; at < conjugate.length; at += 2) conjugate[at] *= -1;
  for (let at = 0; at < whitening.length; at += 2 * sizeOf(whitening)) addOuter(precision, conjugate, at, 1);
  return precision;
}

/** The covariance of noise that has been coloured by one matrix, and then by another. */
export function covarianceAfter(first: Matrix, second: Matrix): Matrix {
  const size = sizeOf(first);
  const covariance = doubles(first.length);
  for (let column = 0; column < size; column++) {
    const vector = doubles(2 * size);
    for (let at = 0; at < vector.length; at++) vector[at] = first[cell(size, at >> 1, column) + (at & 1)];
    addOuter(covariance, transform(second, vector), 0, 1);
  }
  return covariance;
}

/** The rows and columns of some channels, each divided by its `scale`. */
export function submatrix(matrix: ArrayLike<number>, channels: readonly number[], scales?: ArrayLike<number>): Matrix {
  const size = sizeOf(matrix);
  const out = doubles(2 * channels.length ** 2);
  let to = 0;
  for (const row of channels) {
    for (const column of channels) {
      const scale = scales ? 1 / (scales[row] * scales[column]) : 1;
      out[to++] = scale * matrix[cell(size, row, column)];
      out[to++] = scale * matrix[cell(size, row, column) + 1];
    }
  }
  return out;
}

/** Limit: steps of the power method. */
const POWER_STEPS = 40;

/** The largest eigenvalue of a covariance, and its eigenvector of length 1. */
export function strongestComponent(covariance: Matrix): { power: number; vector: Float64Array } {
  const colouring = colouringOf(covariance);
  let vector: Float64Array = doubles(2 * sizeOf(covariance)).map((_, at) => Math.cos(at * at));
  let power = 0;
  for (let step = 0; step < POWER_STEPS; step++) {
    vector = transform(colouring, timesAdjoint(colouring, vector));
    let squares = 0;
    for (let at = 0; at < vector.length; at++) squares += vector[at] ** 2;
    power = Math.sqrt(squares);
    for (let at = 0; at < vector.length; at++) vector[at] /= power;
  }
  return { power, vector };
}
