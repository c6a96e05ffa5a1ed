import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { SpecularClient } from '../../../src/client/index.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { RADARS } from '../../../src/sim/radars.js';
import { Simulator } from '../../../src/sim/simulator.js';
import { EchoPipeline } from '../../../src/stream/echo-pipeline.js';
import { parseAddress } from '../../../src/transport/address.js';
import { FrameMaker } from '../../../src/transport/frame-maker.js';
import { frameBytes, writeFrame } from '../../../src/transport/frame.js';
import { scratchFolder } from '../../store/samples.js';
import { until } from '../service/harness.js';

export { listen, until } from '../service/harness.js';
export { scratchFolder };

export const CLI = 'dist/cli/main.js';

/** The standard radar with only the gates from 210 to 300 km of path, which keeps the tests light. */
export const RADAR = {
  receiver: RADARS.standard.receiver,
  link: { ...RADARS.standard.link, gates: 32, firstGateDelayS: 7e-4 },
};

export function meteorsAt(...timesS: number[]) {
  const trail = { kind: 'underdense', snrDb: 20, zenithDeg: 42, heightM: 90e3, decayTimeS: 0.1, speedMps: 40e3 };
  return timesS.map((timeS, index) => ({ ...trail, timeS, azimuthDeg: 70 * index, dopplerHz: 4 }));
}

export function runsOf(scene, radar = RADAR) {
  return Array.from(new Simulator(radar, scene).runs(125), (run) => ({ ...run, samples: run.samples.slice() }));
}

/** What the library finds in the same pulses, as the API would print it. */
export function expectedEchoes(runs, radar = RADAR) {
  const echoes = [];
  const pipeline = new EchoPipeline(radar, DEFAULT_DETECTION, ({ echo }) => echoes.push(echo));
  for (const run of runs) pipeline.push(run);
  pipeline.finish();
  return JSON.parse(
    JSON.stringify(echoes.filter((echo) => echo.accepted).sort((a, b) => Date.parse(a.time) - Date.parse(b.time))),
  );
}

export function framesOf(runs, { radar = RADAR, maxBytes = 65_536 } = {}) {
  const maker = new FrameMaker(radar, maxBytes);
  return runs.flatMap((run) => Array.from(maker.frames(run), (frame) => ({ ...frame })));
}

export function encode(frame) {
  const bytes = Buffer.alloc(frameBytes(frame));
  writeFrame(frame, bytes, 0);
  return bytes;
}

export async function connectTo(address: string, options = {}) {
  const socket = connect({ ...parseAddress(address), ...options });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket.on('error', () => undefined).resume();
}

/** Frames and bytes over one connection. Resolves when the daemon has read them all. */
export async function sendTcp(address: string, parts) {
  const socket = await connectTo(address);
  await once(socket.end(Buffer.concat(parts.map((part) => (part.samples ? encode(part) : part)))), 'close');
}

export function specular(...args: string[]) {
  return promisify(execFile)(process.execPath, [CLI, ...args]);
}

export function writeConfig(settings = {}, folder = scratchFolder()) {
  const path = join(folder, 'station.json');
  writeFileSync(path, JSON.stringify({ receiver: RADAR.receiver, links: [RADAR.link], ...settings }));
  return path;
}

/** The real `specular serve`, on free ports. It is killed with the test. */
export async function startDaemon(settings = {}, folder = scratchFolder(), http = '127.0.0.1:0') {
  const [config, dataDir, hold] = [writeConfig(settings, folder), join(folder, 'data'), join(folder, 'hold')];
  const ports = ['--http', http, '--tcp', '127.0.0.1:0', '--udp', '127.0.0.1:0'];
  const args = ['--import', './test/daemon/station/hold.js', CLI, 'serve', '--config', config, '--data', dataDir];
  const child = spawn(process.execPath, [...args, ...ports], { env: { ...process.env, HOLD: hold } });
  const exit = once(child, 'close');
  onTestFinished(async () => void (child.kill('SIGKILL'), await exit));
  const logs = [];
  const addresses = await new Promise<Record<string, never>>((resolve, reject) => {
    createInterface(child.stderr).on('line', (text) => {
      const line = text.startsWith('{') ? JSON.parse(text) : { msg: text };
      logs.push(line);
      if (line.msg === 'listening') resolve(line);
    });
    void exit.then(() => reject(new Error(logs.map((line) => line.msg).join('\n'))));
  });
  const client = new SpecularClient(addresses.http);

  /** The sum of a metric's series whose labels contain the given text. */
  async function metric(name: string, labels = '') {
    const lines = (await (await fetch(`${addresses.http}/metrics`)).text()).split('\n');
    const series = lines.filter((line) => line.split(/[{ ]/)[0] === `specular_${name}` && line.includes(labels));
    return series.length === 0 ? undefined : series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  }

  return {
    ...addresses,
    ...{ child, exit, logs, client, config, folder, dataDir, hold, metric },
    reaches: (name: string, value: number, labels = '') =>
      until(async () => expect(await metric(name, labels)).toBe(value)),
    logged: (pattern: RegExp) => until(() => expect(JSON.stringify(logs)).toMatch(pattern)),
    echoes: async (query = {}) => (await client.echoes({ order: 'oldest', limit: 1000, ...query })).echoes,
    async ready() {
      const response = await fetch(`${addresses.http}/readyz`);
      return `${response.status} ${await response.text()}`;
    },
  };
}
