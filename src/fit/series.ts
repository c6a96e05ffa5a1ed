import { doubles } from '../dsp/slab.js';

/** Complex numbers as I, Q, I, Q, ... */
export type Series = Float64Array;

export interface Complex {
  re: number;
  im: number;
}

/** A value and its standard error. */
export interface Estimate {
  value: number;
  error: number;
}

export function powerAt(series: Series, index: number): number {
  return series[2 * index] ** 2 + series[2 * index + 1] ** 2;
}

export function phaseAt(series: Series, index: number): number {
  return Math.atan2(series[2 * index + 1], series[2 * index]);
}

export function energy(series: Series): number {
  let sum = 0;
  for (let i = 0; i < series.length; i++) sum += series[i] * series[i];
  return sum;
}

/** `Σ conj(a) b` */
export function overlap(a: Series, b: Series): Complex {
  let re = 0;
  let im = 0;
  for (let i = 0; i < a.length; i += 2) {
    re += a[i] * b[i] + a[i + 1] * b[i + 1];
    im += a[i] * b[i + 1] - a[i + 1] * b[i];
  }
  return { re, im };
}

/** From 0 for orthogonal series to 1 for series that differ only by a factor. */
export function likeness(a: Series, b: Series): number {
  const { re, im } = overlap(a, b);
  return (re * re + im * im) / (energy(a) * energy(b)) || 0;
}

/** `sum += (re + j im) × series` */
export function addScaled(sum: Series, series: Series, re: number, im: number): void {
  for (let i = 0; i < series.length; i += 2) {
    sum[i] += re * series[i] - im * series[i + 1];
    sum[i + 1] += re * series[i + 1] + im * series[i];
  }
}

/** A series that is 0 up to `first`, is 1 there, and then decays and turns. Times are in samples. */
export function dampedTone(samples: number, first: number, decayTime: number, cyclesPerSample: number): Series {
  const tone = doubles(2 * samples);
  const stepRe = Math.exp(-1 / decayTime) * Math.cos(2 * Math.PI * cyclesPerSample);
  const stepIm = Math.exp(-1 / decayTime) * Math.sin(2 * Math.PI * cyclesPerSample);
  for (let n = Math.max(first, 0), re = 1, im = 0; n < samples; n++) {
    tone[2 * n] = re;
    tone[2 * n + 1] = im;
    re = tone[2 * n] * stepRe - im * stepIm;
    im = tone[2 * n] * stepIm + im * stepRe;
  }
  return tone;
}

/** The index of the largest power. */
export function peakOf(series: Series): number {
  let peak = 0;
  for (let n = 1; n < series.length / 2; n++) if (powerAt(series, n) > powerAt(series, peak)) peak = n;
  return peak;
}

/**
 * For each sample, the energy that a filter matched to a damped tone starting there finds in a series.
 * Noise of power 1 gives a mean of 1.
 */
export function scanTone(
  series: Series,
  weights: Float64Array,
  decayTime: number,
  cyclesPerSample: number,
): Float64Array {
  const kept = Math.exp(-1 / decayTime);
  const stepRe = kept * Math.cos(2 * Math.PI * cyclesPerSample);
  const stepIm = -kept * Math.sin(2 * Math.PI * cyclesPerSample);
  const found = doubles(weights.length);
  for (let n = weights.length - 1, re = 0, im = 0, noise = 1e-9; n >= 0; n--) {
    const turned = re * stepRe - im * stepIm + weights[n] * series[2 * n];
    im = re * stepIm + im * stepRe + weights[n] * series[2 * n + 1];
    re = turned;
    noise = noise * kept * kept + weights[n];
    found[n] = (re * re + im * im) / (noise + 1e-9);
  }
  return found;
}

/** The mean of the values from `first` up to `end`, as far as there are any. NaN if there are none. */
export function meanOf(values: ArrayLike<number>, first: number, end: number): number {
  const from = Math.max(Math.round(first), 0);
  const to = Math.min(Math.round(end), values.length);
  let sum = 0;
  for (let n = from; n < to; n++) sum += values[n];
  return to > from ? sum / (to - from) : NaN;
}
