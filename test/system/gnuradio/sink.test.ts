import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { SpecularClient } from '../../../src/client/index.js';
import { Simulator } from '../../../src/sim/simulator.js';
import { FrameSplitter } from '../../../src/transport/frame-splitter.js';
import { RADAR, meteorsAt, specular, until, writeConfig } from '../../daemon/station/daemon.js';
import { START_US, bytesOf, simulate, writeSigmf } from '../../formats/made-files.js';
import { range } from '../../store/samples.js';
import { freePorts, openTerminal } from '../manual.js';

const START_S = START_US / 1e6;

function flowgraph(port: number, sink: object, tags: number[][]) {
  const settings = { daemon: `127.0.0.1:${port}`, sample_rate_hz: 1e5, prf_hz: 625, ...sink };
  const child = spawn(
    '/usr/bin/python3',
    ['-B', 'test/system/gnuradio/play.py', ...[settings, tags].map((value) => JSON.stringify(value))],
    {
      env: { ...process.env, PYTHONPATH: 'gnuradio' },
    },
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const closed = once(child, 'close');
  const write = (samples: Float32Array) => new Promise((resolve) => child.stdin.write(bytesOf(samples), resolve));
  return {
    write,
    log: () => log,
    async end(samples = new Float32Array()) {
      child.stdin.end(bytesOf(samples));
      expect(await closed, log).toEqual([0, null]);
      return log;
    },
  };
}

/** Takes frames as a daemon would, unless `meet` deals with the connection and returns true. */
async function listener(port = 0, meet = (socket: Socket) => socket.destroyed) {
  const frames: { counter: number; timeUs: number; gpsLocked?: boolean; values: number[] }[] = [];
  const server = createServer((socket) => {
    onTestFinished(() => void socket.destroy());
    if (meet(socket.on('error', () => undefined))) return;
    const splitter = new FrameSplitter(1 << 20, {
      frame: ({ counter, timeUs, gpsLocked, samples, valueBytes }) => {
        const values = [...new (valueBytes === 2 ? Int16Array : Float32Array)(new Uint8Array(samples).buffer)];
        frames.push({ counter, timeUs, gpsLocked, values });
      },
      corrupt: () => expect.unreachable(),
      oversized: () => expect.unreachable(),
    });
    socket.on('data', (chunk: Buffer) => splitter.push(chunk));
  }).listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { frames, port: (server.address() as AddressInfo).port };
}

/** Samples whose I is their number, and whose Q is their channel. */
const numbered = (numbers: number[], channels = 1) =>
  Float32Array.from(numbers.flatMap((number) => range(0, channels).flatMap((channel) => [number, channel])));

test("a recording with an overflow gives its file's echoes at their ranges, across a restart of the daemon", async () => {
  const link = { ...RADAR.link, pulseOffsetS: 5e-5 };
  const scene = { seconds: 24, startUs: START_US + 50, targets: meteorsAt(3, 8, 13.5, 17, 21) };
  const pulses = simulate(RADAR, scene);
  const stream = new Float32Array(24e5 * 10);
  for (let pulse = 0; pulse < 24 * 625; pulse++) {
    stream.set(pulses.subarray(320 * pulse, 320 * (pulse + 1)), 10 * (160 * pulse + 75));
  }
  const part = (from: number, to: number) => stream.subarray(10 * from, 10 * to);
  // The radio starts within a pulse, and loses 0.3 s and some samples.
  const [first, lost, resumed] = [90, 500_085, 530_123];
  const tags = [
    [0, START_S, first / 1e5],
    [lost - first, START_S + 5, 0.30123],
  ];

  const terminal = await openTerminal();
  const config = writeConfig({ links: [link] }, terminal.folder);
  const client = new SpecularClient(terminal.http);
  const echoes = async () => (await client.echoes({ order: 'oldest' })).echoes;
  const serve = () => terminal.run('specular serve --config station.json');
  const delays = { first_gate_delay_s: link.firstGateDelayS, pulse_offset_s: link.pulseOffsetS };
  const graph = flowgraph(terminal.framePort, { channels: 5, gates: 32, gps_locked: true, ...delays }, tags);
  await serve();
  await graph.write(part(first, lost));
  await graph.write(part(resumed, 10.5e5));
  await until(async () => expect(await echoes()).toHaveLength(2));
  await Promise.all([terminal.stop(), graph.write(part(10.5e5, 11e5))]);
  await until(() => expect(graph.log()).toMatch(/cannot send/));
  // Two meteors come while there is no daemon.
  await graph.write(part(11e5, 18e5));
  await serve();
  expect(await graph.end(part(18e5, 24e5))).toMatch(/14811 pulses were sent, 188 were missed .* 0 were dropped/);
  await until(async () => expect(await echoes()).toHaveLength(5));

  const file = writeSigmf(
    join(terminal.folder, 'stream'),
    Buffer.concat([part(0, lost), part(resumed, 24e5)].map(bytesOf)),
    { 'core:datatype': 'cf32_le', 'core:num_channels': 5, 'core:sample_rate': 1e5 },
    [{}, { 'core:sample_start': lost, 'core:global_index': resumed }],
  );
  const fromFile = (await specular('process', file, '--config', config)).stdout.trim().split('\n');
  const truth = [...new Simulator(RADAR, scene).targets(24)];
  for (const [index, echo] of (await echoes()).entries()) {
    const { pathM, time, dopplerHz } = JSON.parse(fromFile[index]);
    // A gate is 3000 m of path.
    for (const rightM of [pathM, truth[index].pathM]) expect(Math.abs(echo.pathM! - rightM)).toBeLessThan(500);
    expect(Math.abs(Date.parse(echo.time) - Date.parse(time))).toBeLessThan(5);
    expect([echo.dopplerHz, echo.gpsLocked]).toEqual([expect.closeTo(dopplerHz, 1), true]);
  }
});

test('a period of no whole number of samples is exact in any year, and pulses count from 1970 through a gap', async () => {
  const { frames, port } = await listener();
  const seconds = 4_000_000_000;
  const sink = { channels: 3, gates: 50, prf_hz: 440, pulse_offset_s: -2e-5, first_gate_delay_s: 3e-4 };
  // The second tag only confirms the count.
  const tags = [
    [0, seconds, 0],
    [40, seconds, 0.0004],
    [30_000, seconds, 0.77777],
  ];
  await flowgraph(port, sink, tags).end(numbered([...range(0, 30_000), ...range(77_777, 100_000)], 3));
  const pulses = [...range(0, 132), ...range(343, 440)];
  expect(frames.map(({ counter }) => counter - 440 * seconds)).toEqual(pulses);
  for (const [index, pulse] of pulses.entries()) {
    const start = Math.round((pulse * 1e5) / 440 + 28);
    expect(frames[index].values).toEqual([...numbered(range(start, start + 50), 3)]);
    expect(Math.abs(frames[index].timeUs - seconds * 1e6 - (pulse * 1e6) / 440 + 20)).toBeLessThan(1);
  }
  expect(frames[0].gpsLocked).toBeUndefined();
});

test('samples are averaged into gates and scaled to int16, and a delay between samples is named', async () => {
  const { frames, port } = await listener();
  const sink = { channels: 1, gates: 2, sample_rate_hz: 3e5, samples_per_gate: 3, as_int16: true };
  const samples = numbered(range(0, 960)).map((value) => value / 32_767);
  const log = await flowgraph(port, { ...sink, pulse_offset_s: 11e-6 }, [[0, START_S, 0]]).end(samples);
  expect(frames.map(({ values }) => values)).toEqual([
    [4, 0, 7, 0],
    [484, 0, 487, 0],
  ]);
  expect(log).toMatch(/delay -0.000001000 s/);
});

test('nothing is sent while the time is unknown or the channels disagree, and the log says so', async () => {
  const { frames, port } = await listener();
  const tags = [
    [160_000, START_S, 0],
    [160_320, START_S + 1, 0, 1],
    [160_640, START_S + 2, 0],
  ];
  const log = await flowgraph(port, { channels: 2, gates: 160 }, tags).end(new Float32Array(4 * 160_800));
  expect(frames.map(({ counter }) => counter - 625 * START_S)).toEqual([0, 1, 1250]);
  expect(log).toMatch(/no rx_time tag.*tags disagree/s);
});

test('without a daemon the newest pulses wait, the rest are counted, and a refusal loses none', async () => {
  const [port] = await freePorts(1);
  const graph = flowgraph(port, { channels: 1, gates: 160, queue_s: 0.16 }, [[0, START_S, 0]]);
  await graph.write(numbered(range(0, 160_000)));
  await until(() => expect(graph.log()).toMatch(/queue is full/));
  let refusing = true;
  const { frames } = await listener(port, (socket) => refusing && !!socket.resetAndDestroy());
  await until(() => expect(graph.log()).toMatch(/ingest.allow/));
  refusing = false;
  const [, sent, dropped] = /(\d+) pulses were sent.* (\d+) were dropped/.exec(await graph.end())!.map(Number);
  expect([sent + dropped, dropped > 0]).toEqual([1000, true]);
  expect(frames.map(({ counter }) => counter - 625 * START_S)).toEqual(range(dropped, 1000));
});

test('what a daemon had not read when it died is sent again', async () => {
  const sockets: Socket[] = [];
  const { frames, port } = await listener(0, (socket) => sockets.push(socket) === 1);
  const graph = flowgraph(port, { channels: 1, gates: 160 }, [[0, START_S, 0]]);
  await graph.write(numbered(range(0, 32_000)));
  await until(() => expect(sockets[0].bytesRead).toBeGreaterThan(0));
  sockets[0].resetAndDestroy();
  await until(() => expect(sockets).toHaveLength(2));
  await graph.end(numbered(range(32_000, 48_000)));
  expect(frames.map(({ counter }) => counter - 625 * START_S)).toEqual(range(0, 300));
});

test('the flowgraph ends though the daemon has stopped reading', async () => {
  const { port } = await listener(0, () => true);
  const log = await flowgraph(port, { channels: 4, gates: 160, queue_s: 1 }, [[0, START_S, 0]]).end(
    new Float32Array(8e6),
  );
  expect(log).toMatch(/ [1-9]\d* were dropped/);
});
