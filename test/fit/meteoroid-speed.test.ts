import { expect, it } from 'vitest';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { detect, gatesOf, meteorInGate, timeS } from '../stream/detect.js';
import { TINY } from './situations.js';

/** Each accepted echo's speed and its error, as shares of the true speed. Null where it has none. */
function speeds(count, { radar = TINY, gate = 90, ...settings } = {}, more = () => ({})) {
  const random = new Random('speeds');
  const targets = Array.from({ length: count }, (_, index) =>
    meteorInGate(gate, {
      timeS: 2 + 1.5 * index,
      snrDb: random.uniform(12, 20),
      speedMps: random.uniform(14_000, 65_000),
      dopplerHz: random.uniform(-15, 15),
      decayTimeS: random.uniform(0.05, 0.15),
      ...more(random),
    }),
  );
  const { accepted } = detect({ seconds: 1.5 * count + 2, targets }, { radar, ...settings });
  expect(accepted.length).toBeGreaterThan(count / 2);
  return accepted.map(({ meteoroidSpeedMps, meteoroidSpeedErrorMps, ...echo }) => {
    const { speedMps } = targets.find((target) => Math.abs(target.timeS - timeS(echo)) < 0.5);
    expect(meteoroidSpeedMps === undefined).toBe(meteoroidSpeedErrorMps === undefined);
    return meteoroidSpeedMps
      ? { miss: Math.abs(meteoroidSpeedMps / speedMps - 1), error: meteoroidSpeedErrorMps / speedMps }
      : null;
  });
}

const shareOf = (all, passes) => all.filter(passes).length / all.length;
const badlyOff = (found) => found !== null && found.miss > Math.max(0.05, 3 * found.error);

it('gives most strong echoes their speed, with an honest error', () => {
  const all = speeds(40);
  const given = all.filter(Boolean);
  expect(given.length / all.length).toBeGreaterThan(0.7);
  expect(shareOf(given, ({ miss }) => miss < 0.02)).toBeGreaterThan(0.5);
  expect(shareOf(given, ({ miss, error }) => miss < error)).toBeGreaterThan(0.55);
  expect(shareOf(given, ({ miss, error }) => miss < error / 2)).toBeLessThan(0.75);
  expect(shareOf(all, badlyOff)).toBeLessThan(0.05);
});

it('seldom gives a fragmented rise a speed that is far off', () => {
  const fragments = (random) => ({
    fragmentDelaysS: [-1, random.uniform(-1, 1), 1].map((at) => at * random.uniform(0.008, 0.02)),
  });
  const all = speeds(20, {}, fragments);
  expect(shareOf(all, Boolean)).toBeLessThan(0.5);
  expect(shareOf(all, badlyOff)).toBeLessThan(0.2);
});

it("allows on a bistatic link for the trail's unknown direction", () => {
  const radar = gatesOf(81, 88, RADARS.bistatic, { code: [1] });
  const given = speeds(10, { radar, gate: 84 }, () => ({ azimuthDeg: 75, zenithDeg: 35, snrDb: 25 })).filter(Boolean);
  expect(given.length).toBeGreaterThan(5);
  for (const { miss, error } of given) {
    expect(error).toBeGreaterThan(0.015);
    // The simulator lays trails across the link's plane, which is the end of the span: √2 standard errors from its middle.
    expect(miss).toBeLessThan(2.2 * error);
  }
});

it('gives none where the samples are too slow for the rise', () => {
  const slow = speeds(8, { maxRadialVelocityMps: 100 }, () => ({ speedMps: 60_000, dopplerHz: 2, decayTimeS: 0.2 }));
  expect(slow.filter(Boolean)).toEqual([]);
});
