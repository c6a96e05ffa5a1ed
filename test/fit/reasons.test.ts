import { describe, expect, it } from 'vitest';
import { Identifier } from '../../src/fit/identifier.js';
import { REASONS } from '../../src/radar/echo.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { METHODS, angleDeg, detect, gatesOf, meteor, timeS, turned, variant } from '../stream/detect.js';
import { FOLDED, TINY, eachSeed, expectMostly, scaled, strongest, trail, withAntennas } from './situations.js';

const verdictOf = (echo) => (echo?.accepted ? 'accepted' : echo?.reason);

/** The verdict on the strongest echo of a scene, for each seed. */
const scene = (targets, options) => (method) =>
  eachSeed(targets, { method, ...options })
    .map(strongest)
    .map(verdictOf);

const keptCuts = {};
/** The same for the cuts of an ordinary, accepted meteor, after a change to them, the radar or the settings. */
const again =
  ({ change = (cut) => cut, radar = TINY, ...settings }) =>
  (method) => {
    keptCuts[method] ??= eachSeed([trail()], { method }).map(
      ({ detections }) => detections.find(({ echo }) => echo.accepted).cut,
    );
    const identifier = new Identifier(radar, { ...DEFAULT_DETECTION, method, ...settings });
    return keptCuts[method].map((cut) => verdictOf(identifier.identify(change(cut))));
  };

const losing = (fromS, untilS) => ({
  pulses: 5,
  feed: (run, pipeline, index) => (index / 125 < fromS || index / 125 > untilS) && pipeline.push(run),
});

/** Only the first channels are in use. The first three of the cross lie on a line. */
const keeping = (count) => (cut) => ({ ...cut, noisePower: cut.noisePower.map((power, i) => (i < count ? power : 0)) });

function withPhaseNoise(cut) {
  const random = new Random(cut.id);
  const jitterRad = Array.from(cut.weights, () => random.normal(0, 1.2));
  return turned(cut, (sample) => jitterRad[sample]);
}

/** Adds a steady signal at the meteor's Doppler shift, 16 dB under its peak, up to its onset. */
function withForerunner(cut) {
  const voltages = cut.voltages.slice();
  const amplitude = 0.15 * cut.voltages.reduce((most, value) => Math.max(most, value));
  for (let at = 0; at < voltages.length; at += 2) {
    const sample = Math.floor(at / 2 / cut.channels) % cut.samples;
    if (sample >= cut.seed.sample) continue;
    const phaseRad = (2 * Math.PI * trail().dopplerHz * sample) / cut.sampleRateHz;
    voltages[at] += amplitude * Math.cos(phaseRad);
    voltages[at + 1] += amplitude * Math.sin(phaseRad);
  }
  return { ...cut, voltages };
}

const RING = variant(RADARS.ring, { gates: 8, firstGateDelayS: 8.6e-4, code: [1] }, { phaseErrorDeg: 2 });
const MISWIRED = withAntennas(RING, (each, i) => ({
  ...each,
  phaseOffsetDeg: each.phaseOffsetDeg + (i === 2 ? 120 : 0),
}));
const COMPACT = scaled(TINY, 0.1);
const flare = (index) => trail({ timeS: 2 + 0.09 * index, snrDb: 15, decayTimeS: 0.025, speedMps: 60_000 });
const brief = (snrDb) => trail({ snrDb, zenithDeg: 40, decayTimeS: 0.02, speedMps: 60_000 });

const [MATCHED, THESIS] = METHODS.map((method) => [method]);

