import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../store/samples.js';
import { frameAt, testInput } from './frames.js';

const uniform = fc
  .sample(fc.integer({ min: -1e6, max: 1e6 }), { seed: 1, numRuns: 12_000, unbiased: true })
  .map((value) => value / 1e6);

function feed(frames, prfHz = 625) {
  const rig = testInput(prfHz);
  for (const frame of frames) rig.input.frame(frame);
  rig.input.finish();
  const { measuredPrfHz, stampFault } = rig.report();
  return { ...rig, measuredPrfHz, fault: stampFault };
}

test.each([
  [625, 500],
  [625, 1250],
  [625, 624],
  [625, 20],
  [2144, 2100.5],
  [100, 50],
])('with %d Hz configured, not one pulse at %d Hz is passed on', (prfHz, rateHz) => {
  const { fault, counts } = feed(
    range(0, 2000).map((n) => frameAt(n, (n * 1e6) / rateHz)),
    prfHz,
  );
  expect(Number(fault.rateHz.toPrecision(fault.digits))).toBe(rateHz);
  expect(counts().received).toBeUndefined();
  expect(counts().mistimed + (counts().wild ?? 0)).toBe(2000);
});

test.each([
  ['jitter of 3 ms', (n) => frameAt(n, 2000 * n + 3000 * uniform[n])],
  ['half of them lost', (n) => (uniform[n] > 0 ? [] : frameAt(n, 2000 * n))],
  ['a clock step', (n) => frameAt(n, 2000 * n + (n > 1500 ? 1e6 : 0))],
])('pulses at 500 Hz with %s are not passed on', (_, make) => {
  const { fault, counters } = feed(range(0, 6000).flatMap(make));
  expect(fault.rateHz).toBeCloseTo(500, -1);
  expect(counters).toEqual([]);
});

test.each([
  ['a rate that was rounded', 2144, (n) => frameAt(n, (n * 1e6) / 2144.28)],
  ['a clock that is slewed by 500 ppm', 625, (n) => frameAt(n, 1600.8 * n)],
  ['jitter of 9 ms', 625, (n) => frameAt(n, 1600 * n + 9000 * uniform[n])],
  ['stamps in whole milliseconds', 625, (n) => frameAt(n, 1000 * Math.floor(1.6 * n))],
  ['one stamp for each ten pulses', 625, (n) => frameAt(n, 16_000 * Math.floor(n / 10))],
  ['a stall of 0.3 s in their stamping', 625, (n) => frameAt(n, 1600 * (n > 3000 && n < 3190 ? 3190 : n))],
  ['a slow wander of 2 ms', 625, (n) => frameAt(n, 1600 * n + 2000 * Math.cos(n / 800))],
  ['nine in ten lost', 625, (n) => (uniform[n] < 0.8 ? [] : frameAt(n))],
  ['a step each second', 625, (n) => frameAt(n, 1600 * n + 50_000 * Math.floor(n / 625) * Number(n < 1900))],
  ['a step during a long gap', 625, (n) => (n < 5000 ? frameAt(n) : frameAt(n + 1e6, 1600 * n + 5e9))],
  ['restarts', 625, (n) => frameAt(n % 700, 1600 * n)],
])('pulses with %s are not taken for a wrong rate', (_, prfHz, make) => {
  const frames = range(0, 12_000).flatMap(make);
  expect(feed(frames, prfHz).counts().mistimed).toBeUndefined();
});

test('the rate is measured', () => {
  const frames = range(0, 3000).map((n) => frameAt(n, (n * 1e6) / 2144.28));
  expect(feed(frames, 2144).measuredPrfHz).toBeCloseTo(2144.28, 2);
});

test('a rate that changes is refused within a second, and taken again within a second', () => {
  let afterUs = 0;
  const { counters, fault } = feed(
    range(0, 6000).map((n) => frameAt(n, (afterUs += n >= 2000 && n < 4000 ? 2000 : 1600))),
  );
  expect(counters.filter((n) => n < 2000 || n >= 4625)).toHaveLength(3375);
  expect(counters.filter((n) => n >= 2625 && n < 4000)).toEqual([]);
  expect(fault).toBeUndefined();
});

test.each([
  ['goes on', (n) => n],
  ['starts afresh', (n) => n % 2000],
])('a rate that changes is named within two seconds, if the counter %s', (_, counter) => {
  const { fault } = feed(range(0, 3000).map((n) => frameAt(counter(n), 1600 * n + 400 * Math.max(0, n - 2000))));
  expect(Number(fault.rateHz.toPrecision(fault.digits))).toBe(500);
});

test('the sender that follows one with a wrong rate loses nothing', () => {
  const { input, counts, report } = testInput();
  for (const n of range(0, 500)) input.frame(frameAt(n, 2000 * n), 'wrong');
  input.disconnected('wrong');
  for (const n of range(0, 500)) input.frame(frameAt(n, 5e6 + 1600 * n), 'right');
  expect([counts(), report().stampFault]).toEqual([{ received: 500, mistimed: 500 }, undefined]);
});
