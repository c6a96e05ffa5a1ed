import { describe, expect, it } from 'vitest';
import { Arena, address } from '../../src/dsp/arena.js';
import { HighPass } from '../../src/dsp/clean/high-pass.js';
import { BATCH_PERIODS, PeriodCorrelator } from '../../src/dsp/decode/period-correlator.js';
import { fourierTables } from '../../src/dsp/fourier-tables.js';
import { transform } from '../../src/dsp/statistics/covariance.js';
import { Random } from '../../src/sim/random.js';
import { conjugate, expectClose, highPassed, polar, power, range, sum as sumOf, times, total } from './plain.js';

const arena = new Arena(2 ** 24);
const { kernels } = arena;
const random = new Random(1);

function noise(length) {
  const values = arena.floats(length);
  values.forEach((_, at) => (values[at] = random.normal(0, 1)));
  return values;
}

// Each buffer is longer than its count, so a kernel that writes too far is caught.
describe.each([0, 1, 3, 8, 13, 37])('against its plain twin, on %d values', (count) => {
  it('addInt16', () => {
    const sum = noise(48).map(Math.round);
    const out = arena.floats(48);
    out.set(sum);
    const source = new Int16Array(out.buffer, arena.floats(24).byteOffset, 48);
    source.forEach((_, at) => (source[at] = [32_767, -32_768][at] ?? random.normal(0, 5000)));
    kernels.addInt16(address(out), source.byteOffset, count);
    expectClose(
      out,
      sum.map((value, at) => value + (at < count ? source[at] : 0)),
    );
  });

  it('sumInt16', () => {
    const [out, source] = [noise(48), new Int16Array(arena.floats(1).buffer, arena.floats(75).byteOffset, 150)];
    source.forEach((_, at) => (source[at] = [32_767, -32_768][at % 50] ?? random.normal(0, 5000)));
    const plain = out.map((value, at) => (at < count ? source[at] + source[50 + at] + source[100 + at] : value));
    kernels.sumInt16(address(out), source.byteOffset, 100, 3, count);
    expectClose(out, plain);
  });

  it('addNeighbours', () => {
    const [out, rows, weight] = [noise(3), noise(7 * 40), noise(1)];
    const plain = out.slice();
    for (let pair = 0; pair < 4 * count; pair++) {
      const [own, next] = rows.subarray(7 * (pair >> 2) + (pair & 3));
      plain[0] += weight[0] * own * next;
      plain[1] += weight[0] * (own * own + next * next);
    }
    kernels.addNeighbours(address(out), address(rows), count, 7, address(weight));
    expectClose(
      out.map((sum) => sum / 10),
      plain.map((sum) => sum / 10),
    );
  });

  it('addFloat32', () => {
    const [sum, source] = [noise(48), noise(48)];
    Object.assign(source, { 2: NaN, 7: Infinity, 12: -1e30, 36: NaN });
    const usable = (at) => at < count && Math.abs(source[at]) < 1e15;
    const plain = sum.map((value, at) => value + (usable(at) ? source[at] : 0));
    expect(kernels.addFloat32(address(sum), address(source), count)).toBe(
      [2, 7, 12, 36].filter((at) => at < count).length,
    );
    expectClose(sum, plain);
  });

  it('toPlanes', () => {
    const [out, source, corrections] = [noise(6 * 48), noise(300), noise(12)];
    const plain = out.map((value, at) => {
      const [plane, column] = [Math.floor(at / 48), at % 48];
      return column < count ? source[6 * column + plane] * corrections[2 * plane] + corrections[2 * plane + 1] : value;
    });
    kernels.toPlanes(address(out), 48, address(source), 6, address(corrections), count);
    expectClose(out, plain);
  });

  it('correlate', () => {
    const [out, source, taps] = [noise(400), noise(500), noise(7)];
    const filtered = (at) => taps.reduce((sum, tap, k) => sum + tap * source[at + 10 * k], 0);
    const plain = out.map((value, at) => (at < 8 * count ? filtered(at) : value));
    kernels.correlate(address(out), address(source), 10, address(taps), 7, 8 * count);
    expectClose(out, plain);
  });

  it('addScaled', () => {
    const [sum, source] = [noise(160), noise(160)];
    const plain = sum.map((value, at) => value + (at < 4 * count ? -0.7 * source[at] : 0));
    kernels.addScaled(address(sum), address(source), -0.7, 4 * count);
    expectClose(sum, plain);
  });

  it('countOver', () => {
    const values = noise(48);
    expect(arena.countOver(values, 2, count, 0.25)).toBe(
      values.slice(2, 2 + count).filter((each) => each > 0.25).length,
    );
  });

  it('firstOver and largestOver', () => {
    const [values, marks] = [noise(48), arena.bytes(48).fill(1, 0, 5)];
    const own = [...values.slice(2, 2 + count)];
    expect(arena.firstOver(values, 2, count, 0.9)).toBe(2 + [...own, 1].findIndex((each) => each > 0.9));
    const largest = (from) => own.indexOf(Math.max(...own.slice(from), 0.25));
    expect(arena.largestOver(values, 2, count, 0.25)).toBe(largest(0));
    expect(arena.largestOver(values.fill(9, 2, 3), 2, count, 0.25, marks.byteOffset)).toBe(largest(5));
  });

  it('pickNonZero', () => {
    const [out, values, indexes] = [noise(48), noise(48).fill(0, 10, 25), arena.integers(48)];
    indexes.set(range(48).map((at) => (7 * at) % 48));
    const plain = range(count)
      .map((at) => values[indexes[at]])
      .filter(Boolean);
    const kept = kernels.pickNonZero(address(out), address(values), address(indexes), count);
    expect([...out.slice(0, kept)]).toEqual(plain);
  });

  it('distances and keepWithin', () => {
    const [out, values] = [noise(48), noise(48)];
    const plain = out.map((value, at) => (at < count ? Math.abs(values[at] - 0.3) : value));
    kernels.distances(address(out), address(values), count, 0.3);
    expectClose(out, plain);
    const within = values.slice(0, count).filter((_, at) => plain[at] <= 0.8);
    expect(values.subarray(0, kernels.keepWithin(address(values), count, 0.3, 0.8))).toEqual(within);
  });

  it.each([Int16Array, Float32Array])('countClipped %#', (Type) => {
    const values = new Type(arena.floats(1).buffer, arena.floats(48).byteOffset, 48);
    const levels = [32_767, -32_766, -32_768, 5, -32_767, 32_766, Type === Int16Array ? 0 : 40_000];
    values.set(range(48).map((at) => levels[at % 7]));
    const plain = range(count).filter((at) => [0, 2, 4].includes(at % 7)).length;
    expect(kernels.countClipped(values.byteOffset, count, Number(Type === Int16Array))).toBe(plain);
  });

  it('sumPower', () => {
    const [out, row, weights, stride] = [noise(160), noise(6 * 160), noise(3), 4 * count];
    const power = (at) =>
      weights.reduce(
        (sum, weight, c) => sum + weight * (row[2 * c * stride + at] ** 2 + row[(2 * c + 1) * stride + at] ** 2),
        0,
      );
    const plain = out.map((value, at) => (at < stride ? power(at) : value));
    kernels.sumPower(address(out), address(row), address(weights), 3, stride);
    expectClose(out, plain);
  });

  it.each(['spikesInt16', 'spikesFloat32'])('%s', (name) => {
    const Type = name === 'spikesInt16' ? Int16Array : Float32Array;
    const [before, own, after] = [0, 1, 2].map(() => {
      const { buffer, byteOffset } = arena.floats(200);
      const values = new Type(buffer, byteOffset, 200);
      values.forEach((_, at) => (values[at] = Math.round(random.normal(0, 30))));
      return values;
    });
    const [out, group, values] = [noise(16), 20, 5 * count];
    const plain = out.map((value, index) => (index * group < values ? 0 : value));
    for (let at = 0; at < values; at++) plain[Math.floor(at / group)] += (own[at] - before[at]) * (own[at] - after[at]);
    kernels[name](address(out), before.byteOffset, own.byteOffset, after.byteOffset, group, values);
    expectClose(out, plain);
  });

  it('crossProducts', () => {
    const [out, rows, weights, stride] = [noise(13 * 160), noise(5 * 6 * 160), noise(5), 4 * count];
    const plain = out.slice().fill(0, 0, 12 * stride);
    for (let i = 0, pair = 0; i < 3; i++) {
      for (let j = 0; j <= i; j++, pair += 2 * stride) {
        for (let at = 0; at < 5 * stride; at++) {
          const [row, column] = [Math.floor(at / stride), at % stride];
          const [a, b, c, d] = [2 * i, 2 * i + 1, 2 * j, 2 * j + 1].map(
            (plane) => rows[(6 * row + plane) * stride + column],
          );
          plain[pair + column] += weights[row] * (a * c + b * d);
          plain[pair + stride + column] += weights[row] * (b * c - a * d);
        }
      }
    }
    kernels.crossProducts(address(out), address(rows), address(weights), 5, count && 3, stride, 6 * stride);
    expectClose(out, plain);
  });

  it('mixChannels', () => {
    const [row, matrix, stride] = [noise(7 * 160), noise(18), 4 * count];
    const plain = row.slice();
    for (let column = 0; column < stride; column++) {
      const vector = Float64Array.from({ length: 6 }, (_, plane) => row[plane * stride + column]);
      transform(Float64Array.from(matrix), vector).forEach((value, plane) => (plain[plane * stride + column] = value));
    }
    kernels.mixChannels(address(row), address(matrix), 3, stride);
    expectClose(row, plain);
  });
});

