import { describe, expect, it } from 'vitest';
import { RADARS } from '../../../src/sim/radars.js';
import { SCENES } from '../../../src/sim/scene.js';
import { angleDeg, detect, filtered, gatesOf, meteor, meteorInGate, timeS, variant } from '../detect.js';

const { standard, bistatic } = RADARS;
/** Room for a strong echo's sidelobes on both sides of gate 90, and for quiet gates beyond them. */
const near = gatesOf(70, 115);
const other = { azimuthDeg: 215, dopplerHz: -9 };

function expectAllFound({ accepted, truth }) {
  const meteors = truth.filter(({ kind }) => kind === 'underdense');
  expect(accepted).toHaveLength(meteors.length);
  for (const target of meteors) {
    const echo = accepted.find((each) => Math.abs(timeS(each) - target.timeS) < 0.1 && angleDeg(each, target) < 3);
    expect(Math.abs(echo?.dopplerHz - target.dopplerHz)).toBeLessThan(1);
  }
}

describe('finds', () => {
  it('a meteor far below the threshold of the thesis', () => {
    const scene = { targets: [meteorInGate(90, { snrDb: -5, decayTimeS: 0.2 })] };
    expectAllFound(detect(scene, { radar: near }));
    expect(detect(scene, { radar: near, method: 'thesis' }).accepted).toEqual([]);
  });

  it.each([2, 4, -6])('a weak meteor %d gates from a strong one, in its sidelobe', (apart) => {
    const targets = [meteorInGate(90, { snrDb: 38 }), meteorInGate(90 + apart, { ...other, snrDb: 0, timeS: 2.03 })];
    expectAllFound(detect({ targets }, { radar: near }));
  });

  it.each([140.4, 142.2, 144.1, 146.5, 148.4, 152.5, 159.6, 167.4, 171.6, 175.7, 177.9])(
    'no ghost across the fold of a strong meteor at gate %d',
    (gate) => {
      const targets = [meteorInGate(gate, { snrDb: 50, zenithDeg: 69, decayTimeS: 0.3 })];
      expect(detect({ seconds: 5, targets }).echoes.filter(({ kind }) => kind === 'underdense')).toHaveLength(1);
    },
  );

  it('a meteor in the gate next to a stronger one', () => {
    expectAllFound(
      detect(
        { targets: [meteorInGate(90, { snrDb: 25 }), meteorInGate(91.3, { ...other, snrDb: 8 })] },
        { radar: near },
      ),
    );
  });

  it.each([
    ['weak after strong', 35, 3, other],
    ['strong after weak', 3, 35, other],
    ['from the same direction', 15, 15, {}],
  ])('two in one gate a second apart: %s', (_, firstDb, secondDb, second) => {
    const targets = [
      meteorInGate(90.3, { snrDb: firstDb }),
      meteorInGate(90.3, { ...second, snrDb: secondDb, timeS: 3 }),
    ];
    expectAllFound(detect({ seconds: 5, targets }, { radar: near }));
  });

  it.each([0.08, 0.25])('a trail with a second hump after %d s, once', (delayS) => {
    const { accepted } = detect(
      { targets: [meteor({ secondHump: { delayS, amplitudeRatio: 0.6 } })] },
      { radar: near },
    );
    expect(accepted).toHaveLength(1);
    expect(accepted[0].features.humps).toBe(2);
    expect(accepted[0].dopplerHz).toBeCloseTo(7, 0);
    expect(accepted[0].decayTimeS).toBeCloseTo(0.12, 1);
  });

  it('a weak meteor under a strong carrier, and names the carrier', () => {
    const carrier = { kind: 'carrier', timeS: 1.2, durationS: 3, snrDb: 20 };
    const found = detect({ seconds: 6, targets: [carrier, meteorInGate(90, { snrDb: 0, timeS: 2.5 })] });
    expectAllFound(found);
    expect(found.echoes.filter(({ kind }) => kind === 'carrier')).toHaveLength(1);
  });

  it('a weak meteor that lightning strikes across, and names the lightning', () => {
    const found = detect({ targets: [{ kind: 'impulse', timeS: 2.06, snrDb: 25 }, meteorInGate(90, { snrDb: 3 })] });
    expectAllFound(found);
    expect(found.echoes.some(({ kind }) => kind === 'impulse')).toBe(true);
  });

  it.each([[[1, 1, -1, 1]], [[1, 1, 1, -1]], [[1, 1, 1, 1]]])('a strong meteor once with the code %j', (code) => {
    const targets = [85.2, 105.5, 125.8].map((gate, i) =>
      meteorInGate(gate, { snrDb: 35, zenithDeg: [46, 56, 62][i], azimuthDeg: 100 * i }),
    );
    const found = detect({ targets }, { radar: variant(standard, { code }) });
    expectAllFound(found);
  });

  // The slowest meteoroids lay a trail only a few Fresnel zones long, whose profile the model does not know.
  it.each([
    [60_000, 0.04, 0.02],
    [25_000, 0.04, 0.02],
    [14_000, 0.15, 0.07],
  ])('the Doppler shift and decay behind the rise of a meteoroid at %d m/s', (speedMps, mostHz, mostShare) => {
    const { accepted } = detect({ targets: [meteor({ snrDb: 35, speedMps, decayTimeS: 0.08 })] }, { radar: near });
    expect(Math.abs(accepted[0].dopplerHz - 7)).toBeLessThan(Math.min(mostHz, 2.5 * accepted[0].dopplerErrorHz));
    expect(Math.abs(accepted[0].decayTimeS / 0.08 - 1)).toBeLessThan(mostShare);
  });
});

