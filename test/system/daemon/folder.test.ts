import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { START_US, ud3Bytes } from '../../formats/made-files.js';
import * as rig from '../../daemon/station/daemon.js';

const { RADAR, until } = rig;
const FILE_S = 20;
const RUNS_PER_FILE = 5 * FILE_S;

// Every other meteor lies across the end of a file.
const runs = rig.runsOf({
  seconds: 200,
  targets: rig.meteorsAt(...Array.from({ length: 19 }, (_, n) => 9.9 + 10 * n)),
});
const files = Array.from({ length: 10 }, (_, index) => {
  const part = runs.slice(index * RUNS_PER_FILE, (index + 1) * RUNS_PER_FILE);
  const samples = new Int16Array(Buffer.concat(part.map((run) => new Uint8Array(run.samples.buffer))).buffer);
  return ud3Bytes(RADAR, samples, { DATA: START_US / 1e6 + index * FILE_S });
});
const expected = rig.expectedEchoes(runs);

const ids = (echoes) => echoes.map(({ id }) => id);
const idsUntil = (seconds: number) =>
  ids(expected.filter(({ time }) => Date.parse(time) * 1000 < START_US + seconds * 1e6));

function recorder(quietS: number) {
  const home = rig.scratchFolder();
  const path = join(home, 'raw');
  const name = (index: number) => join(path, `raw.site.${index}.ud3`);
  return {
    path,
    name,
    write(...indices: number[]) {
      mkdirSync(path, { recursive: true });
      for (const index of indices) writeFileSync(name(index), files[index]);
    },
    start: () => rig.startDaemon({ ingest: { folders: [{ link: 1, path, quietS }] } }, home),
    checkpoint: join(home, 'data', 'checkpoint-link-1.json'),
  };
}

async function announced(daemon) {
  const { events } = await rig.listen(daemon.http, 'format=json&after=0');
  return () => ids(events.map(({ echo }) => echo));
}

test.each(['SIGTERM', 'SIGKILL'])(
  'a growing folder is followed across %s with nothing missed or repeated',
  async (signal) => {
    expect(expected).toHaveLength(19);
    const folder = recorder(600);
    const first = await folder.start();
    await until(async () => expect(await first.ready()).toMatch(/^503 .*no such file or directory/));
    folder.write(0);
    // The file stops in the middle of a pulse, and of an echo.
    const cut = Math.floor(files[1].length / 2) + 7;
    writeFileSync(folder.name(1), files[1].subarray(0, cut));
    await until(async () => expect(ids(await first.echoes())).toEqual(idsUntil(25)));
    await until(() => expect(existsSync(folder.checkpoint)).toBe(true));
    expect(await first.ready()).toMatch(/^200/);
    const { sequence } = await first.client.echoes();
    first.child.kill(signal);
    await first.exit;

    appendFileSync(folder.name(1), files[1].subarray(cut));
    const second = await folder.start();
    const { events } = await rig.listen(second.http, `format=json&after=${sequence}`);
    folder.write(2);
    await until(() => expect(ids(events.map(({ echo }) => echo))).toEqual(idsUntil(55).slice(2)));
    expect(await second.metric('pulses_total')).toBeLessThan(55 * 625);
  },
);

test('live data goes before a backlog, and a file that comes late is read too', async () => {
  const folder = recorder(1);
  folder.write(0, 1, 2, 3, 5, 6, 7, 8, 9);
  writeFileSync(join(folder.path, 'notes.txt'), 'not a recording');
  writeFileSync(join(folder.path, 'raw.site.bad.ud3'), ud3Bytes(RADAR, new Int16Array(999), { GATES: 3 }));
  const daemon = await folder.start();
  const seen = await announced(daemon);
  await daemon.reaches('pulses_total', 180 * 625);
  await until(() => expect(seen()).toContain(expected[0].id));
  expect(seen()[0]).toBe(expected[17].id);

  folder.write(4);
  await daemon.reaches('pulses_total', 200 * 625);
  await daemon.reaches('folder_backlog_seconds', 0);
  // The two meteors at the ends of the absent file were cut by its absence.
  const whole = ids(expected.filter((_, index) => index !== 7 && index !== 9));
  await until(() => expect(seen()).toEqual(expect.arrayContaining(whole)));
  expect(new Set(seen()).size).toBe(seen().length);
  await daemon.logged(/raw.site.bad.ud3: it has 3 gates/);
  await until(async () => expect(await daemon.ready()).toMatch(/^503 .*no pulses for/));
  daemon.child.kill();
  await daemon.exit;
  const done = [{ from: '2024-01-01T06:00:00Z', to: '2024-01-01T06:03:20Z' }];
  expect(JSON.parse(readFileSync(folder.checkpoint, 'utf8'))).toEqual({ done });

  // Without its checkpoint the daemon reads again, but announces nothing twice.
  writeFileSync(folder.checkpoint, '{"done": [');
  for (let index = 2; index < 10; index++) rmSync(folder.name(index));
  const again = await folder.start();
  await again.logged(/cannot use the checkpoint/);
  await again.reaches('pulses_total', 40 * 625);
  expect(await again.metric('echoes_total', 'accepted')).toBe(0);
});

test.each(['stays', 'is deleted'])(
  'a file from the future does not keep the folder from being followed, if it %s',
  async (fate) => {
    const folder = recorder(600);
    folder.write(0);
    const first = await folder.start();
    await first.reaches('pulses_total', FILE_S * 625);
    const samples = new Int16Array(
      Buffer.concat(runs.slice(0, 75).map((run) => new Uint8Array(run.samples.buffer))).buffer,
    );
    writeFileSync(
      folder.name(99),
      ud3Bytes(RADAR, samples, { DATA: Math.round(Date.now() / 1000) + 1024 * 7 * 86_400 }),
    );
    await until(async () =>
      expect(await first.metric('last_pulse_timestamp_seconds')).toBeGreaterThan(Date.now() / 1000),
    );
    folder.write(1);
    const isLive = (daemon, seconds: number) =>
      until(async () => {
        const { ready, stations } = await daemon.client.status();
        const lastMs = Date.parse(stations[0].links[0].lastPulseTime);
        expect([ready, Math.round(lastMs / 1000 - START_US / 1e6)]).toEqual([true, seconds]);
      });
    await isLive(first, 40);
    await until(() => expect(JSON.parse(readFileSync(folder.checkpoint, 'utf8')).done).toHaveLength(2));
    first.child.kill();
    await first.exit;

    if (fate === 'is deleted') rmSync(folder.name(99));
    folder.write(2);
    const second = await folder.start();
    await isLive(second, 60);
    // The meteor at the end of the first file may have been cut, since the recorder seemed to have left it.
    const whole = idsUntil(55).toSpliced(1, 1);
    await until(async () => expect(ids(await second.echoes())).toEqual(expect.arrayContaining(whole)));
    second.child.kill();
    await second.exit;
    expect(JSON.parse(readFileSync(folder.checkpoint, 'utf8')).done).toHaveLength(fate === 'stays' ? 2 : 1);
  },
);
