import { expect, test } from 'vitest';
import type { Echo } from '../../src/radar/echo.js';
import { toDirection } from '../../src/radar/geometry.js';
import { RepeatFilter, sameMeteor, sightingOf, stationKey } from '../../src/radar/same-meteor.js';

const bragg = (azimuthDeg: number, zenithDeg: number, length = 1.364) =>
  toDirection(azimuthDeg, zenithDeg).map((part) => -length * part);
const meteor: Echo = {
  id: 'a'.repeat(20),
  station: 'Kühlungsborn Süd',
  link: 2,
  time: '2024-01-01T06:00:04.965312Z',
  kind: 'underdense',
  accepted: true,
  heightM: 91_432,
  radialVelocityMps: 21.237,
  braggRadPerM: bragg(120, 50),
};
const other = (change: Partial<Echo>) => sightingOf({ ...meteor, id: 'b'.repeat(20), ...change })!;

test.each<[string, Partial<Echo>, boolean]>([
  ['its row in a day file', { id: 'c'.repeat(16), link: 1, station: 'Kühlungsborn_Süd', heightM: 91_400 }, true],
  ['a sidelobe', { time: '2024-01-01T06:00:05.04Z', heightM: 80_000, braggRadPerM: bragg(120.4, 50.3) }, true],
  ['a second record', { time: '2024-01-01T06:00:05.5Z', radialVelocityMps: 23 }, true],
  ['a copy that lost its milliseconds', { time: '2024-01-01T06:00:04Z' }, true],
  ['a copy with a Doppler shift alone', { radialVelocityMps: undefined, dopplerHz: -4.61 }, true],
  ['another link', { link: 3 }, false],
  ['another receiver', { station: 'Juliusruh' }, false],
  ['a day file of another frequency', { id: 'c'.repeat(16), braggRadPerM: bragg(120, 50, 1.52) }, false],
  ['another direction', { braggRadPerM: bragg(120, 52) }, false],
  ['another velocity', { radialVelocityMps: -21 }, false],
  ['a later meteor at another height', { time: '2024-01-01T06:00:05.5Z', heightM: 85_000 }, false],
  ['a later meteor in the same place', { time: '2024-01-01T06:00:06.1Z' }, false],
])('%s', (_, change, same) => {
  expect(sameMeteor(sightingOf(meteor)!, other(change))).toBe(same);
  expect(sameMeteor(other(change), sightingOf(meteor)!)).toBe(same);
});

test('times without their seconds do not make sidelobes of meteors', () => {
  const time = '2024-01-01T06:00:00Z';
  expect(sameMeteor(other({ time }), other({ time, heightM: 85_000 }))).toBe(false);
});

test('spellings of one name have one key, and other names have another', () => {
  const keys = ['Kühlungsborn Süd', 'KUEHLUNGSBORN_SUED', 'KuhlungsbornSud', 'Казань', 'Обнинск'].map(stationKey);
  expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 0, 3, 4]);
});

test('angles stand in for a Bragg vector, and an echo with neither has no sighting', () => {
  const angles = (azimuthDeg: number) => other({ braggRadPerM: undefined, azimuthDeg, zenithDeg: 50 });
  expect([120.5, 125].map((azimuthDeg) => sameMeteor(angles(120), angles(azimuthDeg)))).toEqual([true, false]);
  expect(other({ braggRadPerM: undefined })).toBeUndefined();
});

test('the filter passes the first record of each meteor, with other meteors between', () => {
  const filter = new RepeatFilter();
  const records = [
    other({}),
    other({ link: 3 }),
    other({ time: '2024-01-01T06:00:05Z', braggRadPerM: bragg(10, 30) }),
    other({ time: '2024-01-01T06:00:05.3Z' }),
    other({ time: '2024-01-01T06:00:07Z' }),
  ];
  expect(records.map((record) => filter.isRepeat(record))).toEqual([false, false, false, true, false]);
});
