import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RADARS } from '../../src/sim/radars.js';
import { PulseOrder } from '../../src/ingest/order/pulse-order.js';

const radar = {
  receiver: { ...RADARS.standard.receiver, antennas: RADARS.standard.receiver.antennas.slice(0, 2) },
  link: { ...RADARS.standard.link, gates: 4 },
};
const PERIOD_US = 1600;
const START_US = 1.7e15;
const SEED = { seed: 1, numRuns: 40 };

const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

/** Pulse `n`, or some of its gates. Its samples say which pulse and gate they are. */
function frame(n, changes = {}) {
  const { firstGate = 0, gates = 4 } = changes;
  const values = Int16Array.from({ length: gates * 4 }, (_, index) => (index % 4 ? firstGate + (index >> 2) : n));
  const samples = new Uint8Array(values.buffer);
  const timeUs = START_US + n * PERIOD_US;
  return {
    link: 1,
    counter: n,
    timeUs,
    gpsLocked: true,
    overflow: false,
    channels: 2,
    firstGate,
    gates,
    valueBytes: 2,
    samples,
    ...changes,
  };
}
const frames = (from, to, change?) => range(from, to).map((n) => frame(n, change?.(n)));

/** A `'flush'` among the frames is a silence. */
function order(input) {
  const result = { pulses: [], times: [], runs: [], faults: {}, details: [] };
  const sorter = new PulseOrder(radar, {
    pulse(run) {
      result.pulses.push(run.samples[0]);
      result.times.push(run.timeUs - START_US);
      result.runs.push({ ...run, samples: [...run.samples] });
    },
    fault(fault, count, detail) {
      result.faults[fault] = (result.faults[fault] ?? 0) + count;
      if (detail) result.details.push(detail);
    },
  });
  for (const item of [...input, 'flush']) {
    if (item === 'flush') sorter.flush();
    else sorter.push(item);
  }
  return result;
}

describe('what a network does', () => {
  test('split, shuffled, repeated and lost frames leave the whole pulses in order, and every loss counted', () => {
    const fate = fc.record({ delay: fc.nat(60), copies: fc.constantFrom(0, 1, 1, 1, 1, 1, 1, 1, 1, 2) });
    fc.assert(
      fc.property(fc.array(fate, { minLength: 1000, maxLength: 1000 }), (fates) => {
        for (const end of [0, 1, 998, 999]) fates[end].copies = 1;
        const sent = fates.flatMap(({ delay, copies }, index) => {
          const part = frame(index >> 1, index % 2 ? { firstGate: 1, gates: 3 } : { gates: 1 });
          return range(0, copies).map((copy) => ({ at: index + delay * (copy + 1), part }));
        });
        const { pulses, times, runs, faults } = order(sent.sort((a, b) => a.at - b.at).map(({ part }) => part));
        const whole = range(0, 500).filter((n) => fates[2 * n].copies && fates[2 * n + 1].copies);
        expect(pulses).toEqual(whole);
        expect(times).toEqual(whole.map((n) => n * PERIOD_US));
        expect(runs.flatMap((run) => run.samples).join()).toBe(
          whole.flatMap((n) => [...new Int16Array(frame(n).samples.buffer)]).join(),
        );
        expect(faults.missing ?? 0).toBe(500 - whole.length);
        expect(faults.repeated ?? 0).toBe(fates.filter(({ copies }) => copies === 2).length);
        expect([faults.wild, faults.restarts, faults.clockSteps]).toEqual([undefined, undefined, undefined]);
      }),
      SEED,
    );
  });

  test('a pulse that can be put back is late; one that comes after the window is late and missing', () => {
    const input = frames(0, 1000).filter(({ counter }) => counter !== 300 && counter !== 400);
    input.splice(320, 0, frame(300));
    input.splice(800, 0, frame(400));
    const { pulses, faults } = order(input);
    expect(pulses).toEqual(range(0, 1000).filter((n) => n !== 400));
    expect(faults).toEqual({ late: 2, missing: 1 });
  });

  test.each([5, 200, 5000, 54_000_000])('a gap of %i pulses keeps the time axis', (gap) => {
    const { times, faults } = order([...frames(0, 300), ...frames(300 + gap, 600 + gap)]);
    expect(times).toEqual([...range(0, 300), ...range(300 + gap, 600 + gap)].map((n) => n * PERIOD_US));
    expect(faults).toEqual({ missing: gap });
  });

  test('pulses lost during a silence are counted', () => {
    expect(order([...frames(0, 300), 'flush', ...frames(350, 400)]).faults).toEqual({ missing: 50 });
  });

  test('a block that is sent again is dropped, however old', () => {
    const { pulses, faults } = order([...frames(0, 2000), ...frames(100, 400), ...frames(2000, 2100)]);
    expect(pulses).toEqual(range(0, 2100));
    expect(faults).toEqual({ repeated: 300 });
  });

  test('a stream of a few pulses is passed on when it ends', () => {
    expect(order(frames(7, 10))).toMatchObject({ pulses: [7, 8, 9], faults: {} });
  });

  test('a sender stuck on one frame makes no pulses', () => {
    const { pulses, faults } = order([...frames(0, 1000), ...range(0, 2000).map(() => frame(5))]);
    expect(pulses).toHaveLength(1000);
    expect(faults).toEqual({ repeated: 2000 });
  });
});

