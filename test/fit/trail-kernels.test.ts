import { describe, expect, it } from 'vitest';
import { HighPass } from '../../src/dsp/clean/high-pass.js';
import { leastSquares } from '../../src/dsp/statistics/least-squares.js';
import { workbench } from '../../src/dsp/workbench.js';
import { addScaled, energy, scanTone } from '../../src/fit/series.js';
import { bestTone } from '../../src/fit/trail/best-tone.js';
import { cleaned } from '../../src/fit/trail/trail-fit.js';
import { writeBend, writeHump } from '../../src/fit/trail/trail-model.js';
import { TrailProblem } from '../../src/fit/trail/trail-problem.js';
import { Random } from '../../src/sim/random.js';
import { conjugate, expectClose, highPassed, pairs, polar, power, range, sum, times, total } from '../dsp/plain.js';

const bench = workbench();
const { kernels } = bench;
const random = new Random(2);

function noise(length) {
  const values = bench.take(length);
  values.set(range(length).map(() => random.normal(0, 1)));
  return values;
}

// Each buffer is longer than its count, so a kernel that writes too far is caught.
describe.each([0, 1, 2, 7, 30])('against its plain twin, on %d values', (count) => {
  it('turnSeries', () => {
    const [out, series, turns] = [noise(70), noise(70), noise(70)];
    const plain = out.slice().fill(0, 0, 2 * count);
    for (const at of range(count).map((n) => 2 * n)) {
      addScaled(plain.subarray(at), series.subarray(at, at + 2), turns[at], turns[at + 1]);
    }
    kernels.turnSeries(out.byteOffset, series.byteOffset, turns.byteOffset, count);
    expectClose(out, plain, 1e-9);
  });

  it('writeBend', () => {
    const out = noise(70);
    const plain = out.map((value, at) => {
      const age = Math.max(3 + (at >> 1) - 5.4, 0);
      const phase = Math.PI * 0.01 * age ** 2 - 2.5 * -Math.expm1(-age / (0.3 * 12));
      return at < 2 * count ? [Math.cos, Math.sin][at & 1](phase) : value;
    });
    writeBend(out.subarray(0, 2 * count), 3, { onset: 5.4, decayTime: 12 }, { drift: 0.01, swing: -2.5 });
    expectClose(out, plain, 1e-9);
  });
});

/** The trail's integral, summed piece by piece up to a time. */
function plainEcho({ onset, fresnelRate, decayTime }, time) {
  const [reached, step] = [(time - onset) * fresnelRate, 0.005];
  let [re, im] = [0, 0];
  for (let x = -7 + step / 2; x < Math.min(reached, 7); x += step) {
    const fading = Math.cos((Math.PI / 2) * Math.max((Math.abs(x) - 3) / 4, 0)) ** 2;
    const piece = (fading * step * Math.exp((x - reached) / (fresnelRate * decayTime))) / Math.SQRT2;
    re += piece * Math.cos((Math.PI * x * x) / 2);
    im -= piece * Math.sin((Math.PI * x * x) / 2);
  }
  return Float64Array.of(re, im);
}

it.each([
  ['whole', 0, 70],
  ['from within its rise', 25, 31],
  ['up to within its rise', 0, 24],
  ['long after its rise', 60, 7],
  ['before its rise', -20, 9],
])('a hump that is written %s equals its integral', (_, first, count) => {
  const hump = { onset: 22.3, fresnelRate: 0.4, decayTime: 15, cyclesPerSample: -0.07 };
  const out = noise(2 * count + 4);
  const plain = out.slice().fill(0, 0, 2 * count);
  for (const n of range(count)) {
    const angle = 2 * Math.PI * hump.cyclesPerSample * (first + n - hump.onset);
    for (const shift of [-0.375, -0.125, 0.125, 0.375]) {
      addScaled(plain.subarray(2 * n), plainEcho(hump, first + n + shift), Math.cos(angle) / 4, Math.sin(angle) / 4);
    }
  }
  writeHump(out.subarray(0, 2 * count), first, hump, 5);
  expectClose(out, plain, 0.005);
  expect(energy(plain.subarray(0, 2 * count)) > 0).toBe(first >= 0);
});

it.each([1, 3, 4, 9])('the best of %d tones is that of a plain scan', (tones) => {
  const [series, weights] = [noise(200).slice(), noise(100).map(Math.abs)];
  const [decayTimes, cycles] = [[2, 9], range(tones).map(() => random.uniform(-0.5, 0.5))];
  const plain = decayTimes
    .flatMap((decayTime) =>
      cycles.flatMap((cyclesPerSample) =>
        Array.from(scanTone(series, weights, decayTime, cyclesPerSample), (found, onset) => ({
          onset,
          decayTime,
          cyclesPerSample,
          found,
        })).slice(10, 30),
      ),
    )
    .reduce((best, each) => (each.found > best.found ? each : best));
  const best = bestTone({ weights, usualFresnelRate: 1 }, series, { decayTimes, cycles, first: 10, end: 30 });
  expect(best).toMatchObject({ ...plain, found: expect.closeTo(plain.found, 3) });
});

