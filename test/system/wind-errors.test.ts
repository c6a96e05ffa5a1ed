// These take many thousands of echoes.
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/sim/random.js';
import { solveTides } from '../../src/winds/tides.js';
import { solveWinds } from '../../src/winds/winds.js';
import { SLOPES, skyOf, sloping, tidalWind, triangle, type Place, type Sky } from '../winds/made-sky.js';

const tidalSky = (sky: Omit<Sky, 'sites'>) => skyOf({ sites: [[54, 12]], ...sky });

describe('a network', () => {
  it('has errors that mean what they say, among outliers', () => {
    const centre: Place = [0, 0];
    const sky = skyOf({ sites: triangle(centre), wind: sloping(centre), count: 9000, hours: 75, gustMps: 12 });
    const echoes = sky.map((echo, index) => (index % 40 ? echo : { ...echo, dopplerHz: 40 }));
    const truth = { ...SLOPES, divergencePerS: 6e-5, vorticityPerS: 14e-5 };
    const within = solveWinds(echoes, { centre: { latitudeDeg: 0, longitudeDeg: 0 } }).flatMap((wind) =>
      Object.entries(truth).map(([name, perS]) => {
        const [value, error] = [name, name.replace('PerS', 'ErrorPerS')].map((key) => wind[key as 'duDxPerS']!);
        return Math.abs(value - perS) < error;
      }),
    );
    expect(within).toHaveLength(450);
    expect(within.filter(Boolean).length / 450).toSatisfy((share: number) => share > 0.6 && share < 0.78);
  });
});

describe('winds', () => {
  it("belong to the middle of their bin, and have honest errors, in shear on the layer's flank", () => {
    const eastMps = (heightM: number) => (heightM - 90_000) / 100;
    const wind: Sky['wind'] = ({ heightM }) => [eastMps(heightM), 0];
    const heightsM = (random: Random) => random.normal(90_000, 3000);
    const sky = tidalSky({ count: 40_000, hours: 30, wind, gustMps: 10, heightsM, heightErrorM: 1000 });
    const offs = solveWinds(sky)
      .filter(({ heightM }) => heightM === 93_000 || heightM === 95_000)
      .map((each) => (each.eastMps - eastMps(each.heightM)) / each.eastErrorMps);
    expect(offs).toHaveLength(60);
    expect(Math.hypot(...offs) / Math.sqrt(60)).toSatisfy((rms: number) => rms > 0.7 && rms < 1.4);
  });
});

describe('tides', () => {
  it("belong to the middle of their bin, on the layer's flank too", () => {
    // The peak comes a quarter of an hour earlier for each kilometre.
    const wind: Sky['wind'] = ({ hour, heightM }) => [
      40 * Math.cos((Math.PI * (hour - 6 + (heightM - 96e3) / 4000)) / 6),
      0,
    ];
    const heightsM = (random: Random) => random.normal(90_000, 3000);
    const tides = solveTides(tidalSky({ count: 12_000, hours: 24, wind, heightsM, heightErrorM: 1000 }));
    const flank = tides.find(({ heightM, periodS }) => heightM === 93_000 && periodS === 43_200)!;
    expect(Math.abs(flank.eastPeakHourUtc - 6.75)).toBeLessThan(0.04);
  });

  it('have errors that allow for waves, which move all echoes of some hours alike', () => {
    const random = new Random(1, 'waves');
    const waves = [[0, 0]];
    const share = Math.exp(-1 / 3);
    while (waves.length < 960) waves.push(waves.at(-1)!.map((last) => random.normal(share * last, 7)));
    const wind: Sky['wind'] = (at) =>
      tidalWind(at).map((speedMps, axis) => speedMps + waves[Math.floor(at.hour)][axis]);
    const tides = solveTides(tidalSky({ count: 14_000, hours: 960, wind, gustMps: 5 }), { windowDays: 2 });
    const offs = tides
      .filter(({ periodS }) => periodS === 43_200)
      .flatMap((tide) => [
        (tide.eastAmplitudeMps - 30) / tide.eastAmplitudeErrorMps,
        (tide.northAmplitudeMps - 25) / tide.northAmplitudeErrorMps,
        (tide.eastPeakHourUtc - 8) / tide.eastPeakErrorHours,
        (tide.northPeakHourUtc - 5) / tide.northPeakErrorHours,
      ]);
    expect(offs).toHaveLength(80);
    expect(Math.hypot(...offs) / Math.sqrt(80)).toSatisfy((rms: number) => rms > 0.75 && rms < 1.3);
  });
});
