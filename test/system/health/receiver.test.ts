import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseAddress } from '../../../src/transport/address.js';
import * as rig from '../../daemon/station/daemon.js';

const { until } = rig;
/** A sender that has sent its frames in one go counts as flowing for the rest of the test. */
const PATIENT = { ingest: { quietS: 600 } };
const runs = rig.runsOf({ seconds: 8, targets: rig.meteorsAt(1.2, 6) });
const frames = rig.framesOf(runs);
const expected = rig.expectedEchoes(runs);
const changed = (change, count = 1000) => frames.slice(0, count).map((frame) => ({ ...frame, ...change(frame) }));
const stampedBy =
  (startUs: number, periodUs = 1600) =>
  ({ counter }) => ({ timeUs: startUs + counter * periodUs });

/** Waits for a problem, and checks that the status, readiness and the metrics all tell of it. */
function has(daemon, code: string, severity: string, message: RegExp) {
  return until(async () => {
    const { problems } = await daemon.client.status();
    expect(problems).toContainEqual(
      expect.objectContaining({ code, severity, message: expect.stringMatching(message) }),
    );
    if (severity === 'error') expect(await daemon.ready()).toMatch(new RegExp(`^503 .*${message.source}`));
    else expect(await daemon.ready()).toMatch(/^200/);
    expect(await daemon.metric('problem', `code="${code}",severity="${severity}"`)).toBe(1);
    expect(await daemon.metric('ready')).toBe(Number(severity !== 'error'));
  });
}

/** The disk of the machine that runs the tests is not theirs to judge. */
function isWell(daemon) {
  return until(async () => {
    expect((await daemon.client.status()).problems.filter(({ code }) => code !== 'disk_low')).toEqual([]);
  });
}

async function senderTo(daemon, protocol: 'tcp' | 'udp') {
  if (protocol === 'tcp') {
    const socket = await rig.connectTo(daemon.tcp);
    return { port: socket.localPort, send: (bytes) => socket.write(bytes), close: () => socket.end() };
  }
  const { host, port } = parseAddress(daemon.udp);
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  socket.connect(port, host);
  await once(socket, 'connect');
  return { port: socket.address().port, send: (bytes) => socket.send(bytes), close: () => undefined };
}

/** Sends the frames that `make` gives for each pulse, at about the radar's pace, until it is stopped. */
function keepSending(make: (pulse: number) => void) {
  let pulse = 0;
  const timer = setInterval(() => {
    for (const end = pulse + 10; pulse < end; pulse++) make(pulse);
  }, 16);
  onTestFinished(() => clearInterval(timer));
  return () => (clearInterval(timer), pulse);
}

const noiseAt = (pulse: number, counter = pulse) =>
  rig.encode({ ...frames[pulse % 600], counter, timeUs: frames[0].timeUs + 1600 * pulse });

test('pulses at 500 Hz for 625 give no echo and name both rates, until the right ones come', async () => {
  const daemon = await rig.startDaemon(PATIENT);
  await rig.sendTcp(daemon.tcp, changed(stampedBy(frames[0].timeUs - 60e6, 2000), Infinity));
  await has(daemon, 'wrong_pulse_rate', 'error', /500 Hz .* 625 Hz is configured.* prfHz: 500/);
  await daemon.logged(/"problem":"wrong_pulse_rate"/);
  await daemon.reaches('frames_mistimed_total', frames.length);

  await rig.sendTcp(daemon.tcp, frames);
  expect(expected).toHaveLength(2);
  await until(async () => expect(await daemon.echoes()).toEqual(expected));
  await isWell(daemon);
});

