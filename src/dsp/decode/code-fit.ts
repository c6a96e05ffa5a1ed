import type { Chips } from '../../radar/waveform.js';
import { address, type Arena } from '../arena.js';
import { cell, colouringOf, precisionOf, whiteningOf, type Matrix } from '../statistics/covariance.js';
import type { Periods } from './period-correlator.js';

/** Limit: codes that are nearly alike, such as one code a fraction of a chip apart, are told apart only this well. */
const LOADING = 1e-7;

/** A code, and how many samples late it comes. */
export interface DelayedCode {
  code: Chips;
  delay: number;
}

/**
 * Fits the amplitudes of some codes to one period by least squares, and subtracts them. All the codes may be delayed
 * further together, which leaves their overlaps as they are.
 */
export class CodeFit {
  readonly size: number;
  /** For each code, its real and any imaginary part, repeated so that any delay can be read from it in one piece. */
  private readonly waves: { re: Float32Array; im: Float32Array | undefined; delay: number }[];
  /** The inverse of the codes' overlaps. */
  private readonly inverse: Matrix;
  /** [code][listener][I, Q] */
  private readonly overlaps: Float32Array;
  private readonly steps: Float32Array;
  private readonly spare: Float32Array;

  constructor(
    private readonly arena: Arena,
    private readonly periods: Periods,
    codes: readonly DelayedCode[],
  ) {
    const { length, stride, listeners } = periods;
    const size = (this.size = codes.length);
    const repeated = (part: Float64Array): Float32Array => {
      const wave = arena.floats(length + stride);
      for (let at = 0; at < wave.length; at++) wave[at] = part[at % length];
      return wave;
    };
    this.waves = codes.map(({ code: { re, im }, delay }) => ({
      re: repeated(re),
      im: im.some((part) => part !== 0) ? repeated(im) : undefined,
      delay,
    }));
    this.overlaps = arena.floats(2 * size * listeners);
    this.steps = arena.floats(2 * size * listeners);
    this.spare = arena.floats(2 * listeners);

    const gram = new Float64Array(2 * size * size);
    codes.forEach(({ code: a, delay }, i) => {
      codes.slice(0, i + 1).forEach(({ code: b, delay: otherDelay }, j) => {
        for (let n = 0, m = this.wrapped(delay - otherDelay); n < length; n++, m = (m + 1) % length) {
          gram[cell(size, i, j)] += a.re[n] * b.re[m] + a.im[n] * b.im[m];
          gram[cell(size, i, j) + 1] += a.re[n] * b.im[m] - a.im[n] * b.re[m];
        }
      });
      gram[cell(size, i, i)] *= 1 + LOADING;
    });
    this.inverse = precisionOf(whiteningOf(colouringOf(gram)));
  }

  /** Takes the codes, `delay` samples later, out of a period, and adds their amplitudes to `found` from index `at` on. */
  subtract(period: number, delay: number, found?: Float32Array, at = 0): void {
    const { listeners, stride, samples } = this.periods;
    const target = address(samples, period * 2 * listeners * stride);
    this.measure(target, delay);
    this.solve();
    this.take(target, delay, this.steps, 0);
    for (let index = 0; found && index < this.steps.length; index++) found[at + index] += this.steps[index];
  }

  /** Subtracts the codes with given amplitudes, [code][listener][I, Q] from index `at` on, from the period at an address. */
  take(target: number, delay: number, amplitudes: Float32Array, at: number): void {
    const { kernels } = this.arena;
    const { listeners, stride } = this.periods;
    const { spare } = this;
    for (let index = 0; index < this.size; index++, at += spare.length) {
      const { re, im, delay: own } = this.waves[index];
      const start = this.wrapped(-own - delay);
      kernels.subtractWave(target, address(re, start), address(amplitudes, at), listeners, stride);
      if (!im) continue;
      for (let part = 0; part < spare.length; part += 2) {
        spare[part] = -amplitudes[at + part + 1];
        spare[part + 1] = amplitudes[at + part];
      }
      kernels.subtractWave(target, address(im, start), address(spare), listeners, stride);
    }
  }

  private measure(target: number, delay: number): void {
    const { kernels } = this.arena;
    const { listeners, stride } = this.periods;
    const { overlaps, spare } = this;
    for (let index = 0, at = 0; index < this.size; index++, at += spare.length) {
      const { re, im, delay: own } = this.waves[index];
      const start = this.wrapped(-own - delay);
      kernels.project(address(overlaps, at), target, address(re, start), listeners, stride);
      if (!im) continue;
      kernels.project(address(spare), target, address(im, start), listeners, stride);
      for (let part = 0; part < spare.length; part += 2) {
        overlaps[at + part] += spare[part + 1];
        overlaps[at + part + 1] -= spare[part];
      }
    }
  }

  private solve(): void {
    const { inverse, overlaps, steps, size } = this;
    const planes = this.spare.length;
    for (let i = 0; i < size; i++) {
      for (let part = 0; part < planes; part += 2) {
        let re = 0;
        let im = 0;
        for (let j = 0, from = part; j < size; j++, from += planes) {
          // Only the lower triangle is stored.
          const at = j <= i ? 2 * (i * size + j) : 2 * (j * size + i);
          const turned = j <= i ? inverse[at + 1] : -inverse[at + 1];
          re += inverse[at] * overlaps[from] - turned * overlaps[from + 1];
          im += inverse[at] * overlaps[from + 1] + turned * overlaps[from];
        }
        steps[i * planes + part] = re;
        steps[i * planes + part + 1] = im;
      }
    }
  }

  private wrapped(sample: number): number {
    const { length } = this.periods;
    return ((sample % length) + length) % length;
  }
}
