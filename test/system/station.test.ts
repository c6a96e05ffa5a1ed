import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import * as rig from '../daemon/station/daemon.js';
import { freePorts } from './manual.js';

const { until } = rig;
const radar = { ...rig.RADAR, link: { ...rig.RADAR.link, gates: 80 } };
const runs = rig.runsOf({ seconds: 3, targets: rig.meteorsAt(1.5) }, radar);

test.each(['tcp', 'udp'])('the example sender for %s gives the echoes of the library', async (protocol) => {
  const daemon = await rig.startDaemon({ links: [radar.link] });
  const compiled = join(daemon.folder, 'send_pulses');
  if (protocol === 'udp')
    execFileSync('cc', ['-O2', '-Wall', '-Wextra', '-Werror', '-o', compiled, 'examples/send_pulses.c']);
  const args = [...daemon[protocol].split(':'), '1', '5', '80', '625', String(runs[0].timeUs / 1e6)];
  const sender = spawn(protocol === 'udp' ? compiled : 'examples/send_pulses.py', args, { stdio: ['pipe', 2, 2] });
  sender.stdin.end(Buffer.concat(runs.map(({ samples }) => new Uint8Array(samples.buffer))));
  expect(await once(sender, 'exit')).toEqual([0, null]);
  const expected = rig.expectedEchoes(
    runs.map((run) => ({ ...run, gpsLocked: true })),
    radar,
  );
  expect(expected).toHaveLength(1);
  await until(async () => expect(await daemon.echoes()).toEqual(expected));
});

test('promtool accepts the metrics', async () => {
  const daemon = await rig.startDaemon({ links: [radar.link] });
  await rig.sendTcp(daemon.tcp, rig.framesOf(runs, { radar }));
  await daemon.reaches('echoes_total', 1, 'accepted');
  const input = await (await fetch(`${daemon.http}/metrics`)).text();
  expect(execFileSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' })).toBe('');
});

const samples = process.env.SPECULAR_SAMPLES;

test.skipIf(!samples).each(['tcp', 'udp'])(
  'a real SKiYMET echo replayed over %s reaches a subscriber as `process` prints it (skipped without SPECULAR_SAMPLES)',
  async (protocol) => {
    const file = join(samples, 'ME20200911.0000B');
    const processed = JSON.parse((await rig.specular('process', file)).stdout);
    const config = join(rig.scratchFolder(), 'station.yaml');
    await rig.specular('init', file, '--output', config);
    const { receiver, links } = parse(readFileSync(config, 'utf8'));
    const daemon = await rig.startDaemon({ receiver, links });
    const { events } = await rig.listen(daemon.http);
    await rig.specular('replay', file, '--to', `${protocol}://${daemon[protocol]}`, '--speed', 'max');
    await until(() => expect(events.map(({ echo }) => echo)).toEqual([processed]));
    expect(await daemon.metric('pulses_missing_total')).toBe(0);
  },
);

test('a Digital RF folder that h5py wrote is followed while it fills', async () => {
  const scene = rig.runsOf({ seconds: 10, targets: rig.meteorsAt(1.5, 4.9, 8) });
  const home = rig.scratchFolder();
  const [pulses, whole, path] = ['pulses', 'whole', 'growing'].map((name) => join(home, name));
  writeFileSync(pulses, Buffer.concat(scene.map(({ samples }) => new Uint8Array(samples.buffer))));
  const layout = JSON.stringify({ startS: scene[0].timeUs / 1e6, siblings: true, fileMs: 1000 });
  execFileSync('/usr/bin/python3', ['test/system/write-digital-rf.py', pulses, whole, layout]);
  const record = (seconds: number) => {
    const due = (file: string) => !(Number(/rf@(\d+)/.exec(file)?.[1]) >= scene[0].timeUs / 1e6 + seconds);
    // A recorder's files appear whole, and those of each channel in the order of their times.
    for (const file of readdirSync(whole, { recursive: true, encoding: 'utf8' }).filter(due).sort()) {
      if (!file.endsWith('.h5')) mkdirSync(join(path, file), { recursive: true });
      else renameSync(join(whole, file), join(path, file));
    }
  };
  const expected = rig.expectedEchoes(scene.map((run) => ({ ...run, gpsLocked: undefined })));
  expect(expected).toHaveLength(3);
  record(5);
  const daemon = await rig.startDaemon({ ingest: { folders: [{ link: 1, path, quietS: 600 }] } }, home);
  await daemon.reaches('pulses_total', 5 * 625);
  record(10);
  await daemon.reaches('pulses_total', 10 * 625);
  await until(async () => expect((await daemon.echoes()).slice(0, 2)).toEqual(expected.slice(0, 2)));
});

test('a station takes pulses as soon as it answers HTTP', async () => {
  const folder = rig.scratchFolder();
  const [http, tcp] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
  const options = ['--config', rig.writeConfig({}, folder), '--data', join(folder, 'data'), '--udp', '127.0.0.1:0'];
  const child = spawn(process.execPath, [rig.CLI, 'serve', ...options, '--http', http, '--tcp', tcp]);
  const closed = once(child, 'close');
  onTestFinished(async () => void (child.kill('SIGKILL'), await closed));
  await vi.waitFor(() => rig.connectTo(http), { timeout: 60_000, interval: 5 });
  await expect(rig.connectTo(tcp)).resolves.toMatchObject({ connecting: false });
});
