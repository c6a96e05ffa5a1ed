import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, readdirSync, renameSync, truncateSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FolderCatalog } from '../../src/ingest/folder/folder-catalog.js';
import { RADAR, configOf, sceneOf, specular } from '../cli/commands/run-specular.js';
import { startDaemon, until } from '../daemon/station/daemon.js';
import {
  START_US,
  TINY,
  bytesOf,
  expectedPulses,
  open,
  pulsesOf,
  ramp,
  writeSigmf,
  written,
} from '../formats/made-files.js';
import { range, scratchFolder } from '../store/samples.js';

function digitalRf(samples: Int16Array, options: object): string {
  const folder = scratchFolder();
  const args = [
    written(join(folder, 'pulses'), bytesOf(samples)),
    join(folder, 'drf'),
    JSON.stringify({ startS: START_US / 1e6, ...options }),
  ];
  execFileSync('/usr/bin/python3', ['test/system/write-digital-rf.py', ...args]);
  return args[1];
}

const dataFiles = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.includes('rf@'))
    .sort()
    .map((name) => join(folder, name));

/** Gates 2 to 5 of a period of 8 samples. Files hold 10 ms, or 12.5 pulses. */
const SMALL = { ...TINY, link: { ...TINY.link, prfHz: 1250, gateSpacingS: 1e-4, firstGateDelayS: 2e-4 } };
const LAYOUT = { rate: 10_000, period: 8, gates: 4, delay: 2, antennas: 2, fileMs: 10, folderS: 1 };
const SAMPLES = ramp(SMALL, 50);
const configured = { radars: [SMALL] };

test.each([
  { dtype: '<i2' },
  { dtype: '>i2', siblings: true, gzip: true },
  { dtype: '<f4', gzip: true, properties: 'metadata.h5' },
  { dtype: '<f8', siblings: true },
  { dtype: '<i4' },
  { dtype: '<i2', continuous: false },
])('%j: pulses across files are whole, and padding is a gap', async (options) => {
  const { recording, warnings } = await open(
    digitalRf(SAMPLES, { ...LAYOUT, skip: 11, gap: [125, 330], ...options }),
    configured,
  );
  const all = expectedPulses(SMALL, SAMPLES, [...range(2, 15), ...range(41, 50)]);
  expect([pulsesOf(recording), warnings]).toEqual([all, []]);
  for (const edgeUs of [START_US + 9700, START_US + 20_000]) {
    expect([{ toUs: edgeUs }, { fromUs: edgeUs }].flatMap((span) => pulsesOf(recording, span))).toEqual(all);
  }
});

describe('a converter that clips', () => {
  const link = { ...SMALL.link, prfHz: 125, gates: 60, firstGateDelayS: 0 };
  const radar = { ...SMALL, link };
  const layout = { ...LAYOUT, period: 80, gates: 60, delay: 0, fileMs: 50 };
  /** Both I and Q are at the lower limit wherever `clips(pulse, gate, antenna)` says so. */
  const clipped = (clips: (pulse: number, gate: number, antenna: number) => boolean) =>
    ramp(radar, 50).map((value, i) => (clips(Math.floor(i / 240), (i >> 2) % 60, (i >> 1) % 2) ? -32_768 : value));

  test.each([
    ['one gate of one antenna', { siblings: true }, clipped((_, gate, antenna) => gate === 3 && antenna === 1)],
    ['the transmitted pulse in every antenna', {}, clipped((_, gate) => gate < 25)],
    ['single samples here and there', { siblings: true }, clipped((pulse, gate) => (7 * pulse + gate) % 23 === 0)],
    ['whole pulses in gapped mode', { continuous: false }, clipped((pulse) => pulse % 4 === 1)],
  ])('%s is data, and a gap of less than a period is still a gap', async (_, options, samples) => {
    const { recording } = await open(digitalRf(samples, { ...layout, gap: [830, 870], ...options }), {
      radars: [radar],
    });
    const all = expectedPulses(radar, samples, [...range(0, 10), ...range(11, 50)]);
    expect(pulsesOf(recording)).toEqual(all);
    const edgeUs = START_US + 8000;
    expect([{ toUs: edgeUs }, { fromUs: edgeUs }].flatMap((span) => pulsesOf(recording, span))).toEqual(all);
  });
});

test('pulseOffsetS moves the pulses, and firstGateDelayS only the gates', async () => {
  const link = { ...SMALL.link, pulseOffsetS: 1.6e-4, firstGateDelayS: 4e-5 };
  const { recording } = await open(digitalRf(SAMPLES, LAYOUT), { radars: [{ ...SMALL, link }] });
  expect(pulsesOf(recording)).toEqual(expectedPulses(SMALL, SAMPLES, range(0, 50)).map(([n, all]) => [n + 0.2, all]));
});