it('gateSpectrum equals a plain sum', () => {
  const [bins, gates, channels, stride] = [32, 19, 2, 24];
  const rowValues = 2 * channels * stride;
  const [out, rows, weights] = [noise(bins), noise(5 * rowValues), noise(gates)];
  const tables = { bins, ...fourierTables(arena, bins, 4), work: address(noise(8 * bins)) };
  const line = arena.record({ ...tables, gates, channels, planeBytes: 4 * stride, rowStep: 8 * rowValues });
  kernels.gateSpectrum(address(out), address(rows), address(weights), line);
  const plain = Array.from(out, (_, bin) => {
    let power = 0;
    for (const first of [0, 2, 4].flatMap((row) => [row * rowValues, row * rowValues + 2 * stride])) {
      let [re, im] = [0, 0];
      weights.forEach((weight, gate) => {
        const [x, y, angle] = [rows[first + gate], rows[first + stride + gate], (-2 * Math.PI * bin * gate) / bins];
        re += weight * (x * Math.cos(angle) - y * Math.sin(angle));
        im += weight * (x * Math.sin(angle) + y * Math.cos(angle));
      });
      power += re * re + im * im;
    }
    return power / 100;
  });
  expectClose(
    out.map((power) => power / 100),
    plain,
  );
});

it('probePowers takes whole gates in turn from the rows that came', () => {
  const [rows, stride, perRow, step, slack] = [5, 12, 3, 4, 2];
  const [out, voltages, presence, coverage] = [
    noise(16),
    noise(rows * 4 * stride),
    arena.floats(rows),
    arena.floats(stride),
  ];
  presence.set([1, 0, 0.4, 1, 1]);
  coverage.fill(1).fill(0.5, 4, 5);
  const shape = { rows, rowBytes: 16 * stride, planeBytes: 4 * stride, perRow, step, slack };
  const probes = arena.record({ presence: address(presence), coverage: address(coverage), ...shape });
  const plain = [0, 2, 3, 4].flatMap((row) =>
    (row % 2 ? [1, 5, 9] : [0, 8]).map(
      (gate) => presence[row] * power([2, 3].map((plane) => voltages[(4 * row + plane) * stride + gate])),
    ),
  );
  expectClose(out.subarray(0, kernels.probePowers(address(out), address(voltages, 2 * stride), probes)), plain);
});

