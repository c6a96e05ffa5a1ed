import { describe, expect, it } from 'vitest';
import { Arena, address } from '../../src/dsp/arena.js';
import { BLOCK_ROWS, blockLayout } from '../../src/dsp/decode/block.js';
import { DopplerFilters } from '../../src/dsp/detect/doppler-filters.js';
import { FILTER_SHAPES } from '../../src/dsp/detect/onset-detector.js';
import { RowRing } from '../../src/dsp/detect/row-ring.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { variant } from '../stream/detect.js';

const arena = new Arena(2 ** 24);
const { kernels } = arena;
const random = new Random(1);

function noise(length) {
  const values = arena.floats(length);
  values.forEach((_, at) => (values[at] = random.normal(0, 1)));
  return values;
}

function expectClose(actual, plain) {
  expect(actual.length).toBe(plain.length);
  expect(Math.max(...plain.map((value, at) => Math.abs(value - actual[at])))).toBeLessThan(1e-4);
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
});

it.each(FILTER_SHAPES)('the filter bank of $length rows equals a plain sum', (shape) => {
  const { antennas } = RADARS.standard.receiver;
  const layout = blockLayout(variant(RADARS.standard, { gates: 7 }, { antennas: antennas.slice(0, 3) }), 5, 2);
  const ring = new RowRing(arena, layout, 3 * BLOCK_ROWS);
  for (let firstRow = 0; firstRow < 4 * BLOCK_ROWS; firstRow += BLOCK_ROWS) {
    const weights = Float32Array.from({ length: BLOCK_ROWS }, () => random.uniform(0, 1));
    ring.append({ firstRow, voltages: noise(BLOCK_ROWS * layout.rowValues) }, weights);
  }
  const tracked = { power: Float64Array.of(2, 0, 0.5), gateCorrelation: 0.25 };
  const filters = new DopplerFilters(arena, layout, shape);
  const firstRow = 100 - shape.length;
  filters.run(ring, firstRow, tracked);

  const plain = (halfGate, bin) => {
    const gates = halfGate % 2 ? [(halfGate - 1) / 2, (halfGate + 1) / 2] : [halfGate / 2];
    let total = 0;
    for (const channel of [0, 2]) {
      let [re, im, noisePower] = [0, 0, 0];
      for (let n = 0; n < shape.length; n++) {
        const tap = ring.weight(firstRow + n) * Math.exp(-n / shape.decayRows);
        const angle = (-2 * Math.PI * bin * n) / filters.bins;
        noisePower += tap * Math.exp(-n / shape.decayRows) * tracked.power[channel] * (halfGate % 2 ? 2.5 : 1);
        for (const gate of gates) {
          const at = ring.offset(firstRow + n) + 2 * channel * layout.stride + layout.margin + gate;
          const [x, y] = [ring.voltages[at], ring.voltages[at + layout.stride]];
          re += tap * (x * Math.cos(angle) - y * Math.sin(angle));
          im += tap * (x * Math.sin(angle) + y * Math.cos(angle));
        }
      }
      total += (re * re + im * im) / noisePower;
    }
    return total;
  };
  expect(filters.halfGates).toBe(13);
  for (let halfGate = 0; halfGate < filters.halfGates; halfGate++) {
    const outputs = Array.from({ length: filters.bins }, (_, bin) => filters.output(0, halfGate, bin));
    expectClose(
      outputs,
      outputs.map((_, bin) => plain(halfGate, bin)),
    );
    expect(filters.peak(halfGate)).toBe(Math.max(...outputs));
  }
});
