import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { openRecording } from '../../../src/formats/recordings/open-recording.js';
import { SigmfWriter } from '../../../src/formats/recordings/sigmf/sigmf-writer.js';
import { SCENES } from '../../../src/sim/scene.js';
import { parseDestination, sendPulses } from '../../../src/transport/send-pulses.js';
import * as rig from '../../daemon/station/daemon.js';

const { RADAR, until } = rig;
const runs = rig.runsOf({ seconds: 6, targets: rig.meteorsAt(1.5, 3.2, 5.2) });
const expected = rig.expectedEchoes(runs);

function recording() {
  const writer = new SigmfWriter(join(rig.scratchFolder(), 'scene'), RADAR);
  for (const run of runs) writer.write(run);
  writer.close();
  return writer.metaPath;
}

test('a recording replayed over TCP and then over UDP reaches a subscriber as the echoes of the library', async () => {
  expect(expected).toHaveLength(3);
  const daemon = await rig.startDaemon();
  expect(await daemon.ready()).toMatch(/^503 .*Link 1 has had no pulses yet/);
  const { events } = await rig.listen(daemon.http, 'format=json');
  const file = recording();
  for (const [turn, protocol] of ['tcp', 'udp'].entries()) {
    await rig.specular('replay', file, '--to', `${protocol}://${daemon[protocol]}`, '--speed', 'max');
    await until(() => expect(events.slice(3 * turn).map(({ echo }) => echo)).toEqual(expected));
  }
  await daemon.reaches('pulses_total', 2 * 3750, 'link="1"');
  expect(await daemon.metric('pulses_missing_total')).toBe(0);
  expect(await daemon.metric('echoes_total', 'outcome="accepted"')).toBe(6);
  expect(await daemon.metric('noise_power', 'channel="4"')).toBeGreaterThan(0);
  expect(await daemon.echoes()).toEqual(expected);
  await until(async () => expect(await daemon.ready()).toMatch(/^503 .*Link 1 has had no pulses for \d+ s/));
});

test('links that share a connection are kept apart', async () => {
  const radars = [1, 2, 7].map((id) => ({ ...RADAR, link: { ...RADAR.link, id, gates: 30 + id } }));
  const scenes = radars.map((radar, seed) => rig.runsOf({ seed, seconds: 3, targets: rig.meteorsAt(1.5) }, radar));
  const daemon = await rig.startDaemon({ links: radars.map(({ link }) => link) });
  const frames = radars.flatMap((radar, index) => rig.framesOf(scenes[index], { radar }));
  await rig.sendTcp(
    daemon.tcp,
    frames.sort((a, b) => a.counter - b.counter),
  );
  for (const [index, radar] of radars.entries()) {
    const wanted = rig.expectedEchoes(scenes[index], radar);
    expect(wanted).toHaveLength(1);
    await until(async () => expect(await daemon.echoes({ link: radar.link.id })).toEqual(wanted));
  }
});

test('neither a pause of the sender nor a stall of the daemon cuts an echo short', async () => {
  const daemon = await rig.startDaemon({ ingest: { quietS: 2 } });
  const frames = rig.framesOf(runs).map(rig.encode);
  const socket = await rig.connectTo(daemon.tcp);
  // Both breaks fall in the decay of an echo.
  socket.write(Buffer.concat(frames.slice(0, 960)));
  await sleep(600);
  socket.write(Buffer.concat(frames.slice(960, 2020)));
  await daemon.reaches('pulses_total', 2020);
  daemon.child.kill('SIGSTOP');
  socket.end(Buffer.concat(frames.slice(2020)));
  await sleep(2500);
  daemon.child.kill('SIGCONT');
  await until(async () => expect(await daemon.echoes()).toEqual(expected));
});