it('a share of a series is cleaned as the plain filter does it', () => {
  const [series, { taps }] = [noise(120), new HighPass(0.02)];
  expectClose(cleaned({ highPass: { taps, share: 0.7 } }, series), highPassed({ taps }, series, 0.7), 1e-9);
});

describe.each([
  ['one hump', { humps: 1, oneTrail: false, bends: false }, undefined],
  ['one bent hump in a filtered gate', { humps: 1, oneTrail: false, bends: true }, 0.6],
  ['two humps of one bent trail', { humps: 2, oneTrail: true, bends: true }, undefined],
  ['a bent trail and another meteor', { humps: 2, oneTrail: false, bends: true }, 1],
])('the residuals of %s', (_, form, share) => {
  const [first, count] = [5, 81];
  const highPass = share && { taps: new HighPass(0.005).taps, share };
  const usual = { usualFresnelRate: 0.4, usualDecayTime: 16, usualBend: { drift: 2e-4, swing: 0.7 } };
  const truth = [
    [22.3, Math.log(0.45), Math.log(12), -0.07],
    [41.6, Math.log(0.35), Math.log(13), -0.069],
  ]
    .slice(0, form.humps)
    .flat()
    .concat(form.bends ? [1e-4, 0.5] : []);

  /** Each hump's shape, bent and cleaned. */
  function shapesOf(p) {
    const humps = range(form.humps)
      .map((at) => p.slice(4 * at))
      .map(([onset, rate, decay, cyclesPerSample]) => ({
        onset,
        fresnelRate: Math.exp(rate),
        decayTime: Math.exp(decay),
        cyclesPerSample,
      }));
    return humps.map((hump, index) =>
      bench.within(() => {
        const [shape, turns] = [bench.take(2 * count), bench.take(2 * count)];
        const bends = form.bends && (index === 0 || form.oneTrail);
        writeHump(shape, first, hump, 5);
        writeBend(turns, first, humps[0], { drift: bends ? p.at(-2) : 0, swing: bends ? p.at(-1) : 0 });
        const bent = pairs(shape).flatMap((value, n) => times(value, [turns[2 * n], turns[2 * n + 1]]));
        return highPass ? highPassed(highPass, bent, share) : bent;
      }),
    );
  }
  const beam = noise(200).map((value) => value * Math.SQRT1_2);
  shapesOf(truth).forEach((shape, index) => addScaled(beam.subarray(2 * first), shape, ...polar(30, index)));
  const data = {
    beam,
    weights: noise(100).map((value) => 1 / (1 + value ** 2)),
    sampleRateHz: 125,
    pulsesPerSample: 5,
    highPass,
    ...usual,
  };

  /** Takes the shapes out one by one, each made orthogonal to those before it. */
  function plain(p) {
    const weighted = (series) =>
      pairs(series).map((value, n) => times(value, [Math.sqrt(2 * data.weights[first + n]), 0]));
    const without = (series, shape) => {
      const along = times(total(shape.map((value, n) => times(conjugate(value), series[n]))), [
        -1 / sum(shape.map(power)),
        0,
      ]);
      return series.map((value, n) => total([value, times(along, shape[n])]));
    };
    const [a, b] = shapesOf(p).map(weighted);
    const left = without(weighted(beam.subarray(2 * first, 2 * (first + count))), a);
    return [
      ...(b ? without(left, without(b, a)) : left).flat(),
      ...range(form.humps).flatMap((at) => [(p[4 * at + 1] - Math.log(0.4)) / 0.6, (p[4 * at + 2] - Math.log(16)) / 2]),
      ...(form.bends ? [p.at(-2) / 2e-4, p.at(-1) / 0.7] : []),
      ...(form.oneTrail ? [(p[6] - p[2]) / 0.15, ((p[7] - p[3]) * 125) / 0.2] : []),
    ];
  }

  it('equal a plain sum, whichever parameter has changed', () => {
    const problem = new TrailProblem(data, first, count, form);
    const [out, p] = [bench.take(problem.size), [...truth]];
    for (const changed of [0, ...range(p.length)]) {
      p[changed] += 300 * problem.steps[changed];
      kernels.trailResiduals(problem.residuals, bench.place(p), out.byteOffset);
      expectClose(out, plain(p), 1e-3);
    }
  });

  it('lead to the fit that the plain ones do', () => {
    const problem = new TrailProblem(data, first, count, form);
    const residuals = (p, out) => out.set(plain([...p]));
    const [own, twin] = [problem, { size: problem.size, steps: problem.steps, residuals }].map((each) =>
      leastSquares(each, truth, 1e-4),
    );
    expect(own.chiSquare).toBeCloseTo(twin.chiSquare, 1);
    expect(own.chiSquare).toBeLessThan(sum(plain(truth).map((value) => value ** 2)));
    const [{ voltage }] = problem.solve(own.parameters);
    expect(Math.hypot(voltage.re, voltage.im) / 30).toBeCloseTo(1, 0);
  });
});
