import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { SpecularClient } from '../../src/client/index.js';
import { loadConfig, radarsOf } from '../../src/config/load.js';
import { RADAR, meteorsAt, until } from '../daemon/station/daemon.js';
import { bytesOf, simulate, ud3Bytes, written } from '../formats/made-files.js';
import { scratchFolder } from '../store/samples.js';
import { runPage, type PageOptions } from './manual.js';

const PAGE = 'docs/first-station.md';
const SECONDS = 10;
const METEORS = meteorsAt(3, 5.5, 8);
const [EXAMPLE] = radarsOf(loadConfig('config/monostatic.yaml'));

const samplesOf = (radar) => simulate(radar, { seconds: SECONDS, targets: METEORS });
/** A recorder's last file has just ended. */
const recordedS = () => Math.floor(Date.now() / 1000) - SECONDS;

/** Follows one part of the page, and edits the configuration as its words say: with its YAML, and these keys of the link. */
async function follow(heading: string, options: PageOptions, link = {}) {
  const [, part] = readFileSync(PAGE, 'utf8').split(`## ${heading}\n`);
  const yaml = /```yaml\n(.*?)```/s.exec(part.split('\n## ')[0])?.[1];
  const terminal = await runPage(PAGE, {
    ...options,
    heading,
    after({ text }, _, { folder }) {
      if (!text.startsWith('specular init') || !yaml) return;
      const path = join(folder, 'station.yaml');
      const config = parse(readFileSync(path, 'utf8'));
      Object.assign(config.ingest, parse(yaml).ingest);
      Object.assign(config.links[0], link);
      written(path, JSON.stringify(config));
    },
  });
  const client = new SpecularClient(terminal.http);
  const { echoes } = await until(async () => {
    const found = await client.echoes({});
    expect(found.echoes.length).toBeGreaterThanOrEqual(2);
    return found;
  });
  for (const { heightM } of echoes) expect(Math.abs(heightM! - METEORS[0].heightM)).toBeLessThan(1000);
  // On a busy machine, a sender or the daemon may fall behind for a while.
  await until(async () => expect(await client.status()).toMatchObject({ ready: true, problems: [] }));
  terminal.expectNoFailure();
  return echoes;
}

test('a GNU Radio receiver comes to a station that is well', async () => {
  const home = scratchFolder();
  mkdirSync(join(home, 'lib/node_modules'), { recursive: true });
  symlinkSync(resolve('.'), join(home, 'lib/node_modules/specular'));
  const env = {
    HOME: home,
    npm_config_prefix: home,
    PYTHONDONTWRITEBYTECODE: '1',
    PYTHONPATH: resolve('test/system/gnuradio/stand-in'),
    USRP_SAMPLES: written(join(home, 'samples'), bytesOf(samplesOf(EXAMPLE))),
  };
  const [echo] = await follow('A GNU Radio receiver', { env, keepsRunning: /usrp_station\.py/ });
  expect(echo.gpsLocked).toBe(true);
}, 240_000);

test('a Digital RF recorder does, with a transmitter that is 50 µs late', async () => {
  const folder = scratchFolder();
  const samples = samplesOf(EXAMPLE);
  const late = written(join(folder, 'pulses'), bytesOf(samples.slice().copyWithin(50, 0)));
  const layout = { gates: 160, delay: 0, siblings: true, fileMs: 1000, startS: recordedS() };
  execFileSync('/usr/bin/python3', [
    'test/system/write-digital-rf.py',
    late,
    join(folder, 'drf'),
    JSON.stringify(layout),
  ]);
  await follow('A Digital RF recorder', { folder }, { pulseOffsetS: 5e-5 });
}, 240_000);

test('a SKiYMET radar does', async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'raw'));
  written(join(folder, 'raw/raw.site.1.ud3'), ud3Bytes(RADAR, samplesOf(RADAR), { DATA: recordedS() }));
  await follow('A SKiYMET radar', { folder });
}, 240_000);
