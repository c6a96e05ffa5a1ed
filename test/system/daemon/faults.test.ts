import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ArchiveReader } from '../../../src/store/archive-reader.js';
import { parseAddress } from '../../../src/transport/address.js';
import { parseDestination, sendPulses } from '../../../src/transport/send-pulses.js';
import * as rig from '../../daemon/station/daemon.js';

const { RADAR, until } = rig;
const QUICK = { ingest: { quietS: 1 } };
const runs = rig.runsOf({ seconds: 8, targets: rig.meteorsAt(2, 6) });
const frames = rig.framesOf(runs);
const expected = rig.expectedEchoes(runs);

function udpSender(address: string) {
  const { host, port } = parseAddress(address);
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  return (bytes: Buffer) => new Promise((resolve) => socket.send(bytes, port, host, resolve));
}

/** The echoes of both meteors arrive, whatever else does. */
function bothFound(daemon) {
  return until(async () => {
    const echoes = await daemon.echoes();
    expect(echoes).toHaveLength(2);
    return echoes;
  });
}

describe('the network', () => {
  test('late, repeated, cut and corrupt frames and junk are counted apart, and logged once', async () => {
    const daemon = await rig.startDaemon();
    const parts = rig.framesOf(runs, { maxBytes: 400 }).map(rig.encode);
    const sent = parts.map((part) => [part]);
    for (let at = 1000; at < 9000; at += 400) {
      const corrupt = Buffer.from(parts[at + 50]);
      corrupt[40] ^= 1;
      sent[at + 30].push(...sent[at].splice(0), ...sent[at + 1].splice(0));
      sent[at + 40].push(parts[at + 38]);
      sent[at + 50].unshift(corrupt);
      sent[at + 60].unshift(parts[at + 60].subarray(0, 100));
      sent[at + 70].unshift(Buffer.from('GET / HTTP/1.1\r\nSPECULATION\r\n'));
    }
    await rig.sendTcp(daemon.tcp, sent.flat());
    await until(async () => expect(await daemon.echoes()).toEqual(expected));
    const counts = { pulses: 5000, pulses_missing: 0, pulses_late: 20, frames_repeated: 20, frames_corrupt: 60 };
    for (const [name, count] of Object.entries(counts)) await daemon.reaches(`${name}_total`, count);

    daemon.child.kill();
    await daemon.exit;
    const lines = daemon.logs.filter(({ fault }) => fault === 'corrupt');
    expect(lines.length).toBeLessThan(5);
    expect(lines.reduce((sum, { count }) => sum + count, 0)).toBe(60);
  });

  test('damaged datagrams, and those of an unknown link, are counted', async () => {
    const daemon = await rig.startDaemon();
    const send = udpSender(daemon.udp);
    const sound = rig.encode(frames[0]);
    for (const bytes of [Buffer.alloc(0), sound.subarray(0, 99), Buffer.concat([sound, sound])]) await send(bytes);
    await send(rig.encode({ ...frames[0], link: 44 }));
    await daemon.reaches('frames_corrupt_total', 3);
    await daemon.reaches('faults_total', 1, 'unknown_link');
    await daemon.logged(/"link":44,"configured":\[1\]/);
  });

  test('with 1 % of the pulses lost, every loss is counted and 95 % of the echoes remain', async () => {
    const targets = rig.meteorsAt(...Array.from({ length: 40 }, (_, index) => 2 + 1.5 * index));
    const scene = rig.runsOf({
      seconds: 64,
      targets: targets.map((target, index) => ({ ...target, snrDb: 6 + index / 2 })),
    });
    const all = rig.framesOf(scene);
    const lost = new Set(
      fc.sample(fc.integer({ min: 1, max: all.length - 2 }), { seed: 1, numRuns: 400, unbiased: true }),
    );
    const daemon = await rig.startDaemon();
    await rig.sendTcp(
      daemon.tcp,
      all.filter((_, index) => !lost.has(index)),
    );
    await daemon.reaches('pulses_missing_total', lost.size);
    const whole = rig.expectedEchoes(scene);
    expect(whole.length).toBeGreaterThan(30);
    await until(async () => {
      const echoes = await daemon.echoes();
      const near = (a, b) =>
        Math.abs(Date.parse(a.time) - Date.parse(b.time)) < 150 && Math.abs(a.dopplerHz - b.dopplerHz) < 2;
      const kept = whole.filter((echo) => echoes.some((other) => near(echo, other)));
      expect(kept.length / whole.length).toBeGreaterThanOrEqual(0.95);
    });
    expect((await daemon.client.status()).stations[0].links[0].recentLossShare).toBeCloseTo(0.01, 2);
    await daemon.logged(/pulses are missing/);
  });

  test('gaps in noise with a large DC offset make no echo', async () => {
    const gaps = [
      [1000, 1001],
      [1500, 1540],
      [2000, 2300],
      [3000, 4000],
      [5000, 8000],
    ];
    const noise = rig.framesOf(rig.runsOf({ seconds: 16, dcOffset: 10 }));
    const daemon = await rig.startDaemon();
    await rig.sendTcp(
      daemon.tcp,
      noise.filter(({ counter }) => !gaps.some(([from, to]) => counter >= from && counter < to)),
    );
    await daemon.reaches('pulses_missing_total', 4341);
    daemon.child.kill();
    await daemon.exit;
    const archive = ArchiveReader.open(daemon.dataDir);
    onTestFinished(() => archive.close());
    expect([...archive.echoes({ outcome: 'accepted' })]).toEqual([]);
  });
});

