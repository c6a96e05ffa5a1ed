// A gravity wave moves all echoes of an hour alike, and those of the next hours too. More echoes do not average it
// away, so it is fitted together with the tides: as a wind for each hour, whose correlation falls exponentially in time.
import { BandMatrix, Cholesky, innerProduct } from './cholesky.js';
import type { Equations, Work } from './robust-fit.js';

/** The standard deviations and correlation times of the waves that are tried. Each counts by its likelihood. */
const WAVES_MPS = Array.from({ length: 16 }, (_, step) => 0.25 * Math.SQRT2 ** step);
const CORRELATION_TIMES_US = [0.5, 1.5, 4.5, 13.5].map((hours) => hours * 3600e6);

export interface Estimate {
  values: Float64Array;
  /** Row by row. */
  covariance: Float64Array;
}

/** An hour's rows follow those of the hour before. */
export interface Hour {
  startUs: number;
  rows: number;
}

/** The normal equations of the unknowns and the hourly waves together. */
class WaveEquations {
  private readonly normal: { matrix: Float64Array; right: Float64Array };
  /** Between the waves themselves, an eastward and a northward one for each hour. */
  private readonly waves: BandMatrix;
  /** Between the waves and each unknown, and at last between the waves and the velocities. */
  private readonly couplings: Float64Array[];

  constructor(
    equations: Equations,
    weights: Float64Array,
    private readonly hours: Hour[],
  ) {
    const { design, unknowns, velocitiesMps, priorsMps } = equations;
    this.normal = equations.normal(weights);
    priorsMps.forEach((priorMps, i) => (this.normal.matrix[i * (unknowns + 1)] += priorMps ** -2));
    this.waves = new BandMatrix(2 * hours.length, 2);
    this.couplings = Array.from({ length: unknowns + 1 }, () => new Float64Array(2 * hours.length));
    let row = 0;
    for (const [hour, { rows }] of hours.entries()) {
      for (const end = row + rows; row < end; row++) {
        for (let axis = 0, at = row * unknowns; axis < 2; axis++) {
          const [wave, weighted] = [2 * hour + axis, weights[row] * design[at + axis]];
          for (let i = 0; i <= axis; i++) this.waves.add(wave, 2 * hour + i, weighted * design[at + i]);
          for (let i = 0; i < unknowns; i++) this.couplings[i][wave] += weighted * design[at + i];
          this.couplings[unknowns][wave] += weighted * velocitiesMps[row];
        }
      }
    }
  }

  /** Eliminates waves of one kind. `misfit` is minus twice the log of the restricted likelihood, less a constant. */
  solve(waveMps: number, correlationUs: number): { values: Float64Array; posterior: Cholesky; misfit: number } {
    const { hours } = this;
    const matrix = this.waves.copy();
    let misfit = 0;
    // Each hour's wave is a share of the one before, plus something new.
    for (let hour = 0; hour < hours.length; hour++) {
      const share = hour > 0 ? Math.exp((hours[hour - 1].startUs - hours[hour].startUs) / correlationUs) : 0;
      const precision = 1 / (waveMps * waveMps * (1 - share * share));
      misfit -= 2 * Math.log(precision);
      for (let wave = 2 * hour; wave < 2 * hour + 2; wave++) {
        matrix.add(wave, wave, precision);
        if (hour === 0) continue;
        matrix.add(wave, wave - 2, -share * precision);
        matrix.add(wave - 2, wave - 2, share * share * precision);
      }
    }
    const waves = new Cholesky(matrix);
    const whitened = this.couplings.map((coupling) => waves.whiten(coupling));
    const velocities = whitened.pop()!;
    const rest = this.normal.matrix.slice();
    whitened.forEach((column, i) => {
      for (let j = 0; j <= i; j++) rest[i * whitened.length + j] -= innerProduct(column, whitened[j]);
    });
    const right = this.normal.right.map((sum, i) => sum - innerProduct(whitened[i], velocities));
    const posterior = Cholesky.ofSquare(rest);
    const values = posterior.solve(right);
    misfit += waves.logDeterminant() + posterior.logDeterminant();
    return { values, posterior, misfit: misfit - innerProduct(velocities, velocities) - innerProduct(values, right) };
  }
}

/**
 * The unknowns, with errors that allow for waves. A short window tells little of its waves, so the results for all
 * kinds of wave are averaged by their likelihood, and their disagreement is part of the error.
 */
export function* solveAmongWaves(equations: Equations, weights: Float64Array, hours: Hour[]): Work<Estimate> {
  const joint = new WaveEquations(equations, weights, hours);
  const trials: ReturnType<WaveEquations['solve']>[] = [];
  for (const waveMps of WAVES_MPS) {
    for (const correlationUs of CORRELATION_TIMES_US) {
      const trial = joint.solve(waveMps, correlationUs);
      // A trial stands for a span of sizes that grows with its own, and all sizes are alike likely.
      trial.misfit -= 2 * Math.log(waveMps);
      if (Number.isFinite(trial.misfit)) trials.push(trial);
    }
    yield;
  }
  const least = Math.min(...trials.map(({ misfit }) => misfit));
  const likely = trials
    .map((trial) => ({ ...trial, likelihood: Math.exp((least - trial.misfit) / 2) }))
    .filter(({ likelihood }) => likelihood > 1e-4);
  const total = likely.reduce((sum, { likelihood }) => sum + likelihood, 0);
  const { unknowns } = equations;
  const values = new Float64Array(unknowns).map(
    (_, i) => likely.reduce((sum, trial) => sum + trial.likelihood * trial.values[i], 0) / total,
  );
  const covariance = new Float64Array(unknowns * unknowns).fill(total > 0 ? 0 : NaN);
  for (const trial of likely) {
    const apart = trial.values.map((value, i) => value - values[i]);
    trial.posterior.inverse().forEach((own, at) => {
      covariance[at] += (trial.likelihood / total) * (own + apart[Math.floor(at / unknowns)] * apart[at % unknowns]);
    });
  }
  return { values, covariance };
}
