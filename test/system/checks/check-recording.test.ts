import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { checkLink } from '../../../src/cli/check/check-link.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { RADARS } from '../../../src/sim/radars.js';
import { Simulator } from '../../../src/sim/simulator.js';
import { miswired } from '../../../src/sim/wiring.js';
import { configOf, specular } from '../../cli/commands/run-specular.js';
import { START_US, bytesOf, simulate, writeSigmf } from '../../formats/made-files.js';
import { variant } from '../../stream/detect.js';

const folder = mkdtempSync(join(tmpdir(), 'specular-check-'));
afterAll(() => rmSync(folder, { recursive: true }));

const OFFSETS_DEG = [0, 35, -80, 140, 12];
const ANTENNAS = RADARS.standard.receiver.antennas.map((antenna, at) => ({
  ...antenna,
  phaseOffsetDeg: OFFSETS_DEG[at],
}));
const LIGHT = { prfHz: 500, gates: 80, gateSpacingS: 2.5e-5 };
const MONO = variant(RADARS.standard, LIGHT, { antennas: ANTENNAS });
const BI = variant(RADARS.bistatic, LIGHT, { antennas: ANTENNAS });
const SKY = { seconds: 24, perHour: { underdense: 5500 }, weakestSnrDb: 8 };

let files = 0;
/** A bare SigMF file, which says nothing of its radar but the sample rate. */
function record(radar, scene, faults = [], capture = {}) {
  const runs = new Simulator(radar, { startUs: START_US, ...SKY, ...scene }).runs();
  const data = Array.from(faults.length > 0 ? miswired(runs, radar, faults) : runs, ({ samples }) =>
    bytesOf(samples.slice()),
  );
  const global = {
    'core:num_channels': radar.receiver.antennas.length,
    'core:sample_rate': radar.link.gates * radar.link.prfHz,
  };
  return writeSigmf(join(folder, `${files++}`), Buffer.concat(data), global, [capture]);
}

async function check(radar, path) {
  const { findings, corrected } = await checkLink(radar, [path], DEFAULT_DETECTION, 600);
  const wrong = findings.filter(({ verdict }) => verdict === 'wrong');
  return {
    findings,
    corrected,
    topics: wrong.map(({ topic }) => topic),
    text: wrong.map(({ text }) => text).join(' '),
  };
}

const withAntennas = (radar, changes) =>
  variant(radar, {}, { antennas: radar.receiver.antennas.map((each, at) => ({ ...each, ...changes[at] })) });
const near = (value, share) => expect.toSatisfy((found) => Math.abs(found / value - 1) < share);

