import { describe, expect, it } from 'vitest';
import { workbench } from '../../src/dsp/workbench.js';
import { addScaled, energy, overlap, scanTone } from '../../src/fit/series.js';
import { bestTone } from '../../src/fit/trail/best-tone.js';
import { writeBend } from '../../src/fit/trail/phase-bend.js';
import { writeHump } from '../../src/fit/trail/trail-model.js';
import { Random } from '../../src/sim/random.js';

const bench = workbench();
const { kernels } = bench;
const random = new Random(2);
const range = (length) => Array.from({ length }, (_, at) => at);
const noise = (length) => bench.hold(range(length).map(() => random.normal(0, 1)));

function expectClose(actual, plain, most = 1e-9) {
  expect(actual.length).toBe(plain.length);
  expect(Math.max(...plain.map((value, at) => Math.abs(value - actual[at])))).toBeLessThan(most);
}

// Each buffer is longer than its count, so a kernel that writes too far is caught.
describe.each([0, 1, 2, 7, 30])('against its plain twin, on %d values', (count) => {
  const first = (values, length = 2 * count) => values.slice(0, length);

  it('innerProduct and overlap', () => {
    const [a, b, out] = [noise(70), noise(70), noise(2)];
    const plain = first(a, count).reduce((sum, value, at) => sum + value * b[at], 0);
    expect(kernels.innerProduct(a.byteOffset, b.byteOffset, count)).toBeCloseTo(plain, 9);
    kernels.overlap(out.byteOffset, a.byteOffset, b.byteOffset, count);
    expectClose(out, Object.values(overlap(first(a), first(b))));
  });

  it('scaleSeries', () => {
    const [out, series, scales] = [noise(70), noise(70), noise(35)];
    const plain = out.map((value, at) => (at < 2 * count ? series[at] * scales[at >> 1] : value));
    kernels.scaleSeries(out.byteOffset, series.byteOffset, scales.byteOffset, count);
    expectClose(out, plain);
  });

  it('subtractSeries', () => {
    const [out, from, series, factor] = [noise(70), noise(70), noise(70), noise(2)];
    const plain = out.map((value, at) => (at < 2 * count ? from[at] : value));
    addScaled(plain, first(series), -factor[0], -factor[1]);
    kernels.subtractSeries(out.byteOffset, from.byteOffset, factor.byteOffset, series.byteOffset, count);
    expectClose(out, plain);
  });

  it('turnSeries', () => {
    const [out, series, turns] = [noise(70), noise(70), noise(70)];
    const plain = out.slice().fill(0, 0, 2 * count);
    for (const at of range(count).map((n) => 2 * n)) {
      addScaled(plain.subarray(at), series.subarray(at, at + 2), turns[at], turns[at + 1]);
    }
    kernels.turnSeries(out.byteOffset, series.byteOffset, turns.byteOffset, count);
    expectClose(out, plain);
  });

  it('differentiate', () => {
    const [column, base] = [noise(70), noise(70)];
    const plain = column.map((value, at) => (at < count ? (value - base[at]) / 0.25 : value));
    kernels.differentiate(column.byteOffset, base.byteOffset, 0.25, count);
    expectClose(column, plain);
  });

  it('writeBend', () => {
    const out = noise(70);
    const plain = out.map((value, at) => {
      const age = Math.max(3 + (at >> 1) - 5.4, 0);
      const phase = Math.PI * 0.01 * age ** 2 - 2.5 * -Math.expm1(-age / (0.3 * 12));
      return at < 2 * count ? [Math.cos, Math.sin][at & 1](phase) : value;
    });
    writeBend(out.subarray(0, 2 * count), 3, { onset: 5.4, decayTime: 12 }, { drift: 0.01, swing: -2.5 });
    expectClose(out, plain);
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
