import { describe, expect, it } from 'vitest';
import { doubles, recycling } from '../../src/dsp/slab.js';
import { addOuter, identity, transform } from '../../src/dsp/statistics/covariance.js';
import { workbench } from '../../src/dsp/workbench.js';
import { beamOf, filterGate, whiteningFor } from '../../src/fit/channel-series.js';
import { PlaneWaves } from '../../src/fit/direction/plane-waves.js';
import { Random } from '../../src/sim/random.js';
import { conjugate, expectClose, pairs, polar, power, range, sum, times, total } from '../dsp/plain.js';

const random = new Random(3);
const noise = (length) => Float64Array.from(range(length), () => random.normal(0, 1));

// The longer cut is given to the kernels in pieces.
describe.each([9, 1100])('on a cut of %d samples with a dead channel and coloured noise,', (samples) => {
  const [noisePower, live] = [
    [2, 0, 0.5, 3],
    [0, 2, 3],
  ];
  const covariance = identity(3);
  addOuter(covariance, Float64Array.of(0, 0, 1, 2, -1, 0.5), 0, 1);
  const voltages = Float32Array.from(noise(3 * samples * 8));
  const cut = { samples, channels: 4, gates: 3, voltages, noisePower, noiseCovariance: [...covariance] };
  const white = (gate, n) => {
    const scaled = live.flatMap((channel) =>
      [0, 1].map((part) => voltages[8 * (gate * samples + n) + 2 * channel + part] / Math.sqrt(noisePower[channel])),
    );
    return pairs(transform(whiteningFor(cut).whitening, Float64Array.from(scaled)));
  };

  it('filterGate equals a plain sum', () => {
    const [shape, weights] = [noise(2 * (samples - 3)), noise(samples).map(Math.abs)];
    const norm = Math.sqrt(sum(pairs(shape).map((value, n) => weights[n + 2] * power(value))));
    const taps = pairs(shape).map((value, n) => times(conjugate(value), [weights[n + 2] / norm, 0]));
    const plain = range(3).flatMap((place) => total(taps.map((tap, n) => times(tap, white(1, n + 2)[place]))));
    expectClose(filterGate(cut, 1, shape, weights, 2), plain, 1e-9);
  });

  it('beamOf equals a plain sum', () => {
    const [weights, amplitudes] = [Float64Array.of(0.6, 0, -0.3), noise(6)];
    const steering = pairs(amplitudes).map((value) => times(conjugate(value), [1 / Math.hypot(...amplitudes), 0]));
    const gathered = range(samples).map((n) =>
      range(3).map((place) => total([0, 2].map((gate) => times([weights[gate], 0], white(gate, n)[place])))),
    );
    const found = beamOf(cut, weights, amplitudes);
    expectClose(
      found.beam,
      gathered.flatMap((sample) => total(sample.map((value, place) => times(steering[place], value)))),
      1e-9,
    );
    expectClose(
      found.power,
      gathered.map((sample) => sum(sample.map(power))),
      1e-9,
    );
  });
});

