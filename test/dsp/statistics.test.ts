import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { codeResponse } from '../../src/dsp/decode/code.js';
import { leastSquares, standardError } from '../../src/dsp/statistics/least-squares.js';
import { noiseQuantile } from '../../src/dsp/statistics/noise-law.js';
import { RADARS } from '../../src/sim/radars.js';
import { lowerThird, median } from '../../src/dsp/statistics/median.js';
import { SlidingMedian } from '../../src/dsp/statistics/sliding-median.js';
import { SlidingQuantiles } from '../../src/dsp/statistics/sliding-quantiles.js';

const SEEDED = { seed: 1, numRuns: 200 };
const sorted = (values) => values.toSorted((a, b) => a - b);

function batchMedian(values) {
  const ranked = sorted(values);
  return (ranked[(ranked.length - 1) >> 1] + ranked[ranked.length >> 1]) / 2;
}

describe('against exact batch values', () => {
  const withTies = fc.integer({ min: -20, max: 20 });

  it('median', () => {
    fc.assert(
      fc.property(fc.array(withTies, { maxLength: 200, size: 'max' }), (values) => {
        expect(median(Float64Array.from([...values, 1e9]), values.length)).toBe(batchMedian(values));
      }),
      SEEDED,
    );
  });

  it('floats have the same median and lower third in the kernel as sorting gives them', () => {
    const float = fc.oneof(withTies, fc.float({ noNaN: true }));
    fc.assert(
      fc.property(fc.array(float, { minLength: 1, maxLength: 200, size: 'max' }), (values) => {
        const sorted = Float32Array.from(values).sort();
        const given = () => Float32Array.from([...values, -1e9, 1e9]);
        expect(median(given(), values.length) + 0).toBe(batchMedian([...sorted]) + 0);
        expect(lowerThird(given(), values.length) + 0).toBe(sorted[Math.floor(values.length / 3)] + 0);
      }),
      SEEDED,
    );
  });

  it('the sliding median is exact at every step, through holes', () => {
    const series = fc.array(fc.oneof(withTies, fc.constant(NaN)), { maxLength: 120, size: 'max' });
    fc.assert(
      fc.property(series, fc.integer({ min: 1, max: 30 }), (values, length) => {
        const running = new SlidingMedian(length);
        values.forEach((value, at) => {
          running.add(value);
          const window = values.slice(Math.max(at + 1 - length, 0), at + 1);
          expect(running.value).toBe(batchMedian(window.filter((each) => !Number.isNaN(each))));
        });
      }),
      SEEDED,
    );
  });

  it('the sliding quantiles are within a bin at every step, through holes', () => {
    const power = fc.integer({ min: -200, max: 2000 }).map((step) => Math.fround(2 ** (step / 100)));
    const series = fc.array(fc.option(power, { nil: NaN }), { maxLength: 150, size: 'max' });
    fc.assert(
      fc.property(series, fc.integer({ min: 1, max: 60 }), fc.constantFrom(0.5, 0.9, 0.99), (values, length, share) => {
        const running = new SlidingQuantiles(2, length);
        values.forEach((value, at) => {
          if (Number.isNaN(value)) running.advance();
          else running.add(Float32Array.of(0, 1, value), 1);
          const window = sorted(
            values.slice(Math.max(at + 1 - length, 0), at + 1).filter((each) => !Number.isNaN(each)),
          );
          if (window.length === 0) return expect(running.quantile(1, share)).toBeNaN();
          const exact = window[Math.ceil(share * window.length) - 1];
          expect(Math.abs(running.quantile(1, share) / exact - 1)).toBeLessThanOrEqual(1 / 16);
        });
      }),
      SEEDED,
    );
  });
});

it('knows the law of noise power', () => {
  expect(noiseQuantile(0.5, 1)).toBeCloseTo(Math.LN2, 9);
  // Chi-square with 10 degrees of freedom, from the tables.
  expect(noiseQuantile(0.9, 5)).toBeCloseTo(1.5987, 4);
  expect(noiseQuantile(0.99, 5)).toBeCloseTo(2.3209, 4);
  expect(noiseQuantile(1 - 1e-10, 1)).toBeCloseTo(Math.log(1e10), 4);
});

it("gives Barker-7's sidelobes", () => {
  const sevenths = codeResponse({ ...RADARS.standard.link, code: [1, 1, 1, -1, -1, 1, -1] }).map(
    (response) => Math.round(7 * response) + 0,
  );
  expect(sevenths).toEqual([7, 0, -1, 0, -1, 0, -1]);
});

describe('least squares', () => {
  it("gives a straight line's textbook errors", () => {
    const xs = [0, 1, 2, 3, 4];
    const residuals = ([offset, slope], out) =>
      xs.forEach((x, i) => (out[i] = (offset + slope * x - (3 - 2 * x)) / 0.5));
    const fit = leastSquares({ size: 5, residuals, steps: [1e-6, 1e-6] }, [0, 0], 1e-12);
    const { parameters } = fit;
    expect(parameters[0]).toBeCloseTo(3, 5);
    expect(parameters[1]).toBeCloseTo(-2, 5);
    expect(standardError(fit, 0)).toBeCloseTo(0.5 * Math.sqrt(30 / 50), 5);
    expect(standardError(fit, 1)).toBeCloseTo(0.5 / Math.sqrt(10), 5);
  });

  it('calls the error infinite where the data say nothing', () => {
    const residuals = ([a], out) => (out[0] = a);
    expect(standardError(leastSquares({ size: 1, residuals, steps: [1e-6, 1e-6] }, [1, 1], 1e-9), 1)).toBe(Infinity);
  });

  it("follows the bend of Rosenbrock's valley, where a full step would overshoot", () => {
    const residuals = ([x, y], out) => out.set([10 * (y - x * x), 1 - x]);
    const { parameters, chiSquare } = leastSquares({ size: 2, residuals, steps: [1e-7, 1e-7] }, [-0.5, 1], 1e-14);
    expect([...parameters, chiSquare]).toEqual([expect.closeTo(1, 4), expect.closeTo(1, 4), expect.closeTo(0, 8)]);
  });
});
