// Hand-written because the matrices of profiles and of waves are banded, and a month has many thousands of them.

/** A symmetric matrix that is zero further than `band` from its diagonal. */
export class BandMatrix {
  /** The part on and below the diagonal, row by row. */
  readonly values: Float64Array;

  constructor(
    readonly size: number,
    readonly band: number,
  ) {
    this.values = new Float64Array(size * (band + 1));
  }

  /** Where `values` holds an element. The column must not lie right of the diagonal. */
  at(row: number, column: number): number {
    return (row + 1) * this.band + column;
  }

  add(row: number, column: number, value: number): void {
    this.values[this.at(row, column)] += value;
  }

  copy(): BandMatrix {
    const copy = new BandMatrix(this.size, this.band);
    copy.values.set(this.values);
    return copy;
  }
}

/** The factor `L` of a positive definite matrix `L Lᵀ`. If the matrix is not positive definite, results are NaN. */
export class Cholesky {
  /** It overwrites the matrix. */
  constructor(private readonly lower: BandMatrix) {
    const { size, band, values } = lower;
    for (let row = 0; row < size; row++) {
      const [first, start] = [Math.max(0, row - band), lower.at(row, 0)];
      for (let column = first; column <= row; column++) {
        const other = lower.at(column, 0);
        let sum = values[start + column];
        for (let k = first; k < column; k++) sum -= values[start + k] * values[other + k];
        values[start + column] = column === row ? Math.sqrt(sum) : sum / values[other + column];
      }
    }
  }

  /** Of a full matrix, given row by row. Only the part on and below the diagonal is read. */
  static ofSquare(square: Float64Array): Cholesky {
    const size = Math.sqrt(square.length);
    const matrix = new BandMatrix(size, size - 1);
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++) matrix.add(row, column, square[row * size + column]);
    }
    return new Cholesky(matrix);
  }

  logDeterminant(): number {
    const { lower } = this;
    let sum = 0;
    for (let row = 0; row < lower.size; row++) sum += 2 * Math.log(lower.values[lower.at(row, row)]);
    return sum;
  }

  /** `L⁻¹ right`, whose square is `rightᵀ matrix⁻¹ right`. */
  whiten(right: Float64Array): Float64Array {
    const { size, band, values } = this.lower;
    const x = right.slice();
    for (let row = 0; row < size; row++) {
      const start = this.lower.at(row, 0);
      let sum = x[row];
      for (let k = Math.max(0, row - band); k < row; k++) sum -= values[start + k] * x[k];
      x[row] = sum / values[start + row];
    }
    return x;
  }

  solve(right: Float64Array): Float64Array {
    const { size, band, values } = this.lower;
    const x = this.whiten(right);
    for (let row = size - 1; row >= 0; row--) {
      const start = this.lower.at(row, 0);
      x[row] /= values[start + row];
      for (let k = Math.max(0, row - band); k < row; k++) x[k] -= values[start + k] * x[row];
    }
    return x;
  }

  /** A square on the diagonal of the inverse, row by row. By default it is all of the inverse. */
  inverse(first = 0, size = this.lower.size): Float64Array {
    const [square, unit] = [new Float64Array(size * size), new Float64Array(this.lower.size)];
    for (let row = 0; row < size; row++) {
      unit.fill(0)[first + row] = 1;
      square.set(this.solve(unit).subarray(first, first + size), row * size);
    }
    return square;
  }
}

export function innerProduct(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The variance of a weighted sum of unknowns with this covariance. */
export function varianceOfSum(weights: ArrayLike<number>, covariance: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) {
    for (let j = 0; j < weights.length; j++) sum += weights[i] * weights[j] * covariance[i * weights.length + j];
  }
  return sum;
}
