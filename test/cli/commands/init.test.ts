import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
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

const DAY_FILE = `version 2.2
SITENAME hilltop
LOCATION 60.1,20.3
FREQUENCY(MHz)  36.200
CHANNELS 8
RESOLUTION(KM)    2.0
GATES 30
START_RGE(KM)   75.0
PRF  2144
ANTENNA_COORDS   20.00   .00  16.00  90.00   5.00   5.00    .00    .00
PHASE_OFFSETS      .00    2.50   9.00  -30.00
INTEGRATIONS   4
MINHT   75
MAXHT  110
RXLIST 1 1 0 1
PULSE_CODE 1110010
  Date        Time       File   Rge     Ht     Vrad
`;

test.each([
  ['plain', Buffer.from(DAY_FILE)],
  ['gzipped', gzipSync(DAY_FILE)],
])('init reads the header of a %s day file, and says what it cannot tell', async (_, bytes) => {
  const folder = scratchFolder();
  const text = await startingConfig(written(join(folder, 'day'), bytes));
  const { receiver, links, detection } = loadConfig(written(join(folder, 'a.yaml'), text));
  expect(receiver).toMatchObject({ name: 'hilltop', latitudeDeg: 60.1, longitudeDeg: 20.3 });
  expect(receiver.antennas.map(Object.values)).toEqual([
    [0, 20, 0, 0],
    [16, 0, 0, 2.5],
    [0, 0, 0, -30],
  ]);
  expect(links).toMatchObject([
    { frequencyHz: 36.2e6, prfHz: 536, integrations: 4, gates: 30, code: [1, 1, 1, -1, -1, 1, -1] },
  ]);
  expect([links[0].firstGateDelayS, detection.minHeightM]).toEqual([expect.closeTo(5.0035e-4, 7), 75_000]);
  expect(text).toMatch(/cannot tell.*exact position.*heightM.*decoded.*\n {2}allow: /s);
});
