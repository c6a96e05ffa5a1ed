import { describe, expect, it } from 'vitest';
import { Arena } from '../../src/dsp/arena.js';
import { BLOCK_ROWS, blockLayout } from '../../src/dsp/decode/block.js';
import { DopplerFilters, ONSET_VALUES } from '../../src/dsp/detect/doppler-filters.js';
import { filterShapes } from '../../src/dsp/detect/filter-shapes.js';
import { RowRing } from '../../src/dsp/detect/row-ring.js';
import { transform } from '../../src/dsp/statistics/covariance.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { variant } from '../stream/detect.js';
import { expectClose, polar, range, sum, times, total } from './plain.js';

const random = new Random(1);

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
    const norm = Math.sqrt(shape.reduce((all, [re, im], n) => all + ring.weight(90 + n) * (re * re + im * im), 0));
    const tap = (n) => times([shape[n][0], -shape[n][1]], [ring.weight(90 + n) / norm, 0]);
    const plain = range(7).flatMap((gate) =>
      channels.flatMap((channel) => total(shape.map((_, n) => times(tap(n), sample(90 + n, gate, channel))))),
    );
    expectClose(ring.filter(90, Float64Array.from(shape.flat())), plain);
  });

  it.each([4, 1.5])('follows gate %d', (gate) => {
    const [first, last, decayRows, gates] = [70, 120, 6.5, gate === 4 ? [4] : [1, 2]];
    const taps = (look) =>
      range(look + 1 - first).map((back) => ({ row: look - back, size: Math.exp(-back / decayRows), back }));
    const noise = (look) => sum(taps(look).map(({ row, size }) => ring.weight(row) * size ** 2));
    const fullGain = sum(taps(last).map(({ row }) => ring.weight(row))) / 51 / -Math.expm1(-2 / decayRows);
    const looks = range(8)
      .map((look) => 71 + 7 * look)
      .filter((look) => noise(look) > fullGain / 2);
    const plain = looks.flatMap((look) => {
      const scale = 1 / Math.sqrt(noise(look) * (gate === 4 ? 1 : 2.5));
      const tapped =
        (channel) =>
        ({ row, size, back }) =>
          gates.map((each) =>
            times(polar(scale * ring.weight(row) * size, 2 * Math.PI * 0.05 * back), sample(row, each, channel)),
          );
      return channels.flatMap((channel) => total(taps(look).flatMap(tapped(channel))));
    });
    expect(looks.length).toBeGreaterThan(4);
    expectClose(ring.follow({ gate, cyclesPerRow: 0.05, decayRows }, 0.25, first, last), plain);
  });

  it('has no power in rows that it no longer holds', () => {
    const power = (row) => blockOf(row).power[(row % BLOCK_ROWS) * layout.stride + layout.margin + 3];
    expect(ring.meanPower(3, 30, 4)).toBeCloseTo((power(32) + power(33)) / 4, 6);
  });
});

const SHAPES = [...filterShapes(0.126, 125), ...filterShapes(0.06, 40), ...filterShapes(0.1, 100)];

