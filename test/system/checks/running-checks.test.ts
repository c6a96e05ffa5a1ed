import { describe, expect, test } from 'vitest';
import { RADARS } from '../../../src/sim/radars.js';
import { withheld } from '../../../src/stream/checks/signal-checks.js';
import { SCENES } from '../../../src/sim/scene.js';
import { trails, watch } from '../../stream/checks/watch.js';
import { NARROW, gatesOf, variant } from '../../stream/detect.js';

const WIDER = gatesOf(70, 119);
const PAIRS = variant(RADARS.pairs, { gates: 50, firstGateDelayS: 7e-4 });
const faulty = ({ channelStates }) =>
  channelStates.flatMap((state, channel) => (state === 'ok' ? [] : `${channel} ${state}`));

describe('meteors alone show a slipped channel', () => {
  test.each([
    ['one sample early', { radar: WIDER }, -1],
    ['many samples late', { radar: WIDER }, 11],
    ['a whole pulse late', { radar: WIDER }, 50, { snrDb: 36 }],
    ['twenty pulses early', { radar: WIDER }, -1000, { snrDb: 28 }],
    ['three pulses and four samples late', { radar: WIDER }, 154, { snrDb: 32 }],
    ['with the thesis method', { method: 'thesis' }, 2],
    ['with a pair of codes', { radar: PAIRS }, 2],
    ['by one pulse of a pair of codes', { radar: PAIRS }, 50, { snrDb: 36 }],
    ['in a continuous wave', { radar: RADARS.simo }, -3, { zenithDeg: 45, snrDb: 25 }],
  ])('%s', (_, options, lateSamples, more) => {
    const { status, misplaced, problems } = watch(
      { targets: trails(4, more) },
      { ...options, faults: [{ channel: 2, lateSamples }] },
    );
    expect(faulty(status)).toEqual(['2 slipped']);
    expect(status.channelSlipSamples).toEqual([0, 0, lateSamples, 0, 0]);
    expect(problems[0].message).toMatch(`channel 2 has slipped: it runs ${Math.abs(lateSamples)} sample`);
    expect(misplaced).toEqual([]);
  });

  test('two channels that slip together', () => {
    const faults = [0, 1].map((channel) => ({ channel, lateSamples: 3 }));
    expect(watch({ targets: trails(4) }, { faults }).status.channelSlipSamples).toEqual([3, 3, 0, 0, 0]);
  });
});

test('the direct wave shows a slip and its end without any meteor, also which of two channels has it', () => {
  const faults = [{ channel: 0, lateSamples: 2, untilS: 5 }];
  const { statuses, status } = watch({ directWave: true, seconds: 10 }, { radar: RADARS.miso, faults });
  expect([statuses[45].channelSlipSamples, faulty(status)]).toEqual([[2, 0], []]);
});

test('a channel that alone has I and Q swapped is left out', () => {
  const { status, misplaced } = watch({ targets: trails(4) }, { faults: [{ channel: 4, swapsIq: true }] });
  expect([faulty(status), misplaced]).toEqual([['4 conjugated'], []]);
});

test('a channel that has noise and no echoes is deaf', () => {
  const faults = [{ channel: 1, lateSamples: 26 * 500 }];
  const { status, misplaced } = watch({ targets: trails(7, {}, 2) }, { faults });
  expect([faulty(status), misplaced]).toEqual([['1 deaf'], []]);
});

test('a saturated channel is seen behind a decoder too', () => {
  const { status } = watch({ seconds: 2 }, { radar: PAIRS, faults: [{ channel: 3, gains: [3000, 3000] }] });
  expect(faulty(status)).toEqual(['3 saturated']);
});

test.each(['matched', 'thesis'])('%s: swapped I and Q are named, and no later echo is accepted', (method) => {
  const scene = { targets: trails(9) };
  const sound = watch(scene, { method });
  expect(sound).toMatchObject({ status: { signFits: true, codeFits: true }, codes: [] });
  const { problems, detections } = watch(scene, { method, readAs: variant(NARROW, { conjugate: true }) });
  expect(problems).toMatchObject([
    { code: 'wrong_sign', severity: 'error', message: expect.stringContaining('conjugate: false') },
  ]);
  expect(detections.at(-1)).toMatchObject({ echo: { accepted: false }, cut: { wrongSign: true } });
  const { echo, cut } = sound.detections.find(({ echo }) => echo.accepted);
  expect(withheld(echo, { ...cut, wrongSign: true })).toMatchObject({ accepted: false, reason: 'wrong_sign' });
});

