import { describe, expect, it } from 'vitest';
import { LinkGeometry, toAngles } from '../../../src/radar/geometry.js';
import { RADARS } from '../../../src/sim/radars.js';
import { NARROW, angleDeg, detect, gatesOf, meteor, meteorInGate, timeS, variant } from '../detect.js';

const WIDE = gatesOf(66, 113);
/** Few gates from the transmitter's pulse on. Their period is short, so `meteorInGate` folds into them. */
const NEAR = variant(RADARS.standard, { gates: 48, firstGateDelayS: 0, gateSpacingS: 1 / (625 * 48) });

const times = (count, fromS, make) => Array.from({ length: count }, (_, index) => make(fromS + 0.8 * index, index));
/** Trails that follow each other in one gate at one Doppler shift would be taken for a layer. */
const shiftHz = (index) => ((9 * index) % 60) - 20;
const faint = (count, fromS, more = {}) =>
  times(count, fromS, (timeS, index) =>
    meteor({ timeS, snrDb: 0, azimuthDeg: 70 + 40 * index, dopplerHz: shiftHz(index), ...more }),
  );

/** Runs a scene, and splits what it gives into the meteors that were placed rightly and all else. */
function sort(scene, options) {
  const { echoes, truth, pipeline } = detect(scene, options);
  const isRight = (echo) =>
    truth.some(
      (target) =>
        target.kind === 'underdense' &&
        Math.abs(timeS(echo) - target.timeS) < 0.15 &&
        Math.abs(echo.dopplerHz - target.dopplerHz) < 2 &&
        angleDeg(echo, target) < 5,
    );
  const good = echoes.filter((echo) => echo.accepted && isRight(echo));
  const others = echoes.filter((echo) => !good.includes(echo));
  return { good, others, bad: others.filter(({ accepted }) => accepted), truth, ...pipeline.status() };
}

describe('finds faint meteors, and gives few other records, under', () => {
  it.each([
    ['sparks', [{ kind: 'mains', snrDb: 25, share: 0.06 }]],
    ['sparks that last three pulses', [{ kind: 'mains', snrDb: 25, share: 0.2, rateHz: 50 }]],
    [
      'the sparks of two power lines',
      [
        { kind: 'mains', snrDb: 30, share: 0.05 },
        { kind: 'mains', snrDb: 20, share: 0.05, rateHz: 120 },
      ],
    ],
    ['a radio source', [{ kind: 'radio_source', snrDb: 10, azimuthDeg: 320, zenithDeg: 20 }]],
    ['a distant transmitter', [{ kind: 'distant_noise', snrDb: 10, transmitters: 1 }]],
  ])('%s', (_, background) => {
    const { good, others, bad } = sort({ seconds: 7, background, targets: faint(5, 2, { snrDb: 2 }) }, { radar: WIDE });
    expect(good.length).toBeGreaterThanOrEqual(4);
    expect(bad).toEqual([]);
    expect(others.length).toBeLessThanOrEqual(4);
  });

  it.each([
    ['ground that fades', { kind: 'ground', snrDb: 45 }],
    ['the sea', { kind: 'sea', snrDb: 35 }],
  ])('%s, in its own gates', (_, clutter) => {
    // A path of one period and a few gates folds onto the clutter.
    const targets = times(4, 6, (timeS) => meteorInGate(160 + 14, { timeS, snrDb: 6, zenithDeg: 71, dopplerHz: 9 }));
    const radar = variant(NEAR, { code: [1] });
    const { good, others, background } = sort({ seconds: 10, background: [clutter], targets }, { radar });
    expect(good).toHaveLength(4);
    expect(others.length).toBeLessThanOrEqual(3);
    expect(background.clutteredGates).toContain(4);
  });
});

it.each([false, true])('leaves out the gates of its own pulse, and says which (blanked: %s)', (blanked) => {
  const scene = { seconds: 5, background: [{ kind: 'own_pulse', blanked }], targets: faint(3, 2) };
  const { good, others, background } = sort(scene, { radar: RADARS.standard });
  expect(good).toHaveLength(3);
  expect(others.length).toBeLessThanOrEqual(2);
  expect(background.gatesLeftOut.slice(0, 7)).toEqual([0, 1, 2, 3, 4, 5, 6]);
  expect(background.gatesLeftOut.length).toBeLessThan(12);
});

it('tells the share of the sparks and the direction of the noise', () => {
  const background = [
    { kind: 'mains', snrDb: 25, share: 0.05 },
    { kind: 'radio_source', snrDb: 3, azimuthDeg: 320, zenithDeg: 35 },
  ];
  const learnt = sort({ seconds: 6, background }, { radar: WIDE }).background;
  expect(learnt.blankedShare).toBeGreaterThan(0.04);
  expect(learnt.blankedShare).toBeLessThan(0.08);
  expect(
    angleDeg({ azimuthDeg: learnt.noiseAzimuthDeg, zenithDeg: learnt.noiseZenithDeg }, background[1]),
  ).toBeLessThan(2);
});