// The report's last pass is made with the corrected keys, so one topic also says that the advice makes the check pass.
describe('each key, got wrong, gives one piece of advice', () => {
  const paths = {};
  beforeAll(() => {
    paths.mono = record(MONO, {});
    paths.bi = record(BI, { directWave: true });
  });

  test.each([
    ['code', { code: [1] }, { code: MONO.link.code }],
    ['sign', { conjugate: true }, { conjugate: false }],
    ['pulse rate', { prfHz: 400 }, { prfHz: 500, gates: 80 }],
    ['pulse rate', { prfHz: 625, gates: 64 }, { prfHz: 500, gates: 80 }],
    ['gateSpacingS', { gateSpacingS: 2e-5 }, { gateSpacingS: 2.5e-5 }],
    ['frequencyHz', { frequencyHz: 38e6 }, { frequencyHz: near(32.55e6, 0.03) }],
    ['timing', { firstGateDelayS: 3e-4 }, { firstGateDelayS: expect.closeTo(0, 4) }],
    ['frequency', { frequencyOffsetHz: 15 }, { frequencyOffsetHz: expect.closeTo(0, -0.7) }],
    [
      'transmitter',
      { transmitter: { name: 'far', latitudeDeg: 53.3, longitudeDeg: 12.2, heightM: 0 } },
      { transmitter: undefined },
    ],
  ])('monostatic: %s', async (topic, wrong, right) => {
    const { topics, corrected } = await check(variant(MONO, wrong), paths.mono);
    expect(topics).toEqual([topic]);
    expect({ transmitter: undefined, ...corrected.link }).toMatchObject(right);
  });

  test.each([
    ['antennas', ANTENNAS.map(({ eastM, northM }) => ({ eastM: eastM / 0.3048, northM: northM / 0.3048 })), /in feet/],
    ['cables', { 1: ANTENNAS[2], 2: ANTENNAS[1] }, /channels 1 and 2 are swapped/],
    ['phase offsets', { 3: { phaseOffsetDeg: -130 } }, /channel 3 is about 90° off/],
    ['phase offsets', OFFSETS_DEG.map((offset) => ({ phaseOffsetDeg: -offset })), /opposite sign/],
  ])('the array: %s', async (topic, changes, words) => {
    const { topics, text, corrected } = await check(withAntennas(MONO, changes), paths.mono);
    expect([topics, text, corrected.receiver.antennas]).toEqual([[topic], expect.stringMatching(words), ANTENNAS]);
  });

  test('where two mistakes differ only by a mirror image of the array, both are named', async () => {
    const { topics, text } = await check(withAntennas(MONO, { 2: { eastM: -ANTENNAS[2].eastM } }), paths.mono);
    expect(topics).toEqual(['antennas']);
    for (const antenna of [1, 2]) expect(text).toContain(`antennas[${antenna}] is in the wrong place`);
  });

  test('pulses that leave early are found between the gates of a continuous stream', async () => {
    const path = record(variant(MONO, { firstGateDelayS: -15e-4 }), {
      seconds: 9,
      perHour: {},
      background: [{ kind: 'own_pulse' }],
    });
    const { topics, corrected } = await check(variant(MONO, { gates: 50 }), path);
    expect([topics, corrected.link.pulseOffsetS * 1e6]).toEqual([['timing'], expect.closeTo(-500, -1)]);
  });

  test('a missing transmitter is placed roughly', async () => {
    const { topics, corrected } = await check(variant(BI, { transmitter: undefined }), paths.bi);
    expect(topics).toEqual(['transmitter']);
    expect(corrected.link.transmitter).toMatchObject({
      latitudeDeg: expect.closeTo(54.6, 0),
      longitudeDeg: expect.closeTo(13.4, 0),
    });
  });

  test('the command passes a right configuration, and says what it cannot tell', () => {
    const { status, stdout } = specular('check', configOf(folder, BI), '--recording', paths.bi);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/ok +code[^]*ok +timing[^]*ok +meteors[^]*cannot tell.*mirrored/),
    ]);
  });

  test('the command fails on three faults at once, and lists the keys to write', () => {
    const config = configOf(folder, variant(BI, { conjugate: true, pulseOffsetS: -1e-4, frequencyOffsetHz: 4 }));
    const { status, stdout } = specular('check', config, '--recording', paths.bi);
    expect([status, stdout]).toEqual([1, expect.stringContaining('3 things must be changed')]);
    for (const key of [/conjugate: false/, /pulseOffsetS: -?0(\.00000\d)?\n/, /frequencyOffsetHz: -?0(\.0\d)?\n/]) {
      expect(stdout).toMatch(new RegExp(`links\\[0\\]\\.${key.source}`));
    }
  });
});

test('a new array is calibrated, even with two cables swapped', async () => {
  const path = record(MONO, { seconds: 50 }, [
    { channel: 0, source: 3 },
    { channel: 3, source: 0 },
  ]);
  const { topics, text } = await check(
    withAntennas(
      MONO,
      ANTENNAS.map(() => ({ phaseOffsetDeg: 0 })),
    ),
    path,
  );
  expect([topics, text]).toEqual([
    ['cables'],
    expect.stringMatching(/channels 0 and 3 are swapped.*in order: 0, -10\d/),
  ]);
});

