import { describe, expect, it } from 'vitest';
import { Arena } from '../../src/dsp/arena.js';
import { BLOCK_ROWS, blockLayout } from '../../src/dsp/decode/block.js';
import { DopplerFilters } from '../../src/dsp/detect/doppler-filters.js';
import { filterShapes } from '../../src/dsp/detect/filter-shapes.js';
import { RowRing } from '../../src/dsp/detect/row-ring.js';
import { transform } from '../../src/dsp/statistics/covariance.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { variant } from '../stream/detect.js';

const random = new Random(1);
const range = (length) => Array.from({ length }, (_, at) => at);
const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const polar = (size, angle) => [size * Math.cos(angle), size * Math.sin(angle)];
const total = (terms) => terms.reduce(([a, b], [c, d]) => [a + c, b + d], [0, 0]);

/** A ring of three blocks that has been given four, with the same rows kept plainly. */
function filled({ gates = 7, channels = 3, weight = () => random.uniform(0, 1), signal = () => [0, 0] } = {}) {
  const arena = new Arena(2 ** 24);
  const antennas = RADARS.standard.receiver.antennas.slice(0, channels);
  const layout = blockLayout(variant(RADARS.standard, { gates }, { antennas }), 5, 2);
  const ring = new RowRing(arena, layout, 3 * BLOCK_ROWS);
  const blocks = range(4).map((index) => {
    const voltages = arena.floats(BLOCK_ROWS * layout.rowValues);
    voltages.forEach((_, at) => {
      const [row, gate] = [
        index * BLOCK_ROWS + Math.floor(at / layout.rowValues),
        (at % layout.stride) - layout.margin,
      ];
      voltages[at] = random.normal(0, Math.SQRT1_2) + signal(row, gate)[Math.floor(at / layout.stride) % 2];
    });
    const colouring = Float64Array.from(range(2 * channels ** 2), () => random.normal(0, 1));
    const power = Float32Array.from(range(BLOCK_ROWS * layout.stride), () => random.uniform(0, 2));
    const block = { firstRow: index * BLOCK_ROWS, voltages, power, colouring };
    ring.append(block, Float32Array.from(range(BLOCK_ROWS), weight), colouring);
    return block;
  });
  const blockOf = (row) => blocks[Math.floor(row / BLOCK_ROWS)];
  const sample = (row, gate, channel) => {
    const at = (row % BLOCK_ROWS) * layout.rowValues + 2 * channel * layout.stride + layout.margin + gate;
    return [blockOf(row).voltages[at], blockOf(row).voltages[at + layout.stride]];
  };
  return { arena, layout, ring, blockOf, sample };
}

function expectClose(actual, plain) {
  expect(actual.length).toBe(plain.length);
  expect(Math.max(...plain.map((value, at) => Math.abs(value - actual[at])))).toBeLessThan(1e-4);
}

describe('the ring, across its end and against plain sums,', () => {
  const { ring, layout, blockOf, sample } = filled({ weight: () => Math.max(random.uniform(-0.2, 1), 0) });
  const channels = range(3);

  it('copies gates with their whitening undone', () => {
    const plain = range(6).flatMap((gate) =>
      range(60).flatMap((n) => {
        const white = channels.flatMap((channel) =>
          ring.weight(50 + n) > 0 ? sample(50 + n, gate - 1, channel) : [0, 0],
        );
        return [...transform(blockOf(50 + n).colouring, Float64Array.from(white))];
      }),
    );
    expectClose(ring.copy(50, 60, -1, 6), plain);
  });

  it('filters all gates', () => {
    const shape = range(20).map(() => [random.normal(0, 1), random.normal(0, 1)]);
    const norm = Math.sqrt(shape.reduce((sum, [re, im], n) => sum + ring.weight(90 + n) * (re * re + im * im), 0));
    const tap = (n) => times([shape[n][0], -shape[n][1]], [ring.weight(90 + n) / norm, 0]);
    const plain = range(7).flatMap((gate) =>
      channels.flatMap((channel) => total(shape.map((_, n) => times(tap(n), sample(90 + n, gate, channel))))),
    );
    expectClose(ring.filter(90, Float64Array.from(shape.flat())), plain);
  });

  it('follows one gate', () => {
    const [out, lasts] = [new Float64Array(18), [80, 81, 120]];
    ring.follow(out, 4, polar(0.9, 0.3), 70, lasts);
    const tap = (row, last) => polar(ring.weight(row) * 0.9 ** (last - row), 0.3 * (last - row));
    const plain = lasts.flatMap((last) =>
      channels.flatMap((channel) =>
        total(range(last - 69).map((n) => times(tap(70 + n, last), sample(70 + n, 4, channel)))),
      ),
    );
    expectClose(out, plain);
  });

  it('has no power in rows that it no longer holds', () => {
    const power = (row) => blockOf(row).power[(row % BLOCK_ROWS) * layout.stride + layout.margin + 3];
    expect(ring.meanPower(3, 30, 4)).toBeCloseTo((power(32) + power(33)) / 4, 6);
  });
});