test('each wrong field of the frame is named, and the station is well once it is right', async () => {
  const daemon = await rig.startDaemon(PATIENT);
  const [{ timeUs: startUs }] = frames;
  const patched = (patch) =>
    frames
      .slice(0, 300)
      .map(rig.encode)
      .map((bytes) => (patch(bytes), bytes));
  const floats = (frame) => new Uint8Array(Float32Array.from(new Int16Array(frame.samples.slice().buffer)).buffer);
  const mislabelled = frames.slice(0, 300).map((frame) => {
    const bytes = rig.encode({ ...frame, valueBytes: 4, samples: floats(frame) });
    return bytes.fill(0, 5, 6);
  });
  const eachFrameCounted = rig
    .framesOf(runs.slice(0, 8), { maxBytes: 400 })
    .map((frame, counter) => ({ ...frame, counter }));
  for (const [parts, code, message] of [
    [changed(stampedBy(startUs / 1e3, 1.6)), 'wrong_time_stamps', /in microseconds.* nanoseconds/],
    [changed(() => ({ counter: 7 })), 'wrong_counter', /counter stands still/],
    [changed(() => ({ timeUs: 0 })), 'wrong_time_stamps', /stand still/],
    [eachFrameCounted, 'wrong_counter', /rises by 2 with each pulse/],
    [changed(stampedBy(startUs / 1e6, 1.6e-3)), 'wrong_time_stamps', /in milliseconds/],
    [changed(({ counter }) => ({ counter: 160 * counter })), 'wrong_counter', /rises by 160 /],
    [changed(stampedBy(startUs / 1e9, 1.6e-6)), 'wrong_time_stamps', /in seconds/],
    [
      changed(({ samples }) => ({ channels: 4, samples: samples.subarray(0, 512) })),
      'wrong_shape',
      /4 channels .* 5 channels/,
    ],
    [patched((bytes) => (bytes[4] = 2)), 'corrupt_frames', /version is 2, not 1/],
    [patched((bytes) => bytes.subarray(6, 16).swap16()), 'corrupt_frames', /big-endian/],
    [mislabelled, 'corrupt_frames', /checksum is wrong.* sample type/],
    [[Buffer.from('GET / HTTP/1.1\r\nHost: radar.example\r\n\r\n')], 'corrupt_frames', /HTTP request.* http.listen/],
    [[Buffer.from(runs[0].samples.buffer)], 'corrupt_frames', /without headers.* ingest.rawIq/],
    [changed(() => ({ link: 44 }), 3), 'unknown_link', /127.0.0.1:\d+ have the link id 44.* only 1.* links/],
  ]) {
    await rig.sendTcp(daemon.tcp, parts);
    await has(daemon, code, 'error', message);
  }
  expect(await daemon.metric('pulses_total')).toBe(0);

  await rig.sendTcp(daemon.tcp, frames);
  await has(daemon, 'unknown_link', 'warning', /link id 44/);
  await until(async () => expect(await daemon.echoes()).toEqual(expected));
});

test('frames at the port for headerless samples are refused and named, and end no stream of samples', async () => {
  const rawIq = [{ link: 1, listen: '127.0.0.1:0', sampleType: 'ci16' }];
  const daemon = await rig.startDaemon({ ingest: { rawIq, quietS: 600 } });
  const sendFrames = async () => {
    const bytes = Buffer.concat(frames.slice(0, 10).map(rig.encode));
    const socket = await rig.connectTo(daemon.rawIq[1], { noDelay: true });
    socket.write(bytes.subarray(0, 2));
    await sleep(50);
    socket.write(bytes.subarray(2));
  };
  await sendFrames();
  await has(daemon, 'corrupt_frames', 'error', /pulse frames to the port for headerless samples.* ingest.tcp/);
  expect(await daemon.metric('pulses_total')).toBe(0);

  const receiver = await rig.connectTo(daemon.rawIq[1]);
  receiver.write(Buffer.from(runs[0].samples.buffer));
  await daemon.reaches('pulses_total', 125);
  await sendFrames();
  await daemon.reaches('frames_corrupt_total', 2);
  receiver.write(Buffer.from(runs[1].samples.buffer));
  await daemon.reaches('pulses_total', 250);
  expect(await daemon.metric('receiver_restarts_total')).toBe(0);
});

test('a sender outside ingest.allow is named, and cannot make a working station unready', async () => {
  const daemon = await rig.startDaemon({ ingest: { allow: ['127.0.0.2'], quietS: 600 } });
  (await senderTo(daemon, 'udp')).send(noiseAt(0));
  await has(daemon, 'sender_not_allowed', 'error', /127.0.0.1 was refused.* ingest.allow/);
  const receiver = await rig.connectTo(daemon.tcp, { localAddress: '127.0.0.2' });
  receiver.write(Buffer.concat(frames.slice(0, 1000).map(rig.encode)));
  await daemon.reaches('pulses_total', 1000);
  await rig.connectTo(daemon.tcp).catch(() => undefined);
  await daemon.reaches('faults_total', 2, 'not_allowed');
  await has(daemon, 'sender_not_allowed', 'warning', /127.0.0.1/);
});

test('a receiver on local time is warned of with its offset, and a replay is well', async () => {
  const daemon = await rig.startDaemon(PATIENT);
  // The transmitter's own pulse overflows the converter every time, which is no problem.
  const send = (part) =>
    rig.sendTcp(
      daemon.tcp,
      part.map((frame) => ({ ...frame, overflow: true })),
    );
  await send(changed(stampedBy(Date.now() * 1000 + 7200e6)));
  await has(daemon, 'clock_offset', 'warning', /2 h ahead of .* local time \(UTC\+2:00\)/);
  await send(changed(stampedBy(0)));
  await has(daemon, 'clock_offset', 'warning', /lie in 1970/);
  await send(frames);
  await daemon.reaches('pulses_total', 2000 + frames.length);
  await isWell(daemon);
});

