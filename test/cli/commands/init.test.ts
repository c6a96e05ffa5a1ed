import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startingConfig } from '../../../src/cli/starting-config.js';
import { loadConfig, radarsOf } from '../../../src/config/load.js';
import { open, ud3Bytes, writeSigmf, written } from '../../formats/made-files.js';
import { scratchFolder } from '../../store/samples.js';
import { RADAR, sceneOf, specular } from './run-specular.js';

test('the defaults that the example shows are the defaults', () => {
  const text = readFileSync('config/monostatic.yaml', 'utf8');
  const bare = loadConfig(
    written(join(scratchFolder(), 'a.yaml'), text.slice(0, text.indexOf('# The rest may be left out'))),
  );
  expect(loadConfig('config/monostatic.yaml')).toMatchObject(bare);
});

test('init writes a valid configuration, and never over a file', () => {
  const path = join(scratchFolder(), 'station.yaml');
  expect(specular('init', '--output', path).status).toBe(0);
  expect(loadConfig(path)).toEqual(loadConfig('config/monostatic.yaml'));
  written(path, 'mine');
  expect([specular('init', '--output', path).status, readFileSync(path, 'utf8')]).toEqual([1, 'mine']);
});

test("init gives a header's radar exactly, whatever its name", async () => {
  const folder = scratchFolder();
  const raw = written(join(folder, 'raw'), ud3Bytes(RADAR, sceneOf(), { SITENAME: 'no: #1 Kühlungsborn' }));
  const text = await startingConfig(raw);
  expect(radarsOf(loadConfig(written(join(folder, 'a.yaml'), text)))).toEqual([(await open(raw)).recording.radar]);
  expect(text).not.toContain('illustrative');
});

test('init takes what bare SigMF tells, and marks the rest', () => {
  const folder = scratchFolder();
  const global = { 'core:num_channels': 7, 'core:sample_rate': 50_000 };
  const { stdout } = specular(
    'init',
    writeSigmf(join(folder, 'a'), Buffer.alloc(0), global, [{ 'core:frequency': 36.2e6 }]),
  );
  const { receiver, links } = loadConfig(written(join(folder, 'a.yaml'), stdout));
  expect([receiver.antennas.length, links[0].frequencyHz, links[0].gateSpacingS]).toEqual([7, 36.2e6, 2e-5]);
  expect(stdout).toMatch(/prfHz: 625 # illustrative/);
});

test.each([
  [100_000, undefined, { gates: 1000 }],
  [200_000, 'simone', { gates: 2000, samplesPerChip: 2 }],
] as const)(
  'init starts from the SIMONe example for two channels at %i samples a second, given %s',
  async (rate, example, link) => {
    const folder = scratchFolder();
    const path = writeSigmf(join(folder, 'a'), Buffer.alloc(0), { 'core:num_channels': 2, 'core:sample_rate': rate });
    const { links } = loadConfig(written(join(folder, 'a.yaml'), await startingConfig(path, example)));
    expect(links).toMatchObject([{ ...link, transmitter: loadConfig('config/simone.yaml').links[0].transmitter }]);
  },
);