describe('the receiver', () => {
  const later = (change) => frames.map((frame) => (frame.counter < 2500 ? frame : { ...frame, ...change(frame) }));

  test('a counter that resets, and single wild frames, change no echo', async () => {
    const daemon = await rig.startDaemon();
    const sent = later(({ counter }) => ({ counter: counter - 2500 }));
    sent.splice(1300, 0, { ...frames[1300], counter: 2 ** 40 });
    sent[3800] = { ...sent[3800], timeUs: 0 };
    await rig.sendTcp(daemon.tcp, sent);
    await until(async () => expect(await daemon.echoes()).toEqual(expected));
    const counts = { receiver_restarts: 1, frames_wild: 2, pulses_missing: 0, clock_steps: 0 };
    for (const [name, count] of Object.entries(counts)) await daemon.reaches(`${name}_total`, count);
    await daemon.logged(/counter restarted/);
    await daemon.logged(/wild counter or time/);
  });

  test.each([
    ['repeats a leap second', -1, false],
    ['steps its clock back', -3600, false],
    ['steps its clock forward', 3600, false],
    ['restarts', 20, true],
  ])('one that %s goes on at its new time', async (_, stepS, restart) => {
    const daemon = await rig.startDaemon();
    const change = ({ timeUs, counter }) => ({ timeUs: timeUs + stepS * 1e6, counter: counter - (restart ? 2500 : 0) });
    await rig.sendTcp(daemon.tcp, later(change));
    const times = (await bothFound(daemon)).map(({ time }) => Date.parse(time) / 1000 - runs[0].timeUs / 1e6);
    expect(times.map(Math.round).sort()).toEqual([2, 6 + stepS].sort());
    await daemon.reaches(restart ? 'receiver_restarts_total' : 'clock_steps_total', 1);
    await daemon.logged(restart ? /counter restarted/ : new RegExp(`by ${stepS}.000 s`));
    expect(await daemon.metric('pulses_missing_total')).toBe(0);
  });

  test('echoes without GPS lock are flagged', async () => {
    const daemon = await rig.startDaemon();
    await rig.sendTcp(
      daemon.tcp,
      frames.map((frame) => ({ ...frame, gpsLocked: frame.counter < 2500 })),
    );
    expect((await bothFound(daemon)).map(({ gpsLocked }) => gpsLocked)).toEqual([true, false]);
    await daemon.reaches('gps_locked', 0);
    await daemon.logged(/no GPS lock/);
  });

  test('a wrong shape is named beside the right one, in the log and in readiness', async () => {
    const daemon = await rig.startDaemon();
    const shaped = (channels, gates) => ({
      ...frames[0],
      channels,
      gates,
      samples: new Uint8Array(4 * channels * gates),
    });
    await rig.sendTcp(daemon.tcp, [shaped(4, 32)]);
    const both = /4 channels and 32 gates.* has 5 channels and 32 gates/;
    await daemon.logged(both);
    await until(async () => expect(await daemon.ready()).toMatch(both));
    await rig.sendTcp(daemon.tcp, [shaped(5, 4000)]);
    await until(async () => expect(await daemon.ready()).toMatch(/4000 gates.*claims 80036 bytes.*limit is 65536/));
    await daemon.reaches('frames_misshapen_total', 2);
  });

  test('NaN samples are counted, and the echoes remain', async () => {
    const daemon = await rig.startDaemon();
    const floats = runs.map((run) => ({ ...run, samples: Float32Array.from(run.samples) }));
    for (const { samples } of floats) samples.set([NaN, Infinity], 1234);
    await rig.sendTcp(daemon.tcp, rig.framesOf(floats));
    await bothFound(daemon);
    await daemon.reaches('samples_nonfinite_total', 2 * floats.length);
    await daemon.logged(/NaN or infinite/);
  });

  test.each([
    ['dead', () => 0],
    ['saturated', (value) => (value < 0 ? -32_768 : 32_767)],
  ])('a %s channel is left out, and the rest carry on', async (state, spoil) => {
    const daemon = await rig.startDaemon();
    const spoilt = runs.map((run) => ({
      ...run,
      samples: run.samples.map((value, at) => (at % 10 >= 8 ? spoil(value) : value)),
    }));
    await rig.sendTcp(daemon.tcp, rig.framesOf(spoilt));
    await daemon.reaches(`channel_${state}`, 1, 'channel="4"');
    await daemon.logged(new RegExp(`channel 4 is ${state}`));
    await until(async () => {
      const trails = await daemon.echoes({ outcome: 'all', kind: 'underdense' });
      expect(trails.map(({ dopplerHz }) => Math.round(dopplerHz))).toEqual([4, 4]);
    });
  });
});

