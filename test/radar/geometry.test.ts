import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LinkGeometry, toAngles, toDirection } from '../../src/radar/geometry.js';
import { formatTime, parseTime } from '../../src/radar/time.js';
import { LocalAxes, add, dot, norm, toEcef, toGeodetic } from '../../src/radar/wgs84.js';
import { RADARS } from '../../src/sim/radars.js';

const SEEDED = { seed: 1, numRuns: 200 };
const between = (min, max) => fc.double({ min, max, noNaN: true });

it("has WGS84's axes", () => {
  expect(toEcef({ latitudeDeg: 0, longitudeDeg: 90, heightM: 10 })[1]).toBeCloseTo(6_378_147, 3);
  expect(toEcef({ latitudeDeg: -90, longitudeDeg: 0, heightM: 0 })[2]).toBeCloseTo(-6_356_752.3142, 3);
});

it('returns from earth-centred coordinates to a millimetre, at the poles too', () => {
  const place = fc.record({
    latitudeDeg: between(-90, 90),
    longitudeDeg: between(-180, 180),
    heightM: between(0, 2e5),
  });
  fc.assert(
    fc.property(place, (given) => norm(add(toEcef(toGeodetic(toEcef(given))), toEcef(given), -1)) < 1e-3),
    SEEDED,
  );
});

it('counts azimuth clockwise from north', () => {
  expect(toDirection(90, 90)[0]).toBeCloseTo(1);
  expect(toAngles([-0.5, 0, Math.sqrt(0.75)])).toEqual({ azimuthDeg: 270, zenithDeg: expect.closeTo(30) });
});

it('places a bistatic echo on its ellipsoid, with a Bragg vector that gives the Doppler shift of any wind', () => {
  const geometry = new LinkGeometry(RADARS.bistatic);
  const wind = fc.tuple(between(-100, 100), between(-100, 100), between(-10, 10));
  fc.assert(
    fc.property(between(0, 360), between(0, 80), between(3e5, 9e5), wind, (azimuthDeg, zenithDeg, pathM, windMps) => {
      const direction = toDirection(azimuthDeg, zenithDeg);
      const place = geometry.locate(direction, pathM);
      expect(geometry.pathM(geometry.toLocal(place))).toBeCloseTo(pathM, 1);
      const secondLater = toGeodetic(add(toEcef(place), new LocalAxes(place).toEcef(windMps)));
      const shortenedM = pathM - geometry.pathM(geometry.toLocal(secondLater));
      expect(dot(geometry.braggRadPerM(direction, pathM), windMps)).toBeCloseTo(
        geometry.wavenumberRadPerM * shortenedM,
        0,
      );
    }),
    SEEDED,
  );
});

it('lists the aliases of a gate that are longer than the baseline', () => {
  const aliasesKm = (radar) => new LinkGeometry(radar).aliasesM(10).map((pathM) => Math.round(pathM / 1000));
  expect(aliasesKm(RADARS.standard).slice(0, 3)).toEqual([30, 510, 989]);
  expect(aliasesKm(RADARS.bistatic).slice(0, 2)).toEqual([510, 989]);
});

it('writes and reads RFC 3339', () => {
  expect([0, 120_000, 120_001, -1].map(formatTime)).toEqual([
    '1970-01-01T00:00:00Z',
    '1970-01-01T00:00:00.120Z',
    '1970-01-01T00:00:00.120001Z',
    '1969-12-31T23:59:59.999999Z',
  ]);
  expect(parseTime('1970-01-01T01:00:00.5+01:00')).toBe(500_000);
  for (const text of ['2023-02-30T00:00:00Z', '2023-01-01T00:00:00', 'noon']) expect(parseTime(text)).toBeNaN();
});