describe('an imperfect array', () => {
  it.each([1, 2, 3, 4, 5, 6])('does not cost a strong echo (seed %d)', (seed) => {
    const flaws = { gainShare: 0.2, phaseErrorDeg: 6, noiseDb: 2, noiseDriftDb: 0 };
    const { accepted, truth } = detect(
      { seed, flaws, targets: [meteor({ snrDb: 40, azimuthDeg: 55 * seed })] },
      { radar: near },
    );
    expect(accepted).toHaveLength(1);
    expect(angleDeg(accepted[0], truth[0])).toBeLessThan(2);
    expect(accepted[0].zenithErrorDeg).toBeGreaterThan(0.3);
  });

  it('makes even a strong echo ambiguous if it is said to be poorly calibrated', () => {
    const readAs = variant(near, {}, { phaseErrorDeg: 30 });
    const [echo] = detect({ targets: [meteor({ snrDb: 40 })] }, { radar: near, readAs }).echoes;
    expect(echo.reason).toBe('ambiguous');
    expect(echo.alternatives.length).toBeGreaterThan(0);
    expect(
      echo.alternatives.reduce((sum, { probability }) => sum + probability, echo.placeProbability),
    ).toBeLessThanOrEqual(1);
  });
});

describe('classifies', () => {
  it.each([
    ['overdense', { snrDb: 25, durationS: 2, zenithDeg: 45, heightM: 92_000 }, near],
    ['aircraft', { snrDb: 20, durationS: 12, zenithDeg: 78 }, gatesOf(10, 60)],
    ['sporadic_e', { snrDb: 12, durationS: 8, zenithDeg: 40 }, gatesOf(70, 120)],
    ['field_aligned', { snrDb: 15, durationS: 4, zenithDeg: 55 }, gatesOf(95, 150)],
    ['direct_wave', { timeS: 0 }, gatesOf(35, 80, bistatic)],
  ])('%s, and keeps its direction', (kind, given, radar) => {
    const { echoes, accepted, truth } = detect({ seconds: 14, targets: [{ kind, timeS: 2, ...given }] }, { radar });
    const [strongest] = echoes.toSorted((a, b) => b.features.energyDb - a.features.energyDb);
    expect(accepted).toEqual([]);
    expect(strongest).toMatchObject({ kind, accepted: false, reason: 'not_underdense' });
    expect(strongest).not.toHaveProperty('decayTimeS');
    expect(angleDeg(strongest, truth[0])).toBeLessThan(5);
    if (kind === 'aircraft') expect(strongest.heightM).toBeLessThan(20_000);
  });
});

it.each([0.55, 0.75, 0.95])('does not take a plateau of %d s for a slow decay', (durationS) => {
  const { echoes } = detect(
    {
      seconds: 5,
      targets: [meteor({ kind: 'overdense', snrDb: 35, heightM: 92_000, durationS })],
    },
    { radar: near },
  );
  expect(echoes.filter(({ snrDb }) => snrDb > 20).map(({ kind }) => kind)).toEqual(['overdense']);
});

it.each([
  ['five antennas', standard],
  ['a fast, wide radar', variant(RADARS.ring, { frequencyHz: 55e6 })],
])('accepts nothing from noise and lightning on %s', (_, radar) => {
  const { accepted, echoes } = detect({ seconds: 30, perHour: { impulse: 3000 } }, { radar });
  expect(echoes.length).toBeGreaterThan(5);
  expect(accepted).toEqual([]);
});

it("measures the correlation that a receiver's filter gives neighbouring gates, and raises no alarms by it", () => {
  const feed = filtered([1, 0.5]);
  const { detections } = detect({ seconds: 12, targets: [meteor({ timeS: 8 })] }, { feed });
  expect(detections.length).toBeLessThan(4);
  // The filter gives 0.5 / 1.25, of which the code's sidelobe two gates away takes a seventh.
  const { gateCorrelation } = detections.find(({ echo }) => echo.accepted).cut;
  expect(Math.abs(gateCorrelation - (0.4 * 6) / 7)).toBeLessThan(0.02);
});

it('raises noise candidates in step with the false-alarm rate, and no more than it', () => {
  const count = (falseAlarmsPerHour) => detect({ seconds: 40 }, { radar: near, falseAlarmsPerHour }).echoes.length;
  const [few, many] = [count(900), count(9000)];
  expect(many).toBeGreaterThan(25);
  expect(many).toBeLessThan(130);
  expect(few).toBeLessThan(many / 3);
});

it('states standard errors that two errors in three stay within', () => {
  const { accepted, truth } = detect({
    ...SCENES.strong,
    perHour: { underdense: 7000 },
    weakestSnrDb: 0,
    seconds: 80,
    seed: 4,
  });
  const pairs = accepted
    .map((echo) => [
      echo,
      truth.find((target) => Math.abs(target.timeS - timeS(echo)) < 0.05 && angleDeg(echo, target) < 3),
    ])
    .filter(([, target]) => target);
  expect(pairs.length).toBeGreaterThan(120);
  for (const [key, errorKey] of [
    ['dopplerHz', 'dopplerErrorHz'],
    ['decayTimeS', 'decayTimeErrorS'],
    ['pathM', 'pathErrorM'],
    ['snrDb', 'snrErrorDb'],
  ]) {
    const within =
      pairs.filter(([echo, target]) => Math.abs(echo[key] - target[key]) < echo[errorKey]).length / pairs.length;
    expect(within, key).toBeGreaterThan(0.55);
    expect(within, key).toBeLessThan(0.82);
  }
});