test.each([
  ['dead', { channel: 1, gains: [0, 0] }, /Channel 1 is dead/],
  ['clipped', { channel: 2, gains: [450, 450] }, /Channel 2 .*clipped/],
  ['slipped', { channel: 0, lateSamples: 2 }, /Channel 0 has slipped: it runs 2 samples behind/],
  ['too quiet', { channel: 4, gains: [0.2, 0.2] }, /noise of channel 4 is 14 dB below/],
])('a channel that is %s', async (_, fault, words) => {
  const { topics, text } = await check(BI, record(BI, { seconds: 6, directWave: true }, [fault]));
  expect([topics.length, text]).toEqual([1, expect.stringMatching(words)]);
});

test('samples that the receiver has decoded', async () => {
  const coded = simulate(MONO, { ...SKY, seconds: 10 });
  const decoded = coded.map(
    (_, at) => MONO.link.code.reduce((sum, chip, gate) => sum + chip * (coded[at + 10 * gate] ?? 0), 0) / 3,
  );
  const { topics, text } = await check(
    MONO,
    writeSigmf(join(folder, 'decoded'), bytesOf(decoded), { 'core:num_channels': 5 }),
  );
  expect([topics, text]).toEqual([['code'], expect.stringMatching(/decoded them already.*code: \[1\]/)]);
});

test("a configuration that contradicts the file's own description", async () => {
  const path = record(MONO, { seconds: 3 }, [], { 'core:frequency': 32.55e6 });
  expect((await check(variant(MONO, { frequencyHz: 36.9e6 }), path)).text).toMatch(
    /contradicts.*Write frequencyHz: 32550000/,
  );
});

test('the seeds of a continuous wave are found from its direct wave', async () => {
  const { transmitter } = RADARS.miso.link;
  const antennas = transmitter.antennas.with(2, { ...transmitter.antennas[2], code: { seed: 9, chips: 1000 } });
  const scene = { seconds: 3, directWave: true };
  const miso = await check(
    variant(RADARS.miso, { transmitter: { ...transmitter, antennas } }),
    record(RADARS.miso, scene),
  );
  expect([miso.topics, miso.corrected]).toEqual([['code'], RADARS.miso]);
  const simo = await check(variant(RADARS.simo, { codes: { seed: 7, chips: 1000 } }), record(RADARS.simo, scene));
  expect([simo.topics, simo.corrected]).toEqual([['code'], RADARS.simo]);
});

test('a continuous wave that is off by several cycles a period', async () => {
  const path = record(variant(RADARS.simo, { frequencyOffsetHz: -317 }), { seconds: 8, perHour: {}, directWave: true });
  const { topics, corrected } = await check(RADARS.simo, path);
  expect([topics, corrected.link.frequencyOffsetHz]).toEqual([['frequency'], expect.closeTo(-317, 0.5)]);
});

test('pulses that the receiver sums', async () => {
  const { topics, corrected } = await check(variant(RADARS.folded, { integrations: 1 }), record(RADARS.folded, {}));
  expect([topics, corrected.link.integrations]).toEqual([['integrations'], 4]);
});

test('a quiet sky leaves questions open, and only so much of a recording is read', () => {
  const { status, stdout } = specular(
    'check',
    configOf(folder, MONO),
    '--recording',
    record(MONO, { seconds: 6, perHour: {} }),
    '--seconds',
    '3',
  );
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/against 3 s[^]*unknown +sign[^]*Too few meteors[^]*questions open/),
  ]);
});

test('a file that cannot be read, or has another number of channels, fails the check', () => {
  const text = join(folder, 'notes.txt');
  writeFileSync(text, 'no samples');
  const config = configOf(folder, variant(MONO, {}, { antennas: ANTENNAS.slice(1) }));
  const { status, stdout } = specular('check', config, '--recording', text, record(MONO, { seconds: 1 }));
  expect([status, stdout]).toEqual([1, expect.stringMatching(/notes.txt: its content is not[^]*it has 5 channels/)]);
});