const SHAPES = [...filterShapes(0.126, 125), ...filterShapes(0.06, 40), ...filterShapes(0.1, 100)];

it.each(SHAPES)('the filter bank of $length rows equals a plain sum, in a past window too', (shape) => {
  const { arena, layout, ring, sample } = filled({ gates: 11 });
  const noise = { power: Float64Array.of(1, 0, 1), gateCorrelation: 0.25 };
  const filters = new DopplerFilters(arena, layout, ring, shape);
  const firstRow = 100 - shape.length;
  filters.run(firstRow, noise);
  const plain = (halfGate, bin) => {
    const gates = halfGate % 2 ? [(halfGate - 1) / 2, (halfGate + 1) / 2] : [halfGate / 2];
    const weights = range(shape.length).map((n) => ring.weight(firstRow + n) * Math.exp(-n / shape.decayRows));
    const noisePower = weights.reduce((sum, tap, n) => sum + tap * Math.exp(-n / shape.decayRows), 0);
    const powers = [0, 2].map((channel) => {
      const terms = weights.flatMap((weight, n) =>
        gates.map((gate) =>
          times(polar(weight, (-2 * Math.PI * bin * n) / filters.bins), sample(firstRow + n, gate, channel)),
        ),
      );
      return Math.hypot(...total(terms)) ** 2;
    });
    return (powers[0] + powers[1]) / (noisePower * (halfGate % 2 ? 2.5 : 1));
  };
  expect(filters.halfGates).toBe(21);
  const expectOutputs = (age, halfGate) =>
    expectClose(
      range(filters.bins).map((bin) => filters.output(age, halfGate, bin)),
      range(filters.bins).map((bin) => plain(halfGate, bin)),
    );
  // Odd bins are worked out as they are asked for, so the order matters.
  for (const halfGate of [11, 20]) expectOutputs(0, halfGate);
  filters.run(firstRow + shape.hop, noise);
  for (const halfGate of range(21)) expectOutputs(1, halfGate);
});

it.each(filterShapes(0.126, 125))(
  'the even bins of $length rows show what passes the threshold in an odd one',
  (shape) => {
    const [threshold, channels, gates, bin] = [30, 5, 120, 3];
    const gain = range(shape.length).reduce((sum, n) => sum + Math.exp((-2 * n) / shape.decayRows), 0);
    const amplitude = Math.sqrt((threshold - channels) / (channels * gain));
    const signal = (row) =>
      polar(row < 40 ? 0 : amplitude * Math.exp((40 - row) / shape.decayRows), (Math.PI * bin * row) / shape.length);
    let [passed, shown] = [0, 0];
    for (let trial = 0; trial < 4; trial++) {
      const { arena, layout, ring } = filled({ gates, channels, weight: () => 1, signal });
      const filters = new DopplerFilters(arena, layout, ring, shape);
      filters.run(40, { power: new Float64Array(channels).fill(1), gateCorrelation: 0 });
      const [level, bins] = [filters.screenLevel(threshold, channels), new Int32Array(filters.bins)];
      for (const halfGate of range(gates).map((gate) => 2 * gate)) {
        const count =
          filters.nextOver(level, halfGate) === halfGate ? filters.binsOver(threshold, level, halfGate, bins) : 0;
        passed += Number(filters.output(0, halfGate, bin) > threshold);
        shown += Number(bins.subarray(0, count).includes(bin));
      }
    }
    expect(passed).toBeGreaterThan(150);
    expect(shown).toBeGreaterThanOrEqual(0.99 * passed);
    expect(shown).toBeLessThanOrEqual(passed);
  },
);

it.each(filterShapes(0.126, 125))('noise alone seldom calls for the odd bins of $length rows', (shape) => {
  const { arena, layout, ring } = filled({ gates: 160, channels: 5, weight: () => 1 });
  const filters = new DopplerFilters(arena, layout, ring, shape);
  filters.run(40, { power: new Float64Array(5).fill(1), gateCorrelation: 0 });
  const level = filters.screenLevel(30, 5);
  const over = range(filters.halfGates).filter((halfGate) => filters.nextOver(level, halfGate) === halfGate);
  expect(over.length).toBeLessThan(0.05 * filters.halfGates);
});
