import { expect } from 'vitest';
import { RADARS } from '../../src/sim/radars.js';
import { detect, gatesOf, meteorInGate, variant } from '../stream/detect.js';

const SEEDS = [1, 2, 3, 4, 5];

/** Eight decoded gates around gate 90: the cheapest radar that still gives a place. */
export const TINY = gatesOf(87, 94, RADARS.standard, { code: [1] });

/** A pulse rate so high that low echoes have several range aliases at meteor heights. */
export const FOLDED = variant(RADARS.standard, { prfHz: 2144, gates: 14, gateSpacingS: 1 / 2144 / 14, code: [1] });

/** A target in gate 90, which is at 91 km unless its zenith angle is changed. */
export const trail = (more = {}) => meteorInGate(90, more);

export function withAntennas(radar, change, receiver = {}) {
  return variant(radar, {}, { ...receiver, antennas: radar.receiver.antennas.flatMap(change) });
}

/** The same array, with all its distances multiplied by a factor. */
export function scaled(radar, factor) {
  return withAntennas(radar, (each) => ({ ...each, eastM: factor * each.eastM, northM: factor * each.northM }));
}

/** What `detect` finds of the same targets under each seed. */
export function eachSeed(targets, { seconds = 4, sampleType = 'int16', ...options } = {}) {
  return SEEDS.map((seed) => detect({ seed, seconds, sampleType, targets }, { radar: TINY, ...options }));
}

/** By energy, or by peak power where the energy was not measured. */
export function strongest({ echoes }) {
  const levelDb = (echo) => echo.features.energyDb ?? echo.snrDb;
  return echoes.toSorted((a, b) => levelDb(b) - levelDb(a))[0];
}

/** A seed draws the noise and a target's finer shape, so one of them may give another answer. */
export function expectMostly(answers, expected) {
  const others = answers.filter((answer) => answer !== expected);
  expect(others.length, `expected ${expected}, and got ${answers.join(', ')}`).toBeLessThanOrEqual(1);
}
