import { expect, it } from 'vitest';
import { Identifier } from '../../src/fit/identifier.js';
import { KINDS } from '../../src/radar/echo.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { RADARS } from '../../src/sim/radars.js';
import { NARROW, detect, filtered, gatesOf, variant } from '../stream/detect.js';
import { TINY, eachSeed, expectMostly, strongest, trail, withAntennas } from './situations.js';

const ONE_GATE = gatesOf(90, 90, RADARS.standard, { code: [1] });
const lasting = (kind, more) => [trail({ kind, dopplerHz: 3, ...more })];

/** A class, a situation that calls for it, and the radar if it is not the tiny one. */
const CASES = [
  ['underdense', 'a trail that diffuses', [trail()]],
  ['overdense', 'a trail that holds for a second', lasting('overdense', { snrDb: 20, durationS: 1, speedMps: 50_000 })],
  ['overdense', 'a fade that is slower than any trail', [trail({ decayTimeS: 2, zenithDeg: 55 })], { seconds: 7 }],
  [
    'aircraft',
    'a lasting echo at 10 km',
    [{ kind: 'aircraft', timeS: 2, durationS: 5, snrDb: 20, zenithDeg: 78, heightM: 10_000 }],
    { radar: gatesOf(26, 38, RADARS.standard, { code: [1] }), seconds: 7 },
  ],
  ['sporadic_e', 'a layer that swells slowly', lasting('sporadic_e', { durationS: 5 }), { seconds: 7, radar: NARROW }],
  ['field_aligned', 'a broad spectrum', lasting('field_aligned', { durationS: 2 }), { seconds: 5, radar: NARROW }],
  ['impulse', 'lightning in all gates', [{ kind: 'impulse', timeS: 2, snrDb: 35, durationS: 0.02 }], { radar: NARROW }],
  [
    'impulse',
    'a click on a radar with one gate',
    [trail({ snrDb: 35, decayTimeS: 0.002, speedMps: 1e6 })],
    { radar: ONE_GATE },
  ],
  ['carrier', 'a tone in all gates', [{ kind: 'carrier', timeS: 2, snrDb: 10, durationS: 1 }], { radar: NARROW }],
  [
    'direct_wave',
    'a still echo at the baseline',
    [{ kind: 'direct_wave', timeS: 0 }],
    { radar: gatesOf(52, 59, RADARS.bistatic, { code: [1] }) },
  ],
  [
    'unknown',
    'a layer that one antenna cannot tell from an aircraft',
    lasting('sporadic_e', { durationS: 5 }),
    { radar: withAntennas(TINY, (each, i) => (i === 0 ? each : [])), seconds: 7 },
  ],
];

it.each(CASES.map(([kind, name, targets, options]) => [kind, name, targets, options]))(
  'gives the class %s to %s',
  (kind, _, targets, options) => {
    const echoes = eachSeed(targets, options).map(strongest);
    expectMostly(
      echoes.map((echo) => echo?.kind),
      kind,
    );
    for (const echo of echoes.filter((each) => each?.kind === kind && kind !== 'unknown')) {
      expect([echo.accepted, echo.reason]).toEqual(
        kind === 'underdense' ? [true, undefined] : [false, 'not_underdense'],
      );
    }
  },
);

it('gives the class sidelobe to the copies of a strong meteor in samples that come decoded', () => {
  const options = { radar: NARROW, readAs: variant(NARROW, { code: [1] }), feed: filtered(NARROW.link.code) };
  for (const { echoes, accepted } of eachSeed([trail({ snrDb: 38 })], options)) {
    expect(accepted.map(({ gate }) => Math.round(gate))).toEqual([10]);
    const copies = echoes.filter(({ kind }) => kind === 'sidelobe');
    expect(copies.length).toBeGreaterThan(3);
    for (const { gate, reason } of copies) {
      expect([2, 4, 6]).toContain(Math.abs(Math.round(gate) - 10));
      expect(reason).toBe('not_underdense');
    }
  }
});

it.each([
  ['carrier', 0.2],
  ['impulse', 0.015],
])('gives the class %s to what looks like a trail of %d s, if most gates hold it too', (kind, decayTimeS) => {
  const { detections } = detect({ targets: [trail({ decayTimeS, speedMps: 60_000 })] }, { radar: TINY });
  const { cut } = detections.find(({ echo }) => echo.kind === 'underdense');
  const echo = new Identifier(TINY, DEFAULT_DETECTION).identify({ ...cut, seed: { ...cut.seed, gateShare: 0.8 } });
  expect(echo).toMatchObject({ kind, reason: 'not_underdense' });
  expect(echo).not.toHaveProperty('heightM');
});

it('has a situation for every class', () => {
  expect(new Set(['sidelobe', ...CASES.map(([kind]) => kind)])).toEqual(new Set(KINDS));
});
