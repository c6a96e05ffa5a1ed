import { describe, expect, it } from 'vitest';
import type { Echo } from '../../src/radar/echo.js';
import { parseTime } from '../../src/radar/time.js';
import { solveTides } from '../../src/winds/tides.js';
import { HOUR_US, MIDNIGHT_US, TIDES, offsetFrom, skyOf, tidalWind, type Place, type Sky } from './made-sky.js';

const SITE: Place = [54, 12];
const hourOf = ({ time }: Echo) => (parseTime(time) - MIDNIGHT_US) / HOUR_US;
const tidalSky = (sky: Partial<Sky>) => skyOf({ sites: [SITE], wind: tidalWind, count: 0, hours: 96, ...sky });

/** The lines of the made tides, to half a unit of this decimal place. */
function madeTides(decimals: number) {
  return ([24, 12, 8] as const).map((hours) => ({
    periodS: hours * 3600,
    eastAmplitudeMps: expect.closeTo(TIDES[hours][0], decimals),
    eastPeakHourUtc: expect.closeTo(TIDES[hours][1], decimals),
    northAmplitudeMps: expect.closeTo(TIDES[hours][2], decimals),
    northPeakHourUtc: expect.closeTo(TIDES[hours][3], decimals),
    eastMeanMps: expect.closeTo(10, decimals),
    northMeanMps: expect.closeTo(-5, decimals),
  }));
}

describe('tides', () => {
  it.each([
    ['too few echoes for any hourly wind', 300],
    ['enough echoes for hourly winds', 2000],
  ])('have their amplitudes and peak hours with %s', (_, count) => {
    const tides = solveTides(tidalSky({ count }));
    expect(tides).toMatchObject(madeTides(1));
    expect(tides[0]).toMatchObject({ time: '2024-01-04T00:00:00Z', heightM: 91_000 });
  });

  it.each([400, 3000])('withstand gaps, and a tenth of %i echoes being wild', (count) => {
    const echoes = tidalSky({ count, gustMps: 0.5 })
      .filter((echo) => hourOf(echo) % 24 > 4 && Math.floor(hourOf(echo) / 24) !== 1)
      .map((echo, index) => (index % 10 ? echo : { ...echo, dopplerHz: 40 }));
    const tides = solveTides(echoes);
    expect(tides).toMatchObject(madeTides(0));
    expect(tides[0].outliers / echoes.length).toBeCloseTo(0.1, 1);
    expect(tides[0].echoes + tides[0].outliers).toBe(echoes.length);
  });

  it.each<[string, (hour: number) => boolean, number[]]>([
    ['nights alone', (hour) => hour % 24 < 11, []],
    ['every fourth hour, which cannot place a tide of 8 hours', (hour) => hour % 4 < 1, [24, 12]],
    ['18 hours in all', (hour) => hour < 18, [24, 12, 8]],
  ])('that the coverage cannot separate are absent: %s', (_, keep, hours) => {
    const echoes = tidalSky({ count: 2000, gustMps: 1 }).filter((echo) => keep(hourOf(echo)));
    expect(solveTides(echoes).map(({ periodS }) => periodS / 3600)).toEqual(hours);
  });

  it('are absent where the echoes all lie along one line', () => {
    const echoes = tidalSky({ count: 2000, gustMps: 5 });
    expect(solveTides(echoes.map((echo) => ({ ...echo, braggRadPerM: [echo.braggRadPerM![0], 0, -1] })))).toEqual([]);
  });

  it('come in windows from the first midnight on, also after a long gap', () => {
    const echoes = tidalSky({ count: 1000, hours: 240 }).filter((echo) => hourOf(echo) > 5);
    const kept = echoes.filter((echo) => hourOf(echo) < 48 || hourOf(echo) > 200);
    const times = new Set(solveTides(kept.toReversed(), { windowDays: 2 }).map(({ time }) => time));
    expect([...times]).toEqual(['2024-01-03T00:00:00Z', '2024-01-11T00:00:00Z']);
  });

  it('are not made by a steady gradient under a sky whose busy side turns', () => {
    const offsetM: Sky['offsetM'] = (hour) => [
      5e4 * Math.cos((Math.PI * hour) / 12),
      5e4 * Math.sin((Math.PI * hour) / 12),
    ];
    const wind: Sky['wind'] = ({ place }) => [1e-4 * offsetFrom(SITE, place)[0], 0];
    expect(solveTides(tidalSky({ count: 2000, hours: 24, offsetM, wind }))[0].eastAmplitudeMps).toBeLessThan(0.3);
  });
});