it('projectTone and subtractTone equal plain sums', () => {
  const [channels, stride] = [3, 12];
  const [rows, turns, weights] = [noise(2 * channels * stride), noise(2 * stride), noise(2 * stride)];
  const amplitudes = arena.doubles(2 * channels);
  const tone = arena.record({
    turns: address(turns),
    amplitudes: amplitudes.byteOffset,
    channels,
    planeBytes: 4 * stride,
  });
  const at = (values, channel, column) => [
    values[2 * channel * stride + column],
    values[(2 * channel + 1) * stride + column],
  ];
  const projected = (channel, plane) =>
    total(
      range(stride).map((column) =>
        times(
          times(at(rows, channel, column), conjugate(at(turns, 0, column))),
          polar(weights[plane * stride + column], 0),
        ),
      ),
    );
  const plain = range(channels).map((channel) => projected(channel, 0));
  const turn = sumOf(plain.map((amplitude, channel) => times(conjugate(amplitude), projected(channel, 1))[1]));
  expect(kernels.projectTone(address(rows), tone, address(weights))).toBeCloseTo(turn, 3);
  expectClose(amplitudes, plain.flat());

  const left = range(channels).map((channel) =>
    range(stride).map((column) =>
      total([at(rows, channel, column), times([-1, 0], times(plain[channel], at(turns, 0, column)))]),
    ),
  );
  const leftOver = arena.floats(stride);
  kernels.subtractTone(address(rows), tone, address(leftOver));
  expectClose(
    leftOver,
    range(stride).map((column) => sumOf(left.map((own) => power(own[column])))),
    1e-3,
  );
  kernels.subtractTone(address(rows), tone, 0);
  expectClose(
    rows,
    left.flatMap((own) => [0, 1].flatMap((part) => own.map((value) => value[part]))),
  );
});