describe('on a grid of directions,', () => {
  const bench = workbench();

  it.each([0, 1])('addWaveFits equals a plain sum, with correlated = %d', (correlated) => {
    const [points, antennas] = [12, 3];
    const [fits, steering, z] = [
      Float32Array.from(noise(points)),
      Float32Array.from(noise(2 * antennas * points)),
      noise(6),
    ];
    const precision = identity(3).map((value) => 30 * value);
    addOuter(precision, noise(6), 0, 1);
    const plain = fits.map((before, point) => {
      const a = range(antennas).map((i) => [steering[2 * i * points + point], steering[(2 * i + 1) * points + point]]);
      const p = (i, j) => pairs(precision)[3 * i + j];
      const shared = [
        [1, 0],
        [2, 0],
        [2, 1],
      ].map(([i, j]) => 2 * times(times(conjugate(a[i]), p(i, j)), a[j])[0]);
      const gain = sum(range(antennas).map((i) => p(i, i)[0])) + correlated * sum(shared);
      return before + power(total(a.map((each, i) => times(conjugate(each), pairs(z)[i])))) / gain;
    });
    const at = bench.placeFloats(fits);
    bench.kernels.addWaveFits(
      at,
      points,
      bench.placeFloats(steering),
      antennas,
      bench.place(z),
      bench.place(precision),
      correlated,
    );
    expectClose(bench.floats.subarray(at / 4, at / 4 + points), plain);
  });

  it('listPeaks equals a plain search', () => {
    const side = 9;
    const fits = Float32Array.from(noise(side ** 2), Math.abs);
    const at = (row, column) =>
      Math.min(row, column) < 0 || Math.max(row, column) >= side ? 0 : fits[row * side + column];
    const plain = range(side ** 2).filter((point) => {
      const [row, column] = [Math.floor(point / side), point % side];
      const beside = [-1, 1].flatMap((step) => [at(row + step, column), at(row, column + step)]);
      return fits[point] >= Math.max(...beside, 0.6 * Math.max(...fits) - 0.3);
    });
    const out = bench.take(side ** 2);
    expect(plain.length).toBeGreaterThan(3);
    expect([
      ...out.subarray(0, bench.kernels.listPeaks(out.byteOffset, bench.placeFloats(fits), side, 0.6, 0.3)),
    ]).toEqual(plain);
  });
});

it.each([
  [[[0, 1, 2, 3, 4, 5]]],
  [
    [
      [0, 2, 5],
      [1, 3, 4],
    ],
  ],
])('plane waves of the polarisations %j equal a plain fit', (polarizations) => {
  const [whitening, measured, magnitudes, phases] = [
    noise(72),
    noise(12),
    [...noise(6).map(Math.abs)],
    noise(18).map((value) => 5 * value),
  ];
  const white = (vector) => pairs(transform(whitening, Float64Array.from(vector.flat())));
  const inner = (a, b) => total(a.map((value, at) => times(conjugate(value), b[at])));
  const waves = polarizations.map((places) =>
    range(6).map((i) => polar(places.includes(i) ? magnitudes[i] : 0, phases[3 * i])),
  );
  /** The sum of the waves that is nearest to a whitened vector, by turns over the polarisations. */
  const nearest = (vector) => {
    let fitted = range(6).map(() => [0, 0]);
    for (const turn of range(400)) {
      const wave = waves[turn % waves.length];
      const share = times(inner(white(wave), less(vector, fitted)), [1 / sum(white(wave).map(power)), 0]);
      fitted = fitted.map((value, i) => total([value, times(share, wave[i])]));
    }
    return fitted;
  };
  const less = (vector, fitted) => white(fitted).map(([re, im], i) => [vector[i][0] - re, vector[i][1] - im]);
  const z = pairs(measured);
  const fitted = nearest(z);
  const [e, n] = [1, 2]
    .map((axis) => white(fitted.map((value, i) => times(value, [0, phases[3 * i + axis]]))))
    .map((slope) => less(slope, nearest(slope)));

  const own = new PlaneWaves({ measured, whitening }, polarizations, magnitudes);
  own.phasesRad.set(phases);
  const left = sum(less(z, fitted).map(power));
  expect(own.fit(false)).toBeCloseTo(left, 6);
  own.fit(true);
  expectClose(own.results.subarray(0, 6), [
    left,
    ...[
      [e, e],
      [e, n],
      [n, n],
      [e, z],
      [n, z],
    ].map(([a, b]) => inner(a, b)[0]),
  ]);
});

it('recycled slabs come back as zeros, and arrays from outside the work are left alone', () => {
  const outside = doubles(4).fill(7);
  const first = recycling(() => doubles(8000).fill(1).buffer);
  const again = recycling(() => doubles(8000));
  expect(again.buffer).toBe(first);
  expect(again.every((value) => value === 0)).toBe(true);
  expect(doubles(4).buffer).not.toBe(first);
  expect([...outside]).toEqual([7, 7, 7, 7]);
});