test('SIGTERM finishes the pending echoes, stores them, writes the day file and exits with 0', async () => {
  const daemon = await rig.startDaemon({ ingest: { quietS: 600 }, dayFiles: { formats: ['jsonl'] } });
  const { events } = await rig.listen(daemon.http, 'format=json');
  (await rig.connectTo(daemon.tcp)).write(Buffer.concat(rig.framesOf(runs).map(rig.encode)));
  await daemon.reaches('pulses_total', 3750);
  expect(await daemon.ready()).toMatch(/^200/);
  expect(events.length).toBeLessThan(3);
  daemon.child.kill('SIGTERM');
  expect(await daemon.exit).toEqual([0, null]);
  await until(() => expect(events.map(({ echo }) => echo)).toEqual(expected));
  const dayFile = join(daemon.dataDir, 'days', readdirSync(join(daemon.dataDir, 'days')).sort().at(-1));
  expect(
    readFileSync(dayFile, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual(expected);
});

test('a snapshot holds the last raw pulses', async () => {
  const daemon = await rig.startDaemon();
  await expect(rig.specular('snapshot', daemon.http)).rejects.toThrow(/there are no pulses to save/);
  await rig.sendTcp(daemon.tcp, rig.framesOf(runs));
  await until(async () => expect(await daemon.echoes()).toHaveLength(3));
  const path = (await rig.specular('snapshot', daemon.http, '--seconds', '2')).stdout.trim();
  expect((await openRecording(path, { warn: () => undefined })).startUs).toBe(runs[20].timeUs);
  const saved = new Float32Array(new Uint8Array(readFileSync(path.replace(/meta$/, 'data'))).buffer);
  expect(saved.join()).toBe(
    runs
      .slice(20)
      .map(({ samples }) => samples.join())
      .join(),
  );
  await expect(daemon.client.snapshot({ seconds: 60 })).rejects.toThrow(/ingest.snapshotS/);
  await expect(daemon.client.snapshot({ link: 9 })).rejects.toThrow(/no link 9/);
});

test('headerless IQ gives the same echoes, timed from its arrival', async () => {
  const rawIq = [{ link: 1, listen: '127.0.0.1:0', samplesPerPulse: 40 }];
  const daemon = await rig.startDaemon({ ingest: { rawIq } });
  const stream = new Float32Array(3750 * 400).fill(1e6);
  rig.framesOf(runs).forEach(({ samples }, pulse) => {
    stream.set(new Int16Array(samples.buffer, samples.byteOffset, 320), pulse * 400);
  });
  const beforeMs = Date.now();
  (await rig.connectTo(daemon.rawIq[1])).end(new Uint8Array(stream.buffer));
  await until(async () => expect(await daemon.echoes()).toHaveLength(3));
  await daemon.reaches('pulses_total', 3750);
  const startMs = Date.parse((await daemon.client.status()).stations[0].links[0].lastPulseTime) - 6000;
  expect(startMs).toBeGreaterThan(beforeMs - 10);
  for (const [index, echo] of (await daemon.echoes()).entries()) {
    const wanted = expected[index];
    expect(Math.abs(Date.parse(echo.time) - startMs - (Date.parse(wanted.time) - runs[0].timeUs / 1000))).toBeLessThan(
      40,
    );
    expect(Math.abs(echo.dopplerHz - wanted.dopplerHz)).toBeLessThan(0.3);
    expect(Math.abs(echo.zenithDeg - wanted.zenithDeg)).toBeLessThan(0.5);
  }
});

test('a cable that has aged shows as drift, and the calibration is left alone', async () => {
  const radar = { ...RADAR, link: { ...RADAR.link, gates: 80, firstGateDelayS: 6e-4 } };
  const antennas = radar.receiver.antennas.map((antenna, index) => ({
    ...antenna,
    phaseOffsetDeg: index === 2 ? 25 : 0,
  }));
  const aged = { ...radar, receiver: { ...radar.receiver, antennas } };
  const daemon = await rig.startDaemon({ links: [radar.link] });
  const scene = { ...SCENES.strong, perHour: { underdense: 9000 }, seconds: 120 };
  await sendPulses(rig.runsOf(scene, aged), radar, { to: parseDestination(`tcp://${daemon.tcp}`), speed: Infinity });
  await until(async () => expect(await daemon.metric('calibration_drift_degrees', 'channel="2"')).toBeGreaterThan(15));
  const [{ receiver, links }] = (await daemon.client.status()).stations;
  expect(Math.abs(links[0].calibration.driftDeg[1])).toBeLessThan(10);
  expect(receiver).toEqual(radar.receiver);
});

test('UDP replay fits the MTU, and goes on without receipts', async () => {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  const sizes = [];
  socket.on('message', ({ length }) => sizes.push(length));
  const radar = { ...RADAR, link: { ...RADAR.link, gates: 160, firstGateDelayS: 0 } };
  const to = parseDestination(`udp://127.0.0.1:${socket.address().port}`);
  expect(await sendPulses(rig.runsOf({ seconds: 0.048 }, radar), radar, { to, speed: Infinity })).toBe(30);
  await until(() => expect(sizes).toEqual(Array(30).fill([1436, 1436, 436]).flat()));
});

test('a port in use, and a daemon that is not there, are named', async () => {
  const { tcp, udp, child, exit } = await rig.startDaemon();
  const second = ['--config', rig.writeConfig(), '--data', rig.scratchFolder(), '--http', '127.0.0.1:0', '--tcp', tcp];
  await expect(rig.specular('serve', ...second)).rejects.toThrow(/specular: cannot listen for TCP on .*in use/);
  child.kill();
  await exit;
  for (const to of [`tcp://${tcp}`, `udp://${udp}`]) {
    await expect(rig.specular('replay', recording(), '--to', to)).rejects.toThrow(/nothing listens there/);
  }
});
