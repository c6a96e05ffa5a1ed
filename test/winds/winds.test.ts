import { describe, expect, it } from 'vitest';
import { solveWinds } from '../../src/winds/winds.js';
import type { Wind } from '../../src/radar/wind.js';
import type { Echo } from '../../src/radar/echo.js';
import { toDirection } from '../../src/radar/geometry.js';
import { formatTime } from '../../src/radar/time.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { trueWindMps } from '../../src/sim/wind.js';
import { madeEchoes } from './made-echoes.js';

const HOUR_US = 3.6e9;
const rms = (values: number[]) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);

interface Bin {
  wind?: [number, number];
  heightM?: number;
  hour?: number;
  gustMps?: number;
  azimuthsDeg?: [number, number];
  zenithDeg?: number;
}

/** Monostatic echoes at a wavelength of 10 m, where a trail that recedes at 5 m/s has -1 Hz. */
function binOf(count: number, bin: Bin = {}): Echo[] {
  const { wind = [30, -20], heightM = 90_500, hour = 0, gustMps = 0, azimuthsDeg = [0, 360], zenithDeg = 50 } = bin;
  const random = new Random(count, JSON.stringify(bin));
  return Array.from({ length: count }, () => {
    const direction = toDirection(random.uniform(...azimuthsDeg), zenithDeg);
    const awayMps = direction[0] * random.normal(wind[0], gustMps) + direction[1] * random.normal(wind[1], gustMps);
    return {
      ...{ id: '', station: '', link: 1, kind: 'underdense', accepted: true, heightM },
      time: formatTime(random.uniform(hour, hour + 1) * HOUR_US),
      dopplerHz: -awayMps / 5,
      braggRadPerM: direction.map((cosine) => -0.4 * Math.PI * cosine),
    };
  });
}

describe('a bin', () => {
  it('gives the wind towards east and north, at its middle', () => {
    expect(solveWinds(binOf(20))).toMatchObject([
      { time: '1970-01-01T00:30:00Z', heightM: 91_000, eastMps: 30, northMps: -20, echoes: 20, outliers: 0 },
    ]);
  });

  it('withstands a quarter of its echoes being wild, all the same way', () => {
    const [wind] = solveWinds([...binOf(150, { gustMps: 10 }), ...binOf(50, { wind: [-250, 200] })]);
    expect(Math.hypot(wind.eastMps - 30, wind.northMps + 20)).toBeLessThan(4);
    expect(wind.outliers).toBeGreaterThan(35);
  });

  it('gives little weight to echoes whose Doppler shift is uncertain', () => {
    const poor = binOf(30, { wind: [45, -20] }).map((echo) => ({ ...echo, dopplerErrorHz: 10 }));
    expect(solveWinds([...binOf(30, { gustMps: 2 }), ...poor])[0].eastMps).toBeLessThan(31.5);
  });

  it('gives little weight to echoes that may belong to another height', () => {
    const strays = binOf(30, { wind: [45, -20], gustMps: 5 }).map((echo) => ({ ...echo, heightErrorM: 12_000 }));
    expect(solveWinds([...binOf(60, { gustMps: 5 }), ...strays])[0].eastMps).toBeLessThan(32);
  });

  it.each<[string, Echo[]]>([
    ['too few echoes', binOf(5)],
    ['the same three echoes twice', [...binOf(3), ...binOf(3)]],
    ['echoes from one side', binOf(500, { azimuthsDeg: [80, 100] })],
    ['echoes from overhead', binOf(20, { zenithDeg: 3 })],
    ['echoes that agree on nothing', binOf(10, { gustMps: 150 })],
    ['rejected echoes', binOf(20).map((echo) => ({ ...echo, accepted: false }))],
    ['echoes without a Bragg vector', binOf(20).map((echo) => ({ ...echo, braggRadPerM: [0, 0, 0] }))],
    ['echoes without a height', binOf(20).map((echo) => ({ ...echo, heightM: undefined }))],
  ])('is absent with %s', (_, echoes) => {
    expect(solveWinds(echoes)).toEqual([]);
  });

  it.each([8, 40])('of %i echoes has errors that mean what they say', (count) => {
    const echoes = Array.from({ length: 600 }, (_, i) =>
      binOf(count, { gustMps: 15, hour: Math.floor(i / 10), heightM: 80_000 + 2000 * (i % 10) }),
    ).flat();
    const winds = solveWinds(echoes, { smoothing: false });
    const within = winds.filter((wind) => Math.abs(wind.eastMps - 30) < wind.eastErrorMps).length / winds.length;
    expect(within).toBeGreaterThan(0.62);
    expect(within).toBeLessThan(0.76);
  });
});

describe('a profile', () => {
  it('is in order of time and height, whatever the order of the echoes', () => {
    const echoes = [binOf(9, { hour: 1 }), binOf(9, { heightM: 99_000 }), binOf(9)].flat();
    const winds = solveWinds(echoes);
    expect(winds.map(({ time, heightM }) => `${time.slice(11, 16)} ${heightM}`)).toEqual([
      '00:30 91000',
      '00:30 99000',
      '01:30 91000',
    ]);
    expect(solveWinds(echoes.toReversed())).toEqual(winds);
    expect(solveWinds(echoes, { stepS: 7200, heightStepM: 10_000 })).toMatchObject([{ heightM: 95_000, echoes: 27 }]);
  });

  it('keeps a thin jet that stands out of the errors, and does not fill a gap', () => {
    const echoes = [81, 83, 85, 87, 89, 91, 95, 97].flatMap((km) =>
      binOf(100, { heightM: km * 1000, gustMps: 10, wind: [km === 87 ? 60 : 0, 0] }),
    );
    const winds = solveWinds(echoes);
    expect(winds.map(({ heightM }) => heightM / 1000)).toEqual([81, 83, 85, 87, 89, 91, 95, 97]);
    expect(winds[3].eastMps).toBeGreaterThan(55);
  });

  it('follows the simulated tide from a mix of links, and better with smoothing than without', () => {
    const errors = (smoothing: boolean) =>
      [1, 2, 3, 4].flatMap((seed) => {
        const startUs = (470_000 + 3 * seed) * HOUR_US;
        const echoes = [RADARS.standard, RADARS.bistatic, RADARS.ring].flatMap((radar, index) =>
          madeEchoes(radar, 180, { seed: 3 * seed + index, startUs }),
        );
        const inLayer = ({ heightM }: Wind) => heightM > 84_000 && heightM < 96_000;
        return solveWinds(echoes, { smoothing })
          .filter(inLayer)
          .map(({ heightM, eastMps, northMps }) => {
            const [east, north] = trueWindMps(startUs + 90e6, heightM);
            return Math.hypot(eastMps - east, northMps - north);
          });
      });
    const [smoothed, plain] = [errors(true), errors(false)];
    expect(smoothed).toHaveLength(24);
    expect(rms(plain)).toBeLessThan(4.5);
    expect(rms(smoothed)).toBeLessThan(0.85 * rms(plain));
  });
});