it.each(SHAPES)('the filter bank of $length rows equals a plain sum, in a past window too', (shape) => {
  const { arena, layout, ring, sample } = filled({ gates: 11 });
  const filters = new DopplerFilters(arena, layout, ring, shape);
  filters.listenTo({ power: Float64Array.of(1, 0, 1), liveChannels: 2, gateCorrelation: 0.25 }, 30);
  const firstRow = 100 - shape.length;
  filters.run(firstRow);
  const plain = (halfGate, bin) => {
    const gates = halfGate % 2 ? [(halfGate - 1) / 2, (halfGate + 1) / 2] : [halfGate / 2];
    const weights = range(shape.length).map((n) => ring.weight(firstRow + n) * Math.exp(-n / shape.decayRows));
    const noisePower = weights.reduce((all, tap, n) => all + tap * Math.exp(-n / shape.decayRows), 0);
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
  filters.run(firstRow + shape.hop);
  for (const halfGate of range(21)) expectOutputs(1, halfGate);
});

/** The onsets of the window at row 90, as the kernel lists them, and as a plain search of every output finds them. */
function onsetsOf(shape, options, threshold) {
  const { arena, layout, ring } = filled({ channels: 5, weight: () => 1, ...options });
  const filters = new DopplerFilters(arena, layout, ring, shape);
  filters.listenTo({ power: new Float64Array(5).fill(1), liveChannels: 5, gateCorrelation: 0 }, threshold);
  for (let back = filters.windowsBack; back >= 0; back--) filters.run(90 - back * shape.hop);
  const listed = range(filters.findOnsets(2)).map((at) =>
    filters.onsets.slice(ONSET_VALUES * at, ONSET_VALUES * (at + 1)).join(),
  );
  const oddQuads = sum(filters.windows[filters.newest].oddKnown.map(Math.sign)) / (filters.halfGates / 8);
  const plain = range(filters.halfGates).flatMap((halfGate) =>
    range(filters.bins).flatMap((bin) => {
      const output = filters.output(0, halfGate, bin);
      const beside = [-1, 1].flatMap((step) => [
        filters.output(0, halfGate + step, bin),
        filters.output(0, halfGate, bin + step),
      ]);
      const earlier = [-1, 0, 1].map((step) => filters.output(filters.windowsBack, halfGate, bin + step));
      const onset = output > threshold && output >= Math.max(...beside) && output - 5 >= 2 * (Math.max(...earlier) - 5);
      return onset ? [[halfGate, bin, output].join()] : [];
    }),
  );
  return { listed, plain, oddQuads };
}

// The longest filter's earlier window would start before the ring does.
const LISTED_SHAPES = [...filterShapes(0.126, 125).slice(0, 2), { length: 32, decayRows: 19, hop: 8 }];

describe.each(LISTED_SHAPES)('the onsets of $length rows', (shape) => {
  const gain = sum(range(shape.length).map((n) => Math.exp((-2 * n) / shape.decayRows)));
  /** In every third gate, an echo that gives a filter this much over the noise. */
  const echoes =
    (energy, bin, steady = false) =>
    (row, gate) => {
      const decayed = steady ? 1 : row < 90 ? 0 : Math.exp((90 - row) / shape.decayRows);
      return polar(gate % 3 === 0 ? Math.sqrt(energy / (5 * gain)) * decayed : 0, (Math.PI * bin * row) / shape.length);
    };

  it.each([0, 4, 3, -1])('are those of a plain search, for plain echoes in bin %d', (bin) => {
    const { listed, plain } = onsetsOf(shape, { gates: 30, signal: echoes(300, bin) }, 30);
    expect(plain.length).toBeGreaterThanOrEqual(10);
    expect(listed).toEqual(plain);
  });

  it('miss hardly any at the threshold in an odd bin, and add none', () => {
    const trials = range(8).map(() => onsetsOf(shape, { gates: 150, signal: echoes(25, 3) }, 30));
    const [listed, plain] = [trials.flatMap((each) => each.listed), trials.flatMap((each) => each.plain)];
    expect(plain.length).toBeGreaterThan(120);
    expect(plain).toEqual(expect.arrayContaining(listed));
    expect(listed.length).toBeGreaterThanOrEqual(0.99 * plain.length);
  });

  it('hold a faint echo between two quads, whose lower quad shows nothing', () => {
    const split = (row, gate) => (gate % 4 === 1 || gate % 4 === 2 ? echoes(16, 3)(row, 0) : [0, 0]);
    const trials = range(4).map(() => onsetsOf(shape, { gates: 150, signal: split }, 30));
    const [listed, plain] = [trials.flatMap((each) => each.listed), trials.flatMap((each) => each.plain)];
    expect(plain.length).toBeGreaterThan(80);
    expect(plain).toEqual(expect.arrayContaining(listed));
    expect(listed.length).toBeGreaterThanOrEqual(0.99 * plain.length);
  });

  it('leave out what was there before', () => {
    const { listed } = onsetsOf(shape, { gates: 30, signal: echoes(3000, 3, true) }, 30);
    // Noise on the skirts of so strong a tone may rise.
    expect(listed.filter((onset) => Number(onset.split(',')[2]) > 1000)).toEqual([]);
  });

  it('seldom call for the odd bins in noise alone', () => {
    expect(onsetsOf(shape, { gates: 160 }, 30).oddQuads).toBeLessThan(0.4);
  });
});