test('pulses count from 1970, in every channel and after a gap', async () => {
  const { recording } = await open(
    digitalRf(SAMPLES, { ...LAYOUT, siblings: true, skip: 11, gap: [125, 330] }),
    configured,
  );
  const counters = Array.from(recording.read(), ({ counter, pulses }) => range(0, pulses).map((n) => counter! + n));
  expect(counters.flat()).toEqual([...range(2, 15), ...range(41, 50)].map((n) => (START_US / 1e6) * 1250 + n));
});

test('a folder that is being filled is read on from where it ended', async () => {
  const folder = digitalRf(SAMPLES, LAYOUT);
  const last = dataFiles(folder)[3];
  const unfinished = join(dirname(last), `tmp.${basename(last)}`);
  renameSync(last, unfinished);
  const early = (await open(folder, configured)).recording;
  renameSync(unfinished, last);
  const late = (await open(folder, configured)).recording;
  expect(pulsesOf(early)).toEqual(expectedPulses(SMALL, SAMPLES, range(0, 37)));
  expect(pulsesOf(late, { fromUs: early.endUs })).toEqual(expectedPulses(SMALL, SAMPLES, range(37, 50)));
});

test('a cut-off file and one whose checksum fails are named, and the rest are read', async () => {
  const folder = digitalRf(SAMPLES, { ...LAYOUT, gzip: true });
  const [, flipped, , cutOff] = dataFiles(folder);
  truncateSync(cutOff, 2000);
  const bytes = readFileSync(flipped);
  bytes[bytes.indexOf('\x78\x01', 2048, 'latin1') + 50] ^= 1;
  written(flipped, bytes);
  const failures: string[] = [];
  const { recording } = await open(folder, { ...configured, fail: (message) => failures.push(message) });
  expect(pulsesOf(recording)).toEqual(expectedPulses(SMALL, SAMPLES, [...range(0, 12), ...range(25, 37)]));
  expect(failures).toEqual([expect.stringContaining(cutOff), expect.stringContaining(flipped)]);
});

test('a followed recording with files from the future goes on where its recorder last wrote', async () => {
  const futureS = Math.round(Date.now() / 1000) + 86_400;
  const folder = digitalRf(SAMPLES, { ...LAYOUT, startS: futureS });
  cpSync(digitalRf(SAMPLES, LAYOUT), folder, { recursive: true });
  const catalog = new FolderCatalog(folder, SMALL, { fault: expect.unreachable } as never);
  // The first look lists the folder.
  for (let looks = 0; looks < 2; looks++) await catalog.refresh();
  expect(catalog.extents.map(({ startUs }) => Math.round(startUs / 1e6))).toEqual([START_US / 1e6, futureS]);
  expect(catalog.present).toMatchObject([{ endUs: START_US + 30_000 }]);
});

test('a recording of padding alone is an error that says why, in each command and in a followed folder', async () => {
  const path = digitalRf(SAMPLES, { ...LAYOUT, gap: [1, 399], siblings: true });
  const why = /no usable pulse: in ch8, .* padding/;
  const config = configOf(scratchFolder(), SMALL);
  const { http, ready } = await startDaemon({
    receiver: SMALL.receiver,
    links: [SMALL.link],
    ingest: { folders: [{ link: 1, path }] },
  });
  for (const command of [['process'], ['calibrate'], ['replay', '--to', http.replace('http', 'tcp')]]) {
    expect(specular(...command, path, '--config', config)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(why),
    });
  }
  await until(async () => expect(await ready()).toMatch(new RegExp(`^503 .*${why.source}`)));
});

test('a followed folder names what it holds instead of recordings', async () => {
  const folder = scratchFolder();
  writeSigmf(join(folder, 'a'), bytesOf(SAMPLES), {});
  const catalog = new FolderCatalog(folder, SMALL, { fault: expect.unreachable } as never);
  await catalog.refresh();
  expect(catalog.whyEmpty()).toMatch(/no Digital RF, but only others, such as a.sigmf-data/);
});

test('a sample rate that is not the gates is refused', async () => {
  const radars = [{ ...SMALL, link: { ...SMALL.link, gateSpacingS: 2e-4 } }];
  await expect(open(digitalRf(SAMPLES, LAYOUT), { radars })).rejects.toThrow(/10000 samples a second/);
});

test("a scene gives the same echoes as SigMF, as Digital RF, and in an archive of Python's making", () => {
  const folder = scratchFolder();
  const samples = sceneOf();
  const run = (path: string) => specular('process', path, '--config', configOf(folder, RADAR));
  const plain = run(writeSigmf(join(folder, 'scene'), bytesOf(samples), { 'core:num_channels': 5 }));
  expect(plain.echoes()).toHaveLength(3);
  execFileSync('/usr/bin/python3', ['-m', 'tarfile', '-c', 'scene.sigmf', 'scene.sigmf-meta', 'scene.sigmf-data'], {
    cwd: folder,
  });
  for (const path of [
    digitalRf(samples, {}),
    digitalRf(samples, { siblings: true, gzip: true }),
    join(folder, 'scene.sigmf'),
  ]) {
    expect(run(path)).toMatchObject({ status: 0, stdout: plain.stdout });
  }
});
