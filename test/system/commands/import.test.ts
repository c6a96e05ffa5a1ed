import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { RADARS } from '../../../src/sim/radars.js';
import { ArchiveReader } from '../../../src/store/archive-reader.js';
import { specular } from '../../cli/commands/run-specular.js';
import { driftingEcho, encode } from '../../formats/made-echoes.js';
import { written } from '../../formats/made-files.js';
import { REJECTED, databaseOf, echoAt, openJournal, range, scratchFolder, store } from '../../store/samples.js';

const RADAR = RADARS.standard;
const echoes = (from: number, to: number) => range(from, to).map((n) => driftingEcho(n, RADAR));
const bytesOf = (format: 'jsonl' | 'csv' | 'mpd' | 'hdf5', from: number, to: number) =>
  encode(format, echoes(from, to), { radars: [RADAR] });

function start(...args: string[]) {
  const child = spawn(process.execPath, ['dist/cli/main.js', ...args]);
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

async function serve(...args: string[]) {
  const child = start('serve', '--http', '127.0.0.1:0', ...args);
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  await expect.poll(() => log, { timeout: 30_000 }).toContain('listening');
  return /"http":"(.*?)"/.exec(log)![1];
}

test('a folder of mixed files is imported once, served, and added to while it is served', async () => {
  const folder = scratchFolder();
  const [days, data] = [join(folder, 'days'), join(folder, 'archive')];
  mkdirSync(join(days, '2024'), { recursive: true });
  symlinkSync(days, join(days, '2024', 'loop'));
  written(join(days, '2024', 'a.mpd.gz'), gzipSync(await bytesOf('mpd', 0, 20)));
  written(join(days, 'b.h5'), await bytesOf('hdf5', 10, 30));
  written(join(days, 'notes.txt'), 'The antenna fell over.\n');
  written(join(days, 'winds.jsonl'), '{"time":"2024-01-01T06:30:00Z","heightM":91000,"eastMps":3}\n');
  expect(specular('import', days, '--data', data)).toMatchObject({
    status: 0,
    stdout: '30 new, 10 already there, 0 refused\n',
    stderr: expect.stringMatching(/passed over.*notes.txt, winds.jsonl/),
  });

  const url = await serve('--data', data, '--token-file', written(join(folder, 'token'), 'sesame'));
  const status = async () => (await fetch(`${url}/api/v1/status?token=sesame`)).json();
  expect((await fetch(`${url}/api/v1/status`)).status).toBe(401);
  expect(await status()).toMatchObject({
    role: 'archive',
    archive: { accepted: 30 },
    stations: [{ receiver: { latitudeDeg: RADAR.receiver.latitudeDeg } }],
  });
  const future = JSON.stringify({ ...driftingEcho(0), time: '2200-01-01T00:00:00Z' });
  const more = written(join(folder, 'more'), `${String(await bytesOf('jsonl', 0, 500))}junk\n${future}\n`);
  expect(specular('import', more, '--data', data)).toMatchObject({
    status: 1,
    stdout: '470 new, 30 already there, 2 refused\n',
  });
  expect(await status()).toMatchObject({ archive: { accepted: 500, futureEchoes: 0 } });
}, 120_000);

test("serving an archive removes nothing, however old, and leaves a station's folder to it", async () => {
  const journal = openJournal();
  const data = journal.folder.path;
  store(journal, [echoAt(0), echoAt(1, REJECTED)], 10);
  databaseOf(journal.archive).exec('UPDATE echoes SET stored_s = 0');
  expect(specular('serve', '--data', data, '--http', '127.0.0.1:0').stderr).toMatch(/serves this archive already/);
  journal.close();
  const url = await serve('--data', data);
  // Retention has a round each second.
  await sleep(2500);
  for (const id of ['e0', 'e1']) expect((await fetch(`${url}/api/v1/echoes/${id}`)).status).toBe(200);
  const archive = ArchiveReader.open(data);
  expect(archive.detail('e0')?.cut).toBeDefined();
  archive.close();
}, 60_000);

test('an import that is killed is finished by running it again', async () => {
  const folder = scratchFolder();
  const data = join(folder, 'archive');
  const bytes = await bytesOf('jsonl', 0, 6000);
  const child = start('import', '-', '--data', data);
  // The input stays open, so the import is killed with one batch stored and another begun.
  await new Promise((resolve) => child.stdin.write(bytes, resolve));
  const stored = () => {
    try {
      const archive = ArchiveReader.open(data);
      const { accepted } = archive.totals();
      archive.close();
      return accepted;
    } catch {
      return 0;
    }
  };
  while (stored() === 0) await sleep(50);
  child.kill('SIGKILL');
  await once(child, 'exit');
  const { stdout } = specular('import', written(join(folder, 'all'), bytes), '--data', data);
  expect([stdout, stored()]).toEqual(['1000 new, 5000 already there, 0 refused\n', 6000]);
}, 120_000);

test('no archive is made for nothing', () => {
  const folder = scratchFolder();
  const data = join(folder, 'archive');
  expect(specular('serve', '--data', data)).toMatchObject({ status: 1, stderr: expect.stringMatching(/no archive/) });
  expect(specular('import', folder, '--data', data).stderr).toMatch(/holds no files of echoes/);
  expect(existsSync(data)).toBe(false);
}, 60_000);

test("an output's name is honoured or refused, and an unknown station or link is answered", async () => {
  const folder = scratchFolder();
  const bytes = await bytesOf('jsonl', 0, 3);
  const input = written(join(folder, 'in'), bytes);
  const convert = (name: string) => specular('process', input, '--output', join(folder, name));
  expect(convert('x.xlsx')).toMatchObject({ status: 1, stderr: expect.stringMatching(/spreadsheet opens .csv/) });
  expect(existsSync(join(folder, 'x.xlsx'))).toBe(false);
  for (const name of ['x.txt', 'x.csv.gz']) convert(name);
  expect(readFileSync(join(folder, 'x.txt'))).toEqual(bytes);
  expect(gunzipSync(readFileSync(join(folder, 'x.csv.gz')))).toEqual(await bytesOf('csv', 0, 3));

  const answer = { status: 1, stderr: expect.stringContaining(`only link 1 of ${RADAR.receiver.name}`) };
  expect(specular('winds', input, '--station', 'Nowhere')).toMatchObject(answer);
  expect(specular('process', input, '--link', '4')).toMatchObject(answer);
  specular('import', input, '--data', folder);
  expect(specular('export', '--data', folder, '--station', 'Nowhere')).toMatchObject(answer);
  expect(specular('export', '--data', folder, '--station', RADAR.receiver.name.toUpperCase()).echoes()).toHaveLength(3);
}, 120_000);
