import { describe, expect, it } from 'vitest';
import { centreOf, NETWORK, simulateDays } from '../../src/sim/days.js';

const STILL = { duDxPerS: 0, duDyPerS: 0, dvDxPerS: 0, dvDyPerS: 0 };
const CALM = { echoesPerDay: 300, gustMps: 0, outlierShare: 0, windMps: () => [0, 0, 0], gradients: () => STILL };

describe('simulated days of echoes', () => {
  it('are the same for a seed, in order, and most frequent in the local morning', () => {
    const echoes = [...simulateDays(NETWORK, { days: 2, echoesPerDay: 400 })];
    expect([...simulateDays(NETWORK, { days: 2, echoesPerDay: 400 })].at(-1)).toEqual(echoes.at(-1));
    expect(echoes.length / 4000).toBeCloseTo(1, 1);
    expect(new Set(echoes.map(({ id }) => id)).size).toBe(echoes.length);
    expect(echoes.every(({ time }, at) => at === 0 || Date.parse(time) >= Date.parse(echoes[at - 1].time))).toBe(true);
    const inHour = (hour) => echoes.filter(({ time }) => new Date(time).getUTCHours() === hour).length;
    expect(inHour(5)).toBeGreaterThan(2.5 * inHour(17));
  });

  it('recede in the east of a monostatic radar when the wind blows eastward', () => {
    for (const echo of simulateDays([NETWORK[0]], { ...CALM, windMps: () => [50, 0, 0] })) {
      const [azimuth, zenith] = [echo.azimuthDeg, echo.zenithDeg].map((degrees) => (degrees * Math.PI) / 180);
      const expectedMps = 50 * Math.sin(azimuth) * Math.sin(zenith);
      expect(Math.abs(echo.radialVelocityMps - expectedMps)).toBeLessThan(2 + 4 * echo.radialVelocityErrorMps);
    }
  });

  it('feel a northward wind that grows towards the east', () => {
    const { latitudeDeg, longitudeDeg } = centreOf(NETWORK);
    const eastMPerDeg = 112_800 * Math.cos((latitudeDeg * Math.PI) / 180);
    let [product, square] = [0, 0];
    for (const echo of simulateDays(NETWORK, { ...CALM, gradients: () => ({ ...STILL, dvDxPerS: 1e-4 }) })) {
      const lever = echo.braggRadPerM[1] * (echo.longitudeDeg - longitudeDeg) * eastMPerDeg;
      product += lever * 2 * Math.PI * echo.dopplerHz;
      square += lever ** 2;
    }
    expect(product / square / 1e-4).toBeCloseTo(1, 1);
  });
});