test('samples that are zero, or the same in every pulse, are an error until they move again', async () => {
  const daemon = await rig.startDaemon(PATIENT);
  const later = (seconds, change) =>
    changed((frame) => ({ ...stampedBy(frames[0].timeUs + seconds * 1e6)(frame), ...change }), 2000);
  await rig.sendTcp(daemon.tcp, later(0, { samples: new Uint8Array(640) }));
  await has(daemon, 'no_working_channel', 'error', /no working channel/);
  await rig.sendTcp(daemon.tcp, later(60, { samples: frames[0].samples }));
  await daemon.reaches('pulses_total', 4000);
  await has(daemon, 'samples_frozen', 'error', /same samples/);
  await rig.sendTcp(daemon.tcp, later(120, {}));
  await isWell(daemon);
});

describe.each(['tcp', 'udp'] as const)('over %s', (protocol) => {
  test('of two senders, one is followed and the other named, which takes over when the first stops', async () => {
    const daemon = await rig.startDaemon({ ingest: { quietS: 5 } });
    const [first, second] = [await senderTo(daemon, protocol), await senderTo(daemon, protocol)];
    const stopFirst = keepSending((pulse) => first.send(noiseAt(pulse)));
    await isWell(daemon);
    keepSending((pulse) => second.send(noiseAt(pulse, 1e6 + pulse)));
    await has(
      daemon,
      'second_sender',
      'warning',
      new RegExp(`follows ${protocol}://127.0.0.1:${first.port}, .*:${second.port}`),
    );
    expect(await daemon.metric('receiver_restarts_total')).toBe(0);

    const sent = stopFirst();
    first.close();
    await until(async () => expect(await daemon.metric('pulses_total')).toBeGreaterThan(sent + 100));
    await isWell(daemon);
    expect(await daemon.metric('receiver_restarts_total')).toBe(1);
  });
});

test('one counter over two connections is one sender', async () => {
  const daemon = await rig.startDaemon(PATIENT);
  const sockets = [await rig.connectTo(daemon.tcp), await rig.connectTo(daemon.tcp)];
  const send = (part) =>
    sockets.forEach((socket, at) =>
      socket.write(Buffer.concat(part.filter(({ counter }) => counter % 2 === at).map(rig.encode))),
    );
  send(frames.slice(0, 20));
  await sleep(100);
  send(frames.slice(20));
  await daemon.reaches('pulses_total', frames.length);
  for (const socket of sockets) socket.end();
  await until(async () => expect(await daemon.echoes()).toEqual(expected));
  await isWell(daemon);
});

test.each([
  ['goes on', (counter) => counter, 0],
  ['starts afresh', (counter) => counter % 1000, 4],
])('a sender whose counter %s, and that reconnects with data unread, loses nothing', async (_, count, restarts) => {
  const daemon = await rig.startDaemon();
  const all = changed(({ counter }) => ({ counter: count(counter) }), Infinity).map(rig.encode);
  for (let first = 0; first < all.length; first += 1000) {
    const socket = await rig.connectTo(daemon.tcp);
    await once(socket.end(Buffer.concat(all.slice(first, first + 1000))), 'finish');
  }
  const counts = { pulses: all.length, pulses_missing: 0, frames_foreign: 0, receiver_restarts: restarts };
  await until(async () => {
    const read = await Promise.all(Object.keys(counts).map((name) => daemon.metric(`${name}_total`)));
    expect(read).toEqual(Object.values(counts));
  });
  await until(async () => expect(await daemon.echoes()).toEqual(expected));
});

test('a followed folder that is absent, and day files that cannot be written, are named', async () => {
  const folder = rig.scratchFolder();
  const [path, dir] = [join(folder, 'raw'), join(folder, 'days')];
  writeFileSync(dir, '');
  const settings = { ingest: { folders: [{ link: 1, path }] }, dayFiles: { dir, everyS: 1, formats: ['csv'] } };
  const daemon = await rig.startDaemon(settings, folder);
  const messages = async () => (await daemon.client.status()).problems.map(({ message }) => message).join('\n');
  await has(daemon, 'folder_unusable', 'error', /raw.* ingest.folders/);
  await until(async () => expect(await messages()).toMatch(/Day files cannot be written to .*days/));
  rmSync(dir);
  await until(async () => expect(await messages()).not.toMatch(/Day files/));
});