describe('more input than can be processed', () => {
  const noise = runs[0];
  function* endless() {
    for (let index = 0; ; index++) yield { ...noise, timeUs: noise.timeUs + index * 200_000 };
  }

  test('TCP is held back and loses nothing, HTTP answers, and readiness names the stall', async () => {
    const daemon = await rig.startDaemon(QUICK);
    writeFileSync(daemon.hold, '');
    const stop = new AbortController();
    let sent = 0;
    const options = { speed: Infinity, signal: stop.signal, onProgress: (pulses) => (sent = pulses) };
    const sending = sendPulses(endless(), RADAR, { ...options, to: parseDestination(`tcp://${daemon.tcp}`) });
    await until(async () => expect(await daemon.ready()).toMatch(/^503 .*processing has stalled/));
    expect(await daemon.metric('processing_lag_seconds')).toBeGreaterThan(4);
    const held = sent;
    await sleep(300);
    expect(sent).toBe(held);
    await daemon.logged(/link 1 is stalled/);
    stop.abort();
    rmSync(daemon.hold);
    await daemon.reaches('pulses_total', await sending);
    expect([await daemon.metric('pulses_missing_total'), await daemon.metric('frames_dropped_total')]).toEqual([0, 0]);
  });

  test('UDP is dropped and counted, and the link recovers', async () => {
    const daemon = await rig.startDaemon(QUICK);
    writeFileSync(daemon.hold, '');
    const stop = new AbortController();
    const to = parseDestination(`udp://${daemon.udp}`);
    const sending = sendPulses(endless(), RADAR, { to, speed: 15, signal: stop.signal });
    onTestFinished(() => stop.abort());
    await until(async () => expect(await daemon.metric('frames_dropped_total')).toBeGreaterThan(1000));
    await daemon.logged(/processing does not keep up/);
    expect(await daemon.metric('pulses_missing_total')).toBeGreaterThan(1000);
    const received = await daemon.metric('pulses_total');
    rmSync(daemon.hold);
    await until(async () => expect(await daemon.metric('pulses_total')).toBeGreaterThan(received + 1000));
    stop.abort();
    await sending;
    expect(await daemon.metric('receiver_restarts_total')).toBe(0);
  });
});

describe('access', () => {
  test('a sender that is not on the list is refused', async () => {
    const daemon = await rig.startDaemon({ ingest: { allow: ['192.0.2.0/24'] } });
    await udpSender(daemon.udp)(rig.encode(frames[0]));
    const to = parseDestination(`tcp://${daemon.tcp}`);
    await expect(sendPulses(runs, RADAR, { to, speed: Infinity })).rejects.toThrow(/closed the connection/);
    await daemon.reaches('faults_total', 2, 'not_allowed');
    await daemon.logged(/"sender":"127.0.0.1".*ingest.allow/);
    expect(await daemon.metric('pulses_total')).toBe(0);
  });

  test('connections over the limit are refused until one ends', async () => {
    const daemon = await rig.startDaemon({ ingest: { maxConnections: 1 } });
    const first = await rig.connectTo(daemon.tcp);
    await rig.connectTo(daemon.tcp).catch(() => undefined);
    await daemon.reaches('faults_total', 1, 'too_many_connections');
    await once(first.end(), 'close');
    await rig.sendTcp(daemon.tcp, frames.slice(0, 200));
    await daemon.reaches('pulses_total', 200);
  });
});