describe('a layer', () => {
  it('in summer gives no meteor and one episode, and a strong meteor inside it counts', () => {
    const inside = meteor({ timeS: 12, snrDb: 25, zenithDeg: 20, heightM: 80_000, decayTimeS: 0.2 });
    const scene = { seconds: 50, background: [{ kind: 'summer_layer', snrDb: 10, widthMps: 8 }], targets: [inside] };
    const { good, others, bad } = sort(scene, { radar: gatesOf(40, 79) });
    expect(good).toHaveLength(1);
    expect(bad).toEqual([]);
    expect(others.filter(({ reason }) => reason !== 'weak').length).toBeLessThanOrEqual(5);
  });

  it('that fills a third of the gates gives no meteor, and leaves the other gates their sensitivity', () => {
    const jet = { kind: 'electrojet', snrDb: 25, azimuthDeg: 0, zenithDeg: 66, velocityMps: 200 };
    const scene = { seconds: 9, background: [jet], targets: faint(5, 4, { snrDb: -3 }) };
    const { good, bad, others } = sort(scene, { radar: gatesOf(84, 183, variant(RADARS.standard, { prfHz: 500 })) });
    expect(good.length).toBeGreaterThanOrEqual(4);
    expect(bad).toEqual([]);
    expect(others.filter((echo) => timeS(echo) > 3).length).toBeLessThanOrEqual(8);
  });
});

it('cancels a carrier near zero Doppler shift beside the sea', () => {
  const scene = {
    seconds: 10,
    background: [{ kind: 'sea', snrDb: 30 }],
    targets: [{ kind: 'carrier', timeS: 6, durationS: 5, snrDb: 10, dopplerHz: 2 }],
  };
  const { others } = sort(scene, { radar: NEAR });
  expect(others.filter((echo) => timeS(echo) > 5 && timeS(echo) < 9.5).map(({ kind }) => kind)).toEqual(['carrier']);
});

describe('no constant belongs to one radar:', () => {
  it.each([0.9, 1.6])('behind a Gaussian filter of %d gates, paths are right within their errors', (filterGates) => {
    const targets = times(10, 2, (timeS, index) =>
      meteorInGate(88 + 0.37 * index, { timeS, snrDb: 15, dopplerHz: shiftHz(index) }),
    );
    const { good, others, truth } = sort({ seconds: 11, filterGates, targets }, { radar: WIDE });
    const misses = good.map((echo, index) => Math.abs(echo.pathM - truth[index].pathM) / echo.pathErrorM);
    expect(good).toHaveLength(10);
    expect(misses.filter((miss) => miss < 2).length).toBeGreaterThanOrEqual(8);
    expect(Math.max(...good.map(({ pathErrorM }) => pathErrorM))).toBeLessThan(300);
    expect(others.map(({ kind }) => kind)).not.toContain('carrier');
  });

  it('a wide filter is no carrier', () => {
    const { others } = sort({ seconds: 4, filterGates: 4 }, { radar: WIDE });
    expect(others.map(({ kind }) => kind)).not.toContain('carrier');
  });

  it('faint, slow trails are found whatever the fastest velocity to keep', () => {
    const targets = times(6, 2, (timeS, index) =>
      meteor({ timeS: 2 * timeS, snrDb: -7, decayTimeS: 0.35, heightM: 81_000, azimuthDeg: 50 * index }),
    );
    const scene = { seconds: 14, targets };
    const found = (maxRadialVelocityMps) =>
      detect(scene, { radar: gatesOf(70, 95), maxRadialVelocityMps }).echoes.filter(
        ({ kind }) => kind === 'underdense',
      );
    expect(found(250).length).toBeGreaterThanOrEqual(5);
    expect(found(1000).length).toBeGreaterThanOrEqual(5);
  });

  it('a low trail over a long link decays slowly, and is underdense all the same', () => {
    const radar = gatesOf(150, 175, variant(RADARS.long, { prfHz: 500 }));
    const { azimuthDeg } = toAngles(new LinkGeometry(radar).baseline);
    const trail = meteor({ azimuthDeg, zenithDeg: 71, heightM: 84_000, decayTimeS: 1.1, dopplerHz: 2 });
    const { good } = sort({ seconds: 8, targets: [trail] }, { radar });
    expect(good).toHaveLength(1);
  });

  it('a slow trail that follows others in its gate on a long link is no layer', () => {
    const radar = gatesOf(150, 175, variant(RADARS.long, { prfHz: 500 }));
    const { azimuthDeg } = toAngles(new LinkGeometry(radar).baseline);
    const trail = { azimuthDeg, zenithDeg: 71, heightM: 84_000, decayTimeS: 1.1, dopplerHz: 2 };
    const targets = [10, 13.5, 17].map((timeS) => meteor({ ...trail, timeS, snrDb: 8 }));
    expect(sort({ seconds: 22, targets }, { radar }).good).toHaveLength(3);
  });
});

it('follows the phase of trails that drift and swing, and states errors that hold it', () => {
  const trailFlaws = { shearPerS: 0.008, resonanceShare: 0.5, fragmentShare: 0.5 };
  const targets = times(24, 2, (timeS, index) =>
    meteor({ timeS, snrDb: 15, zenithDeg: 40 + ((5 * index) % 13), dopplerHz: shiftHz(index) }),
  );
  const { good, truth } = sort({ seconds: 22, trailFlaws, targets }, { radar: NARROW });
  const trueOf = (echo) => truth.find((target) => Math.abs(target.timeS - timeS(echo)) < 0.15);
  const within = good.filter((echo) => Math.abs(echo.dopplerHz - trueOf(echo).dopplerHz) < echo.dopplerErrorHz);
  expect(good.length).toBeGreaterThanOrEqual(21);
  expect(within.length / good.length).toBeGreaterThan(0.45);
});
