import { beforeAll, describe, expect, it } from 'vitest';
import { Identifier } from '../../src/fit/identifier.js';
import { LinkGeometry, toDirection, wrapRad } from '../../src/radar/geometry.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { RAD_PER_DEG } from '../../src/radar/wgs84.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { SCENES } from '../../src/sim/scene.js';
import { METHODS, detect, gatesOf, meteorInGate, timeS, turned, variant } from '../stream/detect.js';

/** Eight decoded gates of a flawless receiver, which is also described as flawless. */
const flawless = (radar, gate) => variant(gatesOf(gate - 3, gate + 4, radar, { code: [1] }), {}, { phaseErrorDeg: 0 });
const aroundDeg = (angleDeg) => wrapRad(angleDeg * RAD_PER_DEG) / RAD_PER_DEG;
const braggOf = (target) => Math.hypot(...target.braggRadPerM);

/** For each estimate of an echo: how far it is from the truth, in its own stated errors. */
const MISSES = {
  path: ({ echo, target }) => (echo.pathM - target.pathM) / echo.pathErrorM,
  height: ({ echo, target }) => (echo.heightM - target.heightM) / echo.heightErrorM,
  azimuth: ({ echo, target }) => aroundDeg(echo.azimuthDeg - target.azimuthDeg) / echo.azimuthErrorDeg,
  zenith: ({ echo, target }) => (echo.zenithDeg - target.zenithDeg) / echo.zenithErrorDeg,
  Doppler: ({ echo, target }) => (echo.dopplerHz - target.dopplerHz) / echo.dopplerErrorHz,
  'radial velocity': ({ echo, target }) =>
    (echo.radialVelocityMps + (2 * Math.PI * target.dopplerHz) / braggOf(target)) / echo.radialVelocityErrorMps,
  decay: ({ echo, target }) => (echo.decayTimeS - target.decayTimeS) / echo.decayTimeErrorS,
  diffusion: ({ echo, target }) =>
    (echo.diffusionM2PerS - 1 / (target.decayTimeS * braggOf(target) ** 2)) / echo.diffusionErrorM2PerS,
  SNR: ({ echo, target }) => (echo.snrDb - target.snrDb) / echo.snrErrorDb,
  'channel phase': ({ echo: { channels }, target, geometry }) => {
    const direction = toDirection(target.azimuthDeg, target.zenithDeg);
    const trueRad = (channel) => geometry.phaseRad(channel, direction) - geometry.phaseRad(0, direction);
    return channels
      .slice(1)
      .map(
        ({ channel, phaseDeg, phaseErrorDeg }) =>
          aroundDeg(phaseDeg - trueRad(channel) / RAD_PER_DEG) / Math.hypot(phaseErrorDeg, channels[0].phaseErrorDeg),
      );
  },
};

/** Meteors one after another around a gate, each with its accepted echo. `more` draws what differs from the usual. */
function shower(radar, gate, method, count, more = () => ({}), trailFlaws = {}) {
  const random = new Random('shower');
  const targets = Array.from({ length: count }, (_, index) =>
    meteorInGate(gate + random.uniform(-1, 2), {
      timeS: 2 + 2 * index,
      snrDb: random.uniform(2, 14),
      azimuthDeg: random.uniform(0, 360),
      zenithDeg: random.uniform(44, 52),
      dopplerHz: random.uniform(-10, 10),
      decayTimeS: random.uniform(0.07, 0.2),
      speedMps: random.uniform(20_000, 50_000),
      ...more(random),
    }),
  );
  const { detections, truth } = detect({ seconds: 2 * count + 2, targets, trailFlaws }, { radar, method });
  const geometry = new LinkGeometry(radar);
  const found = truth.flatMap((target) => {
    const detection = detections.find(({ echo }) => echo.accepted && Math.abs(timeS(echo) - target.timeS) < 0.2);
    return detection ? [{ ...detection, target, geometry }] : [];
  });
  expect(found.length).toBeGreaterThan(0.7 * count);
  return found;
}

/**
 * With honest errors, 68 % of the misses are under 1; 200 echoes measure that bound to 7 %. The limits are a factor
 * of two apart, so an error that passes cannot pass when it is doubled or halved.
 */
function expectHonest(found, estimate) {
  const misses = found.flatMap(MISSES[estimate]).map(Math.abs);
  expect(misses.every(Number.isFinite)).toBe(true);
  const bound = misses.sort((a, b) => a - b)[Math.floor(0.683 * misses.length)];
  expect(bound, `the real error of the ${estimate} over the stated one`).toBeGreaterThan(Math.SQRT1_2);
  expect(bound, `the real error of the ${estimate} over the stated one`).toBeLessThan(Math.SQRT2);
}

describe.each(METHODS)('method %s states an honest error', (method) => {
  const radar = flawless(RADARS.standard, 90);
  let found;
  beforeAll(() => void (found = shower(radar, 90, method, 200)));

  it.each(Object.keys(MISSES))('of the %s', (estimate) => expectHonest(found, estimate));

  it('of the place, when the phase offsets are only as good as they are said to be', () => {
    const identifier = new Identifier(variant(radar, {}, { phaseErrorDeg: 8 }), DEFAULT_DETECTION);
    const random = new Random('offsets');
    const again = found.map(({ cut, target }) => {
      const offsetsRad = cut.noisePower.map(() => random.normal(0, 8 * RAD_PER_DEG));
      return { target, echo: identifier.identify(turned(cut, (_, channel) => offsetsRad[channel])) };
    });
    const accepted = again.filter(({ echo }) => echo.accepted);
    expect(accepted.length).toBeGreaterThan(0.7 * found.length);
    for (const estimate of ['azimuth', 'zenith', 'height']) expectHonest(accepted, estimate);
  });
});

it('states an honest error of the height overhead, where it comes from the path', () => {
  const overhead = (random) => ({ zenithDeg: random.uniform(0, 3) });
  expectHonest(shower(flawless(RADARS.standard, 60), 60, 'matched', 100, overhead), 'height');
});

it('states honest errors on a bistatic link, where the Bragg vector is shorter and azimuth moves the height', () => {
  const aside = (random) => ({ azimuthDeg: random.uniform(65, 85), zenithDeg: random.uniform(32, 38) });
  const found = shower(flawless(RADARS.bistatic, 84), 84, 'matched', 100, aside);
  for (const estimate of ['height', 'diffusion']) expectHonest(found, estimate);
  // The velocity's error allows for a bent phase, so it is honest on real trails and too wide on flawless ones.
  const real = shower(flawless(RADARS.bistatic, 84), 84, 'matched', 200, aside, SCENES.rough.trailFlaws);
  expectHonest(real, 'radial velocity');
  for (const { echo } of found) {
    expect(echo.radialVelocityErrorMps / echo.dopplerErrorHz).toBeCloseTo(-echo.radialVelocityMps / echo.dopplerHz, 3);
  }
});
