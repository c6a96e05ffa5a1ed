import { mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Echo } from '../../../src/radar/echo.js';
import { gatePathM, valuesPerPulse } from '../../../src/radar/station.js';
import { RADARS } from '../../../src/sim/radars.js';
import { driftingEcho, encode } from '../../formats/made-echoes.js';
import {
  START_US,
  bytesOf,
  cevBytes,
  echoesIn,
  pickChannels,
  simulate,
  ud3Bytes,
  writeSigmf,
  written,
} from '../../formats/made-files.js';
import { scratchFolder } from '../../store/samples.js';
import { METEORS, RADAR, configOf, sceneOf, specular } from '../../cli/commands/run-specular.js';

const SAMPLES = sceneOf();
const FIVE = { 'core:num_channels': 5 };
const HALF = 4 * RADAR.link.prfHz * valuesPerPulse(RADAR);

function expectMeteors(echoes: Echo[], meteors = METEORS) {
  expect(echoes.toSorted((a, b) => Date.parse(a.time) - Date.parse(b.time))).toMatchObject(
    meteors.map(({ azimuthDeg, dopplerHz }) => ({
      accepted: true,
      azimuthDeg: expect.closeTo(azimuthDeg, -0.5),
      dopplerHz: expect.closeTo(dopplerHz, 0),
    })),
  );
}

test('one scene gives the same echoes through every input', () => {
  const folder = scratchFolder();
  const at = (name: string) => join(folder, name);
  const config = ['--config', configOf(folder, RADAR)];
  const plain = specular('process', writeSigmf(at('plain'), bytesOf(SAMPLES), FIVE), ...config);
  expectMeteors(plain.echoes());
  expect([plain.status, plain.stderr]).toEqual([0, expect.stringMatching(/^3 accepted, \d+ rejected$/m)]);

  const members = [0, 1, 2, 3, 4].map((c) => writeSigmf(at(`rx${c}`), bytesOf(pickChannels(SAMPLES, 5, [c])), {}));
  const collection = { 'core:streams': members.map((_, c) => ({ name: `rx${c}` })) };
  const halves = [
    written(at('10.ud3'), ud3Bytes(RADAR, SAMPLES.subarray(HALF), { DATA: START_US / 1e6 + 4 })),
    written(at('9.ud3'), ud3Bytes(RADAR, SAMPLES.subarray(0, HALF))),
  ];
  const inputs = {
    'both files of a recording': [at('plain.sigmf-data'), at('plain.sigmf-meta')],
    float: [writeSigmf(at('float'), bytesOf(Float32Array.from(SAMPLES)), { ...FIVE, 'core:datatype': 'cf32_le' })],
    'a collection and its members': [...members, written(at('all.sigmf-collection'), JSON.stringify({ collection }))],
    'two UD3 files, the later named first': halves,
  };
  for (const [name, paths] of Object.entries(inputs)) {
    const { status, stdout } = specular('process', ...paths, ...config);
    expect([status, stdout], name).toEqual([0, plain.stdout]);
  }

  const described = specular('process', ...halves).echoes();
  const key = ({ time, azimuthDeg, heightM, dopplerHz }: Echo) => [
    time,
    azimuthDeg!.toFixed(2),
    heightM!.toFixed(),
    dopplerHz,
  ];
  expect(described.map(key)).toEqual(plain.echoes().map(key));
});

test('decoded UD3 samples are noticed, and a doubt is said with its flag', () => {
  const folder = scratchFolder();
  const decoded = written(
    join(folder, 'decoded'),
    ud3Bytes(RADAR, sceneOf({ ...RADAR, link: { ...RADAR.link, code: [1] } })),
  );
  const told = specular('process', decoded);
  expectMeteors(told.echoes());
  expect(told.stderr).toMatch(/read as already decoded/);
  expect(specular('process', decoded, '--samples', 'coded').stdout).not.toBe(told.stdout);

  const noise = written(join(folder, 'noise'), ud3Bytes(RADAR, simulate(RADAR, { seconds: 2 })));
  expect(specular('process', noise).stderr).toMatch(/assuming coded .*--samples decoded/);
});

test("an event file has the right signs by its header, by init's configuration and by a typed one", () => {
  const folder = scratchFolder();
  const radar = { ...RADAR, link: { ...RADAR.link, gates: 1, firstGateDelayS: 8e-4, code: [1] } };
  const meteor = { ...METEORS[0], pathM: gatePathM(radar.link, 0) };
  const event = written(join(folder, 'event'), cevBytes(radar, simulate(radar, { seconds: 4, targets: [meteor] })));
  const initial = written(join(folder, 'initial.yaml'), specular('init', event).stdout);
  for (const config of [[], ['--config', initial], ['--config', configOf(folder, RADAR)]]) {
    expectMeteors(specular('process', event, ...config).echoes(), [meteor]);
  }
});

test('bad files are named, the rest go on, and the exit status shows it', () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'folder'));
  const cutOff = written(join(folder, 'cut'), ud3Bytes(RADAR, SAMPLES, { ACQ_TIME: 8 }).subarray(0, -1001));
  const bad = [
    written(join(folder, 'junk'), 'junk'),
    written(join(folder, 'empty'), ''),
    join(folder, 'missing'),
    join(folder, 'folder'),
  ];
  const result = specular('process', ...bad, cutOff);
  expectMeteors(result.echoes());
  expect(result.status).toBe(1);
  for (const path of bad) expect(result.stderr).toContain(`specular: ${path}: `);
  expect(result.stderr).toContain(`warning: ${cutOff}: cut off`);
  expect(result.stderr).not.toMatch(/\n\s+at /);
  expect(specular('process', cutOff).status).toBe(0);
});