const BARKER = RADARS.standard.link.code;
test.each([
  ['reversed', {}, { code: BARKER.toReversed() }, 'backwards. Write code: [1, 1, 1, -1, -1, 1, -1].'],
  ['coded, read as decoded', {}, { code: [1] }, 'not decoded. Write code: [1, 1, 1, -1, -1, 1, -1].'],
  ['uncoded, read as coded', { code: [1] }, { code: BARKER }, 'Write code: [1].'],
  [
    'an unusual code',
    { code: [1, -1, -1, 1, 1, 1, 1, -1, 1] },
    { code: BARKER },
    'code: [1, -1, -1, 1, 1, 1, 1, -1, 1].',
  ],
  ['two gates a chip', { samplesPerChip: 2 }, { samplesPerChip: 1 }, '-1, 1, -1] and samplesPerChip: 2.'],
])('a wrong code is spelt out: %s', (_, sent, configured, advice) => {
  const radar = variant(WIDER, sent);
  const { problems, echoes } = watch({ targets: trails(5) }, { radar, readAs: variant(radar, configured) });
  expect(problems).toMatchObject([{ code: 'wrong_code', message: expect.stringContaining(advice) }]);
  expect(echoes.at(-1).accepted).toBe(false);
});

test('the wrong code of a continuous wave shows in the direct wave', () => {
  const readAs = variant(RADARS.simo, { codes: { seed: 7, chips: 1000 } });
  expect(watch({ directWave: true, seconds: 18 }, { radar: RADARS.simo, readAs }).codes).toEqual(['wrong_code']);
});

describe('many meteors together', () => {
  const scene = { targets: trails(34, {}, 0.7) };
  const { antennas } = NARROW.receiver;
  test.each([
    ['as they are', NARROW, /^$/],
    [
      'swapped cables',
      variant(NARROW, {}, { antennas: antennas.with(0, antennas[1]).with(1, antennas[0]) }),
      /^meteor_(phases|heights)$/,
    ],
    ['a wrong delay', variant(NARROW, { firstGateDelayS: 92e-5 }), /^meteor_heights$/],
  ])('%s', (_, readAs, code) => {
    expect(watch(scene, { readAs }).codes.join()).toMatch(code);
  });
});

describe('the timing and the frequency', () => {
  const NEAR = gatesOf(0, 39);
  test("are measured on a radar's own pulse, though it clips", () => {
    const radar = variant(NEAR, { firstGateDelayS: -5e-5, frequencyOffsetHz: 3 });
    const { status, codes } = watch(
      { background: [{ kind: 'own_pulse', snrDb: 70 }, { kind: 'ground' }] },
      { radar, readAs: NEAR },
    );
    expect([status.measuredPulseOffsetS * 1e6, status.measuredFrequencyOffsetHz]).toEqual([
      expect.closeTo(50, -0.7),
      expect.closeTo(3, 0.7),
    ]);
    expect(codes).toEqual(['pulse_offset', 'frequency_offset']);
  });

  test('are measured on a continuous wave that is off by more than half its rate, and then subtracted', () => {
    const radar = variant(RADARS.simo, { frequencyOffsetHz: 62 });
    const scene = { directWave: true, targets: trails(4, { snrDb: 22, dopplerHz: 5 }) };
    expect(
      watch({ ...scene, seconds: 9 }, { radar, readAs: RADARS.simo }).status.measuredFrequencyOffsetHz,
    ).toBeCloseTo(62, 0.7);
    const { accepted, codes } = watch(scene, { radar });
    expect([accepted.map(({ dopplerHz }) => Math.round(dopplerHz)), codes]).toEqual([[5, 5, 5, 5], []]);
  });

  const steady = { timeS: 0, durationS: 60, snrDb: 40 };
  test.each([
    [
      'the ground',
      {
        background: [
          { kind: 'own_pulse', blanked: true },
          { kind: 'ground', snrDb: 50 },
        ],
      },
    ],
    ['the sea', { background: [{ kind: 'sea', snrDb: 45 }] }],
    ['an aircraft', { targets: [{ kind: 'aircraft', ...steady, timeS: -25, zenithDeg: 70 }] }],
    ['a layer', { targets: [{ kind: 'sporadic_e', ...steady, timeS: -5, pathM: 60_000, dopplerHz: 0 }] }],
  ])('are not taken from %s', (_, scene) => {
    const { statuses } = watch({ ...scene, seconds: 12 }, { radar: NEAR });
    expect(statuses.filter(({ measuredPulseOffsetS = 0 }) => Math.abs(measuredPulseOffsetS) > 6e-6)).toEqual([]);
  });

  test('are not taken from a hill, which sends a plane wave from the horizon', () => {
    const radar = variant(RADARS.bistatic, { gates: 40, firstGateDelayS: 45e-5 });
    const { status } = watch({ directWave: true }, { radar, readAs: variant(NEAR, {}, radar.receiver) });
    expect(status).not.toHaveProperty('measuredPulseOffsetS');
  });
});

test.each(['standard', 'folded', 'pairs'])('a rough site with a sound %s radar raises no alarm at any time', (name) => {
  const { statuses, accepted } = watch({ ...SCENES.rough, seconds: 25, weakestSnrDb: 0 }, { radar: RADARS[name] });
  expect(accepted.length).toBeGreaterThan(3);
  const alarmed = (status) =>
    faulty(status).length > 0 || status.codeFits === false || status.signFits === false || status.skyMisfit;
  expect(statuses.filter(alarmed)).toEqual([]);
});
