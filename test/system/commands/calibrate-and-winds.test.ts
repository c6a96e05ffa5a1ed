import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SigmfWriter } from '../../../src/formats/recordings/sigmf/sigmf-writer.js';
import type { Echo } from '../../../src/radar/echo.js';
import { RADARS } from '../../../src/sim/radars.js';
import { Simulator } from '../../../src/sim/simulator.js';
import { trueWindMps } from '../../../src/sim/wind.js';
import { written } from '../../formats/made-files.js';
import { angleApartDeg, madeEchoes, withOffsets } from '../../winds/made-echoes.js';
import { openJournal, scratchFolder, store } from '../../store/samples.js';
import { configOf, specular } from '../../cli/commands/run-specular.js';

const OFFSETS_DEG = [0, 120, -35, 170, -100];
const START_US = Date.parse('2024-03-01T10:28:00Z') * 1000;
const ECHOES = madeEchoes(withOffsets(RADARS.standard, OFFSETS_DEG), 240, { startUs: START_US });

function fileOf(echoes: Echo[]) {
  return written(join(scratchFolder(), 'echoes.jsonl'), echoes.map((echo) => `${JSON.stringify(echo)}\n`).join(''));
}

function archiveOf(echoes: Echo[]) {
  const folder = scratchFolder();
  const journal = openJournal(folder);
  journal.archive.describe(RADARS.standard);
  store(journal, echoes);
  return folder;
}

describe('calibrate', () => {
  function expectOffsets({ status, stdout, stderr }, withinDeg: number) {
    expect(status, stderr).toBe(0);
    const { phaseOffsetsDeg } = JSON.parse(stdout);
    OFFSETS_DEG.forEach((offset, i) =>
      expect(Math.abs(angleApartDeg(phaseOffsetsDeg[i], offset))).toBeLessThan(withinDeg),
    );
  }

  test('finds the offsets of a recording whose configuration has wrong ones', () => {
    const folder = scratchFolder();
    const light = {
      ...RADARS.standard,
      link: { ...RADARS.standard.link, prfHz: 250, gates: 60, firstGateDelayS: 7e-4 },
    };
    const scene = { seconds: 80, perHour: { underdense: 7000 }, weakestSnrDb: 10 };
    const writer = new SigmfWriter(join(folder, 'scene'), light);
    for (const run of new Simulator(withOffsets(light, OFFSETS_DEG), scene).runs()) writer.write(run);
    writer.close();
    const config = configOf(folder, withOffsets(light, [40, -60, 10, 90, 0]));
    expectOffsets(specular('calibrate', writer.metaPath, '--config', config), 6);
  });

  test('reads an archive that is in use, with no configuration', () => {
    const rejected = ECHOES.map((echo): Echo => ({ ...echo, accepted: false, reason: 'phase_misfit' }));
    const data = archiveOf(rejected);
    expectOffsets(specular('calibrate', '--data', data), 3);
    expect(specular('calibrate', '--data', data, '--to', '2024-03-01T10:28:20')).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/link 1: too few echoes/),
    });
  });

  test('reads a file of echoes, but not without its radar or its phases', () => {
    const config = configOf(scratchFolder(), RADARS.standard);
    expectOffsets(specular('calibrate', fileOf(ECHOES), '--config', config), 3);
    expect(specular('calibrate', fileOf(ECHOES)).stderr).toMatch(/its radar is not known; give a --config/);
    const bare = fileOf(ECHOES.map((echo) => ({ ...echo, channels: undefined })));
    expect(specular('calibrate', bare, '--config', config).stderr).toMatch(/hold no antenna's phase/);
  });
});

describe('winds', () => {
  test('are the true ones, and the same from a file, a table and an archive', () => {
    const file = fileOf(ECHOES);
    const { status, stdout, echoes: lines } = specular('winds', file);
    expect(status).toBe(0);
    const wind = lines().find(({ heightM }) => heightM === 91_000) as never as Record<string, number>;
    const [east, north] = trueWindMps(START_US + 120e6, 91_000);
    expect(wind.time).toBe('2024-03-01T10:30:00Z');
    expect(Math.hypot(wind.eastMps - east, wind.northMps - north)).toBeLessThan(7);

    specular('process', file, '--output', `${file}.csv`);
    expect(specular('winds', `${file}.csv`).stdout).toBe(stdout);
    expect(specular('winds', '--data', archiveOf(ECHOES)).stdout).toBe(stdout);
  });

  test('follow the steps and the period that are asked for', () => {
    const options = [
      '--step-s',
      '120',
      '--height-step-m',
      '20000',
      '--from',
      '2024-03-01T10:30',
      '--to',
      '2024-03-01T10:32',
    ];
    expect(specular('winds', fileOf(ECHOES), ...options).echoes()).toMatchObject(
      [70_000, 90_000, 110_000].map((heightM) => ({ time: '2024-03-01T10:31:00Z', heightM })),
    );
  });

  test('are absent, with a word on why, where echoes are few', () => {
    expect(specular('winds', fileOf(ECHOES.slice(0, 5)))).toMatchObject({
      status: 0,
      stdout: '',
      stderr: expect.stringMatching(/A bin needs 6 echoes/),
    });
  });

  test('name a bad file and go on with the rest', () => {
    const { status, stdout, stderr } = specular('winds', 'no-such-file', fileOf(ECHOES));
    expect([status, stdout, stderr]).toEqual([
      1,
      expect.stringMatching(/eastMps/),
      expect.stringMatching(/no-such-file/),
    ]);
  });
});
