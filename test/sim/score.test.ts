import { expect, it } from 'vitest';
import type { Echo } from '../../src/radar/echo.js';
import { aliasPathM } from '../../src/radar/station.js';
import { formatTime } from '../../src/radar/time.js';
import { RADARS } from '../../src/sim/radars.js';
import type { Target } from '../../src/sim/scene.js';
import { judgeEchoes } from '../../src/sim/score.js';

const { link } = RADARS.standard;
const seen = { azimuthDeg: 359, zenithDeg: 50, pathM: 270_000, dopplerHz: 5 };
const trail: Target = {
  ...seen,
  kind: 'underdense',
  timeS: 10,
  startS: 9.8,
  endS: 12,
  snrDb: 20,
  pathSpanM: [270_000, 270_000],
};

function echo(timeS: number, changes: Partial<Echo> = {}): Echo {
  const time = formatTime(timeS * 1e6);
  return { id: '', station: '', link: 1, time, kind: 'underdense', accepted: true, ...seen, ...changes };
}

it.each<[string, Target[], Echo]>([
  ['good', [trail], echo(10.1, { azimuthDeg: 2, dopplerHz: 6.5, pathM: 273_000 })],
  ['good', [{ ...trail, secondHump: { delayS: 0.3, amplitudeRatio: 0.8 } }], echo(10.3)],
  ['wrong_time', [trail], echo(10.3)],
  ['wrong_place', [trail], echo(10, { azimuthDeg: 10 })],
  ['wrong_place', [trail], echo(10, { pathM: 270_000 + aliasPathM(link) })],
  ['wrong_doppler', [trail], echo(10, { dopplerHz: -5 })],
  ['sidelobe', [trail], echo(10, { pathM: 282_000 })],
  ['overdense', [{ ...trail, kind: 'overdense' }], echo(11)],
  ['aircraft', [{ ...trail, kind: 'aircraft', pathSpanM: [200_000, 280_000] }], echo(11)],
  ['carrier', [{ ...trail, kind: 'carrier', pathSpanM: undefined }], echo(11)],
  ['noise', [trail], echo(13)],
  ['noise', [trail], echo(10, { pathM: 400_000 })],
])('judges an echo %s', (outcome, targets, each) => {
  expect(judgeEchoes(link, 0, targets, [each])[0].outcome).toBe(outcome);
});

it('counts a trail once, and traces rejected echoes without judging them', () => {
  const verdicts = judgeEchoes(link, 0, [trail], [echo(10.05), echo(10), echo(9.95, { accepted: false })]);
  expect(verdicts.map(({ origin, outcome }) => [origin, outcome])).toEqual([
    ['underdense', undefined],
    ['underdense', 'good'],
    ['underdense', 'repeat'],
  ]);
});

it('blames a background only for what nothing else explains', () => {
  const lasting = { ...trail, lasting: true, timeS: 0, startS: 0, endS: 100, snrDb: 0, pathSpanM: undefined };
  const targets = [
    trail,
    { ...lasting, kind: 'summer_layer', pathSpanM: [260_000, 280_000] },
    { ...lasting, kind: 'sea', pathSpanM: [0, 300_000] },
    { ...lasting, kind: 'mains', azimuthDeg: 200 },
    { ...lasting, kind: 'radio_source' },
  ];
  const echoes = [
    echo(10),
    echo(20),
    echo(21, { pathM: 100_000 }),
    echo(22, { pathM: 400_000 }),
    echo(23, { pathM: 400_000, azimuthDeg: 190 }),
    echo(24, { pathM: undefined, kind: 'impulse' }),
  ];
  const outcomes = judgeEchoes(link, 0, targets, echoes).map(({ outcome }) => outcome);
  expect(outcomes).toEqual(['good', 'summer_layer', 'sea', 'radio_source', 'mains', 'mains']);
});