describe('for a continuous wave, against its plain twin,', () => {
  const stride = 40;
  const total = (term) => Array.from({ length: stride }, (_, at) => term(at)).reduce((sum, value) => sum + value);

  it('project', () => {
    const [out, period, wave] = [noise(8), noise(6 * stride), noise(stride)];
    const plain = out.map((value, plane) =>
      plane < 6 ? total((at) => wave[at] * period[plane * stride + at]) : value,
    );
    kernels.project(address(out), address(period), address(wave), 3, stride);
    expectClose(out, plain);
  });

  it('subtractWave', () => {
    const [period, wave, factors] = [noise(7 * stride), noise(stride), noise(6)];
    const plain = period.map((value, at) => value - (factors[Math.floor(at / stride)] ?? 0) * wave[at % stride]);
    kernels.subtractWave(address(period), address(wave), address(factors), 3, stride);
    expectClose(period, plain);
  });

  it('subtractRamped', () => {
    const [channel, echo, ramp] = [noise(2 * stride), noise(2 * stride), noise(stride)];
    const wave = echo.map((value, at) => value * ramp[at % stride]);
    const energy = total((at) => wave[at] ** 2 + wave[stride + at] ** 2);
    const re = total((at) => wave[at] * channel[at] + wave[stride + at] * channel[stride + at]) / energy;
    const im = total((at) => wave[at] * channel[stride + at] - wave[stride + at] * channel[at]) / energy;
    const plain = channel.map(
      (value, at) => value - re * wave[at] + (at < stride ? im * wave[stride + at] : -im * wave[at - stride]),
    );
    kernels.subtractRamped(address(channel), address(echo), address(ramp), stride);
    expectClose(channel, plain);
  });

  it.each([
    [1000, 287],
    [127, 127],
    [333, 20],
  ])('the correlator of a period of %d samples, over %d gates', (length, gates) => {
    const [listeners, padded] = [2, 8 * Math.ceil(length / 8)];
    const samples = noise(BATCH_PERIODS * 2 * listeners * padded);
    const chips = () => Float64Array.from({ length }, () => random.normal(0, 1 / Math.sqrt(length)));
    const codes = [0, 1, 2].map(() => ({ re: chips(), im: chips() }));
    const correlator = new PeriodCorrelator(arena, { samples, listeners, length, stride: padded }, codes, gates);
    correlator.decode();

    const plain = [];
    const energies = new Array(gates).fill(0);
    for (let index = 0; index < BATCH_PERIODS * gates; index++) {
      const [period, gate] = [Math.floor(index / gates), index % gates];
      for (const code of codes) {
        for (let listener = 0; listener < listeners; listener++) {
          let [re, im] = [0, 0];
          for (let chip = 0; chip < length; chip++) {
            const at = 2 * (period * listeners + listener) * padded + ((gate + chip) % length);
            re += code.re[chip] * samples[at] + code.im[chip] * samples[at + padded];
            im += code.re[chip] * samples[at + padded] - code.im[chip] * samples[at];
          }
          plain.push(re, im);
          energies[gate] += re * re + im * im;
        }
      }
    }
    expectClose(correlator.decoded, plain);
    expectClose(
      correlator.energies.map((energy) => energy / 100),
      energies.map((energy) => energy / 100),
    );
  });
});

it('highPassColumn gives what the plain filter gives, from block to block, and holds the last value in a gap', () => {
  const [rows, channels, stride, blocks] = [8, 3, 4, 3];
  const highPass = new HighPass(0.02);
  const taps = arena.doubles(highPass.taps.length);
  taps.set(highPass.taps);
  const presence = arena.floats(rows).fill(0.5).fill(0, 3, 5);
  const shape = {
    taps: taps.byteOffset,
    sections: 3,
    presence: address(presence),
    rows,
    channels,
    planeBytes: 4 * stride,
  };
  const [columns, state] = [arena.record(shape), arena.doubles(2 * channels * 7)];
  const [raw, out] = [noise(blocks * rows * 2 * channels * stride), arena.floats(blocks * rows * 2 * channels)];
  for (let at = 0; at < out.length; at += rows * 2 * channels) {
    kernels.highPassColumn(address(out, at), address(raw, at * stride + 1), state.byteOffset, columns);
  }
  for (let channel = 0; channel < channels; channel++) {
    const seriesOf = (valueAt) =>
      Float64Array.from({ length: 2 * blocks * rows }, (_, at) => valueAt(at >> 1, 2 * channel + (at & 1)));
    const held = (row) => (presence[row % rows] > 0 ? row : held(row - 1));
    const given = seriesOf((row, plane) => raw[(2 * channels * held(row) + plane) * stride + 1]);
    expectClose(
      seriesOf((row, plane) => out[2 * channels * row + plane]),
      highPassed(highPass, given),
    );
  }
});