/** A verdict, the methods that give it, and a situation that calls for it. */
const CASES = [
  ['not_underdense', MATCHED, 'an overdense trail', scene([trail({ kind: 'overdense', snrDb: 20, durationS: 1 })])],

  ['weak', MATCHED, 'noise that passed the detector', scene([], { falseAlarmsPerHour: 10_000, seconds: 3 })],

  ['truncated', METHODS, 'a rise in a gap', scene([trail({ snrDb: 25 })], losing(1.7, 2.05))],
  ['truncated', METHODS, 'a decay in a gap', scene([trail({ snrDb: 25 })], losing(2.02, 2.6))],
  ['truncated', METHODS, 'a cut without a working channel', again({ change: keeping(0) })],

  [
    'slow_rise',
    THESIS,
    'an echo that takes long to swell, and longer to fade',
    scene([trail({ timeS: 3, snrDb: 20, decayTimeS: 1, speedMps: 5000 })], { seconds: 9 }),
  ],
  [
    'slow_rise',
    THESIS,
    'an echo that falls as fast as it rose',
    scene([trail({ decayTimeS: 0.03, speedMps: 20_000 })]),
  ],

  [
    'low_contrast',
    MATCHED,
    'a meteor in a gate that was not quiet before it, which one antenna cannot name',
    again({ change: (cut) => keeping(1)(withForerunner(cut)) }),
  ],
  [
    'low_contrast',
    THESIS,
    'some of the crests of a steady signal',
    (method) =>
      eachSeed([{ kind: 'direct_wave', timeS: 1, snrDb: 15, durationS: 3 }], {
        method,
        seconds: 5,
        radar: gatesOf(45, 70, RADARS.bistatic),
      }).map(({ echoes }) => verdictOf(echoes.find(({ reason }) => reason !== 'slow_rise'))),
  ],

  ['poor_fit', MATCHED, 'a trail that flares four times', scene([0, 1, 2, 3].map(flare))],
  ['poor_fit', THESIS, 'a trail whose phase jumps from pulse to pulse', again({ change: withPhaseNoise })],

  ['decay_out_of_range', MATCHED, 'a slow decay at 111 km', scene([trail({ zenithDeg: 35, decayTimeS: 0.2 })])],
  [
    'decay_out_of_range',
    MATCHED,
    'a fast decay at 76 km',
    scene([trail({ zenithDeg: 56, snrDb: 30, decayTimeS: 0.011, speedMps: 70_000 })]),
  ],
  [
    'decay_out_of_range',
    THESIS,
    'a decay time of 8 ms',
    scene([trail({ snrDb: 60, decayTimeS: 0.008, speedMps: 1e6 })], { sampleType: 'float32' }),
  ],
  ['decay_out_of_range', THESIS, 'a decay time of 3 s', scene([trail({ decayTimeS: 3 })], { seconds: 8 })],

  ['imprecise_doppler', MATCHED, 'a velocity error over the set limit', again({ maxVelocityErrorMps: 0.02 })],
  [
    'imprecise_doppler',
    MATCHED,
    'a weak, brief echo, whatever the limit',
    scene([brief(3)], { maxVelocityErrorMps: 99 }),
  ],
  ['accepted', MATCHED, 'a strong, brief echo', scene([brief(20)])],

  ['no_interferometer', METHODS, 'working antennas on a line', again({ change: keeping(3) })],

  ['phase_misfit', METHODS, 'an antenna whose phase is 120° off', scene([trail()], { radar: RING, readAs: MISWIRED })],
  ['accepted', METHODS, 'the same array with the right phases', scene([trail()], { radar: RING })],
  [
    'phase_misfit',
    THESIS,
    'phases that point below the horizon',
    scene([trail()], { radar: COMPACT, readAs: scaled(COMPACT, 0.5) }),
  ],

  ['height_out_of_range', METHODS, 'a trail at 52 km', scene([trail({ zenithDeg: 68, snrDb: 25 })])],
  ['height_out_of_range', METHODS, 'a trail at 130 km', scene([trail({ zenithDeg: 15, snrDb: 25 })])],
  ['height_out_of_range', METHODS, 'a trail below the set heights', again({ minHeightM: 94_000 })],
  ['height_out_of_range', METHODS, 'a trail above the set heights', again({ maxHeightM: 88_000 })],
  ['accepted', METHODS, 'a trail within the set heights', again({ minHeightM: 88_000, maxHeightM: 94_000 })],

  [
    'ambiguous',
    METHODS,
    'two range aliases in the layer',
    scene([meteor({ zenithDeg: 78, heightM: 84_000, snrDb: 25 })], { radar: FOLDED }),
  ],
  [
    'ambiguous',
    MATCHED,
    'a weak echo on a compact array, whose one lobe spans the layer',
    scene([trail({ snrDb: 0 })], { radar: COMPACT, minPlaceProbability: 0.5 }),
  ],
  ['accepted', MATCHED, 'a strong echo on the compact array', scene([trail({ snrDb: 25 })], { radar: COMPACT })],

  [
    'wrong_code',
    MATCHED,
    'a cut made under a wrong codeOffset',
    again({ change: (cut) => ({ ...cut, wrongCode: true }) }),
  ],
];

describe.each(METHODS)('method %s', (method) => {
  const cases = CASES.filter(([, methods]) => methods.includes(method));
  it.each(cases.map(([verdict, , name, run]) => [verdict, name, run]))('says %s of %s', (verdict, _, run) => {
    expectMostly(run(method), verdict);
  });
});

it('has a situation for every reason', () => {
  // Only the reader of MPD files finds repeats, and only the running checks a wrong sign.
  expect(new Set([...CASES.map(([verdict]) => verdict), 'repeat', 'wrong_sign'])).toEqual(
    new Set(['accepted', ...Object.keys(REASONS)]),
  );
});

it('calls none of many noise candidates a meteor, and nearly all of them weak', () => {
  const { echoes } = detect({ seconds: 12 }, { radar: TINY, falseAlarmsPerHour: 20_000 });
  expect(echoes.length).toBeGreaterThan(15);
  expect(echoes.filter(({ kind }) => kind === 'underdense')).toEqual([]);
  expect(echoes.filter(({ kind, reason }) => kind === 'unknown' && reason === 'weak').length).toBeGreaterThan(
    0.9 * echoes.length,
  );
});

// At this zenith angle the aliases lie about 10 km below and above the layer's peak, so height alone cannot choose.
it.each([
  [80_000, 0.3],
  [100_000, 0.03],
])('tells by its decay that a trail is at %d m, and not at the next range alias', (heightM, decayTimeS) => {
  const echoes = eachSeed([meteor({ zenithDeg: 72, heightM, decayTimeS, snrDb: 25 })], { radar: FOLDED }).map(
    strongest,
  );
  expectMostly(
    echoes.map((echo) => Math.abs(echo.heightM - heightM) < 3000 && echo.placeProbability > 0.92),
    true,
  );
});

it.each([85, 215])(
  'keeps the direction of a meteor when a second meteor, at azimuth %d°, follows in its gate',
  (azimuthDeg) => {
    const first = trail({ decayTimeS: 0.2 });
    const second = trail({ azimuthDeg, timeS: 2.45, snrDb: 22, decayTimeS: 0.08 });
    const echoes = eachSeed([first, second]).map(({ accepted }) =>
      accepted.find((echo) => Math.abs(timeS(echo) - 2) < 0.05),
    );
    expectMostly(
      echoes.map((echo) => echo && angleDeg(echo, first) < 1 && Math.abs(echo.decayTimeS / 0.2 - 1) < 0.1),
      true,
    );
  },
);