test('a copy of a recording is mentioned, and one without a time is still processed', () => {
  const folder = scratchFolder();
  const copies = ['a', 'b'].map((name) =>
    writeSigmf(join(folder, name), bytesOf(SAMPLES), FIVE, [{ 'core:datetime': undefined }]),
  );
  const { stderr, echoes } = specular('process', ...copies, '--config', configOf(folder, RADAR));
  expect(stderr).toMatch(/times count from 1970[^]*b.sigmf-meta: it overlaps .*a.sigmf-meta/);
  expectMeteors(echoes().slice(0, 3));
});

test('with one antenna it says why nothing is accepted, and names --all', () => {
  const folder = scratchFolder();
  const radar = { ...RADAR, receiver: { ...RADAR.receiver, antennas: RADAR.receiver.antennas.slice(0, 1) } };
  const args = [
    'process',
    writeSigmf(join(folder, 'one'), bytesOf(pickChannels(SAMPLES, 5, [0])), {}),
    '--config',
    configOf(folder, radar),
  ];
  expect(specular(...args)).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringMatching(/cannot give a direction.*--all/),
  });
  expect(
    specular(...args, '--all')
      .echoes()
      .filter(({ reason }) => reason === 'no_interferometer'),
  ).toHaveLength(3);
});

describe('output', () => {
  test('its extension picks the format, and each converts to the next', async () => {
    const folder = scratchFolder();
    let path = written(join(folder, 'raw'), ud3Bytes(RADAR, SAMPLES));
    for (const [name, start] of [
      ['a.mpd', 'version'],
      ['b.h5', '\x89HDF'],
      ['c.csv', 'id,'],
      ['d.jsonl', '{'],
    ]) {
      expect(specular('process', path, '--output', (path = join(folder, name)))).toMatchObject({
        status: 0,
        stdout: '',
      });
      expect(readFileSync(path, 'latin1').slice(0, start.length)).toBe(start);
    }
    expectMeteors((await echoesIn(path)).echoes);
  });

  test('MPD of a bistatic link is refused, and no file appears', () => {
    const folder = scratchFolder();
    const scene = writeSigmf(join(folder, 'a'), Buffer.alloc(3200), FIVE);
    const result = specular(
      'process',
      scene,
      '--config',
      configOf(folder, RADARS.bistatic),
      '--output',
      join(folder, 'a.mpd'),
    );
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/MPD has no place for a bistatic link/) });
    expect(readdirSync(folder).filter((name) => name.includes('mpd'))).toEqual([]);
  });

  test('neither an input nor, when nothing could be read, an earlier output is replaced', async () => {
    const folder = scratchFolder();
    const bytes = await encode('jsonl', [driftingEcho(0)]);
    const path = written(join(folder, 'echoes.jsonl'), bytes);
    for (const input of [path, written(join(folder, 'bad'), '{"time": "noon"}\n'), join(folder, 'missing')]) {
      expect(specular('process', input, '--format', 'csv', '--output', path).status).toBe(1);
      expect(readFileSync(path)).toEqual(bytes);
    }
  });
});

const samples = process.env.SPECULAR_SAMPLES;
describe.skipIf(!samples)('real files (need SPECULAR_SAMPLES)', () => {
  test.each(['matched', 'thesis'])("%s meets the Poker Flat radar's own result, from the samples alone", (method) => {
    const original = readFileSync(join(samples!, 'ME20200911.0000B'), 'latin1');
    const blinded = original.replace(/ AMBIGUITY = 01\n.*\n/, ' AMBIGUITY = 00\n no result\n');
    expect(blinded).not.toBe(original);
    const echoes = specular(
      'process',
      written(join(scratchFolder(), 'event'), Buffer.from(blinded, 'latin1')),
      '--method',
      method,
    ).echoes();
    expect(echoes).toHaveLength(1);
    const own = {
      zenithDeg: [56.5, 1.5],
      azimuthDeg: [81.7, 1.5],
      heightM: [92_900, 2500],
      radialVelocityMps: [-26.2, 7],
      decayTimeS: [0.166, 0.04],
    };
    for (const [key, [value, tolerance]] of Object.entries(own))
      expect(Math.abs(echoes[0][key] - value), key).toBeLessThan(tolerance);
  });

  test('two event files of one meteor with a bent phase give one record, whose error holds the doubt', () => {
    const echoes = specular(
      'process',
      '--all',
      ...['C', 'D'].map((end) => join(samples!, `ME20200911.0000${end}`)),
    ).echoes();
    expect(echoes).toHaveLength(1);
    expect(echoes[0]).toMatchObject({ kind: 'underdense', accepted: false, reason: 'imprecise_doppler' });
  });

  test("a beacon's one gate gives its four meteors, and none of its impulses", () => {
    const [recording, config] = ['sigmf-meta', 'station.json'].map((end) => join(samples!, `brams.${end}`));
    const trails = specular('process', '--all', recording, '--config', config)
      .echoes()
      .filter(({ kind }) => kind === 'underdense');
    // The times are model-labelled, from a spectrogram.
    expect(trails.map(({ time }) => ((Date.parse(time) / 1000) % 300).toFixed(1))).toEqual([
      '2.4',
      '42.6',
      '44.0',
      '48.8',
    ]);
  });

  test('a day file is written back unchanged', () => {
    const path = join(samples!, 'mp20240101.riogrande.mpd');
    expect(specular('process', path, '--format', 'mpd').stdout).toBe(readFileSync(path, 'utf8'));
  });
});
