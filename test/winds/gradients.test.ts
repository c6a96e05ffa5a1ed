import { describe, expect, it } from 'vitest';
import type { Echo } from '../../src/radar/echo.js';
import { dot, type Vector } from '../../src/radar/wgs84.js';
import { parseCentre } from '../../src/winds/centre.js';
import { GatheredEchoes } from '../../src/winds/gathered-echoes.js';
import { solveWinds } from '../../src/winds/winds.js';
import { RADIUS_M, SLOPES, axesAt, placeNear, skyOf, sloping, triangle, type Place, type Sky } from './made-sky.js';

const SHELL_M = RADIUS_M + 91_000;

function solve(echoes: Echo[], [latitudeDeg, longitudeDeg]: Place) {
  return solveWinds(echoes, { centre: { latitudeDeg, longitudeDeg } });
}

/** To a hundredth of the gradients' size. */
const near = (perS: number) => expect.toSatisfy((value: number) => Math.abs(value - perS) < 1.5e-6);

describe('a network', () => {
  it.each<[string, Place]>([
    ['in Germany', [54, 12]],
    ['in the south', [-54, -68]],
    ['across the date line', [-17, 179.9]],
  ])('%s gives each derivative, and the divergence and vorticity on the sphere', (_, centre) => {
    const [wind] = solve(skyOf({ sites: triangle(centre), wind: sloping(centre), count: 900 }), centre);
    const turnPerM = Math.tan((centre[0] * Math.PI) / 180) / SHELL_M;
    expect(wind).toMatchObject({
      ...{ eastMps: expect.closeTo(30, 0), northMps: expect.closeTo(-20, 0) },
      ...{ centreLatitudeDeg: centre[0], centreLongitudeDeg: centre[1] },
      ...Object.fromEntries(Object.entries(SLOPES).map(([name, perS]) => [name, near(perS)])),
      // The sky's slopes are those of the local east and north components, whose axes turn along the way east.
      duDxPerS: near(SLOPES.duDxPerS + 20 * turnPerM),
      dvDxPerS: near(SLOPES.dvDxPerS + 30 * turnPerM),
      divergencePerS: near(6e-5 + 20 * turnPerM),
      vorticityPerS: near(14e-5 + 30 * turnPerM),
    });
    expect(wind.divergencePerS).toBeCloseTo(wind.duDxPerS + wind.dvDyPerS, 7);
    expect(wind.vorticityPerS).toBeCloseTo(wind.dvDxPerS - wind.duDyPerS, 7);
  });

  it.each<[Place]>([[[78, 16]], [[-89.5, 0]]])('at %j sees a flow straight over the pole as just that', (centre) => {
    // The air turns as a solid about an axis in the equator, square to the centre's meridian.
    const wind: Sky['wind'] = ({ place }) => {
      const { east, north } = axesAt(place);
      const axis: Vector = axesAt(centre).east;
      return [50 * dot(axis, north), -50 * dot(axis, east)];
    };
    expect(solve(skyOf({ sites: triangle(centre), wind, count: 600 }), centre)).toMatchObject([
      {
        eastMps: expect.closeTo(0, 1),
        northMps: expect.closeTo(-50, 1),
        divergencePerS: near(0),
        vorticityPerS: near(0),
      },
    ]);
  });

  it('leaves out echoes without a place, and those of a station far away', () => {
    const centre: Place = [54, 12];
    const own = skyOf({ sites: triangle(centre), wind: sloping(centre), count: 90 });
    const far = skyOf({ sites: [[69, 16]], wind: () => [-80, 0], count: 200, seed: 2 });
    const unplaced = skyOf({ sites: [centre], wind: () => [-80, 0], count: 200, seed: 3 });
    const all = [...own, ...far, ...unplaced.map((echo) => ({ ...echo, latitudeDeg: undefined }))];
    expect(solve(all, centre)).toEqual(solve(own, centre));
  });
});

describe('one monostatic radar', () => {
  const site: Place = [10, -179.8];
  const absent = /^(duDy|dvDx|vorticity)/;

  it.each([0, 12])('with gusts of %i m/s gives the divergence, but no vorticity and no cross derivative', (gustMps) => {
    const [wind] = solve(skyOf({ sites: [site], wind: sloping(site), count: 3000, gustMps }), site);
    expect(Object.keys(wind).filter((key) => absent.test(key))).toEqual([]);
    expect(Math.abs(wind.divergencePerS! - 6e-5)).toBeLessThan(1e-6 + 3 * wind.divergenceErrorPerS!);
    expect(wind.divergenceErrorPerS).toBeLessThan(5e-6);
    expect(Math.abs(wind.duDxPerS! - 1e-4)).toBeLessThan(1e-5);
  });

  it('gets no vorticity from places that were rounded, however smooth the wind', () => {
    const echoes = skyOf({ sites: [site], wind: () => [30, -20], count: 1000 }).map((echo) => ({
      ...echo,
      latitudeDeg: Math.round(100 * echo.latitudeDeg!) / 100,
    }));
    expect(Object.keys(solve(echoes, site)[0]).filter((key) => absent.test(key))).toEqual([]);
  });

  it('keeps the divergence about a centre elsewhere, where the unseen vorticity widens the error of the wind', () => {
    const centre = placeNear(site, 0, 120_000);
    const [wind] = solve(skyOf({ sites: [site], wind: sloping(centre), count: 1000, gustMps: 12 }), centre);
    expect(Object.keys(wind).filter((key) => absent.test(key))).toEqual([]);
    expect(wind.divergenceErrorPerS).toBeLessThan(1e-5);
    expect(Math.abs(wind.eastMps - 30)).toSatisfy((offMps: number) => offMps > 5 && offMps < wind.eastErrorMps);
  });

  it('is its own centre, however lopsided its sky', () => {
    const echoes = skyOf({ sites: [site], wind: () => [0, 0], count: 300, offsetM: () => [-60_000, 30_000] });
    expect(GatheredEchoes.of(echoes).centre()).toEqual({ latitudeDeg: 10, longitudeDeg: -179.8 });
  });
});

it('a centre is two numbers in degrees', () => {
  expect(parseCentre('-53.7, 292.3')).toEqual({ latitudeDeg: -53.7, longitudeDeg: 292.3 });
  for (const text of ['', '53.7', '53.7,', '53,7,12,4', '91,0', '0,400', '0x10,0'])
    expect(parseCentre(text)).toBeUndefined();
});
