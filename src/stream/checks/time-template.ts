import { energy, overlap, type Series } from '../../fit/series.js';

/** Derived: a mean over this long to either side takes most of the noise out of a template, and leaves a trail's rise. */
const SMOOTHING_S = 0.004;

/** How well a stretch of a series matches a template. */
export interface Match {
  /** The output of the matched filter, and the standard deviation of what it leaves in one sample. */
  amplitude: number;
  noise: number;
  /** The energy that it leaves, and the part of that which is more than white noise. */
  rest: number;
  excess: number;
}

/** An echo's course in time in one channel, as a filter to find it in others. Whatever is steady does not count. */
export class TimeTemplate {
  /** Of the series that it was made from, less what that gains from its own noise. */
  readonly ownMatch: Match;
  /** With a mean of 0 and an energy of 1. */
  private readonly shape: Series;

  constructor(series: Series, prfHz: number) {
    const side = Math.floor(SMOOTHING_S * prfHz);
    const shape = new Float64Array(series.length);
    let [meanRe, meanIm] = [0, 0];
    for (let at = 0; at < series.length; at++) {
      const reach = Math.min(side, at >> 1, (series.length - 1 - at) >> 1);
      for (let from = at - 2 * reach; from <= at + 2 * reach; from += 2) shape[at] += series[from] / (2 * reach + 1);
      if (at % 2 === 0) meanRe += (2 * shape[at]) / shape.length;
      else meanIm += (2 * shape[at]) / shape.length;
    }
    for (let at = 0; at < shape.length; at++) shape[at] -= at % 2 === 0 ? meanRe : meanIm;
    const total = energy(shape);
    this.shape = shape.map((value) => value / Math.sqrt(total) || 0);
    const noisePower = stepPower(series, 0, series.length);
    const fromNoise = (noisePower * series.length) / 2 / (2 * side + 1);
    const amplitude = Math.sqrt(Math.max(total - fromNoise, 0));
    const own = this.match(series, 0);
    this.ownMatch = { amplitude, noise: Math.sqrt(noisePower), rest: own.rest, excess: own.excess };
  }

  /** Holds the template against a series from sample `first` on, or against the conjugate of that. */
  match(series: Series, first: number, conjugate = false): Match {
    const { shape } = this;
    const sign = conjugate ? -1 : 1;
    const samples = shape.length / 2;
    let [re, im, sumRe, sumIm, total] = [0, 0, 0, 0, 0];
    for (let at = 0, from = 2 * first; at < shape.length; at += 2, from += 2) {
      const i = series[from];
      const q = sign * series[from + 1];
      re += shape[at] * i + shape[at + 1] * q;
      im += shape[at] * q - shape[at + 1] * i;
      sumRe += i;
      sumIm += q;
      total += i * i + q * q;
    }
    const explained = re * re + im * im;
    const restPower = Math.max(total - (sumRe * sumRe + sumIm * sumIm) / samples - explained, 0) / samples;
    const noisePower = stepPower(series, 2 * first, shape.length);
    return {
      amplitude: Math.sqrt(explained),
      noise: Math.sqrt(Math.max(restPower, noisePower)),
      rest: samples * restPower,
      excess: samples * Math.max(restPower - noisePower, 0),
    };
  }

  /** From 0 to 1: how like the template is to itself so many samples later, or to its own conjugate. */
  likeness(lag: number, conjugate: boolean): number {
    const { shape } = this;
    const shift = Math.min(2 * Math.abs(lag), shape.length);
    const other = conjugate ? shape.map((value, at) => (at % 2 ? -value : value)) : shape.subarray(shift);
    const { re, im } = overlap(other, shape);
    return Math.hypot(re, im);
  }
}

/** The power of white noise, from second differences, which a slow echo adds little to. */
function stepPower(series: Series, first: number, values: number): number {
  let sum = 0;
  for (let at = first + 4; at < first + values; at++) sum += (series[at] - 2 * series[at - 2] + series[at - 4]) ** 2;
  return sum / (3 * (values - 4));
}