describe('what a receiver does', () => {
  test('a counter that restarts loses nothing', () => {
    const { pulses, times, faults } = order(frames(0, 1000, (n) => ({ counter: n < 500 ? n + 9000 : n - 500 })));
    expect(pulses).toEqual(range(0, 1000));
    expect(times).toEqual(range(0, 1000).map((n) => n * PERIOD_US));
    expect(faults).toEqual({ restarts: 1 });
  });

  test('a recording that is played twice is passed on twice', () => {
    const { pulses, faults } = order([...frames(0, 1500), ...frames(0, 1500)]);
    expect(pulses).toEqual([...range(0, 1500), ...range(0, 1500)]);
    expect(faults).toEqual({ restarts: 1 });
  });

  test.each([-3600e6, -1e6, 0.1e6, 86_400e6])('a clock step of %i µs is followed within 8 pulses', (stepUs) => {
    const stamp = (n) => n * PERIOD_US + (n >= 500 ? stepUs : 0);
    const { pulses, times, faults } = order(frames(0, 1000, (n) => ({ timeUs: START_US + stamp(n) })));
    expect(pulses).toEqual(range(0, 1000));
    expect(times.slice(507)).toEqual(range(507, 1000).map(stamp));
    expect(faults).toEqual({ clockSteps: 1 });
  });

  test('a step among the first pulses loses none', () => {
    const { pulses } = order(frames(0, 400, (n) => ({ timeUs: START_US + n * PERIOD_US + (n >= 50 ? 1e6 : 0) })));
    expect(pulses).toEqual(range(0, 400));
  });

  test('jitter does not reach the time axis, and drift is followed', () => {
    const jitter = fc.sample(fc.integer({ min: -3000, max: 3000 }), { seed: 1, numRuns: 20_000, unbiased: true });
    const truth = (n) => n * PERIOD_US * (1 + 80e-6);
    const { times, faults } = order(frames(0, 20_000, (n) => ({ timeUs: START_US + truth(n) + jitter[n] })));
    expect(faults).toEqual({});
    expect(Math.max(...times.slice(1).map((time, n) => Math.abs(time - times[n] - PERIOD_US)))).toBeLessThan(201);
    expect(Math.abs(times[19_999] - truth(19_999))).toBeLessThan(500);
  });

  test('a wild time costs nothing', () => {
    const { times, faults } = order(frames(0, 600, (n) => (n === 300 ? { timeUs: 0 } : {})));
    expect(times).toEqual(range(0, 600).map((n) => n * PERIOD_US));
    expect(faults).toEqual({ wild: 1 });
  });

  test('one frame with any counter and time, anywhere, costs at most one pulse', () => {
    const counter = fc.oneof(
      fc.nat(1200),
      fc.maxSafeNat().map((n) => n % 2 ** 52),
    );
    const timeUs = fc.option(fc.double({ min: -9e15, max: 9e15, noNaN: true }), { nil: undefined });
    fc.assert(
      fc.property(fc.nat(590), counter, timeUs, (at, counter, timeUs) => {
        const input = frames(0, 1400);
        input.splice(at, 0, frame(-1, { counter, timeUs: timeUs ?? START_US + counter * PERIOD_US }));
        const { pulses, times, faults } = order(input);
        expect(times).toEqual(range(0, 1400).map((n) => n * PERIOD_US));
        expect(pulses.filter((pulse, n) => pulse !== n).length).toBeLessThanOrEqual(1);
        expect([faults.missing, faults.restarts, faults.clockSteps]).toEqual([undefined, undefined, undefined]);
      }),
      { ...SEED, numRuns: 150 },
    );
  });

  test("any frame's flags mark its whole pulse", () => {
    const second = frame(0, { firstGate: 2, gates: 2, gpsLocked: false, overflow: true });
    expect(order([frame(0, { gates: 2 }), second]).runs).toMatchObject([{ gpsLocked: false, overflow: true }]);
  });

  test.each([
    [{ channels: 3 }, /3 channels and 4 gates.*has 2 channels and 4 gates/],
    [{ gates: 6 }, /2 channels and 6 gates.*has 2 channels and 4 gates/],
    [{ gates: 3 }, /with 3 gates.*has 4 gates/],
  ])('the shape %o is refused with both shapes named', (shape, message) => {
    const { pulses, details } = order(frames(0, 300, () => shape));
    expect(pulses).toEqual([]);
    expect(details[0]).toMatch(message);
  });
});
