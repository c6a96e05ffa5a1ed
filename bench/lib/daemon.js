// The real daemon and a cheap sender, for the benchmarks that measure it from outside. They need Linux's /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { WebSocket } from 'ws';
import { SpecularClient } from '../../dist/client/index.js';
import { RADARS } from '../../dist/sim/radars.js';
import { SCENES } from '../../dist/sim/scene.js';
import { Simulator } from '../../dist/sim/simulator.js';

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
export const SCENE_S = 60;
const RUN_PULSES = 125;

export const radarOf = (id) => ({ ...RADARS.standard, link: { ...RADARS.standard.link, id } });

/** A minute of the cluttered sky, to be sent again and again. */
export function makeScene() {
  const simulator = new Simulator(RADARS.standard, { ...SCENES.cluttered, seconds: SCENE_S });
  return Array.from(simulator.runs(RUN_PULSES), ({ samples }) => samples.slice());
}

/** The scene in a loop, from a share of the way into it, with fresh times. */
export function* loop(scene, startUs, seconds, share = 0) {
  const runUs = (1e6 * RUN_PULSES) / RADARS.standard.link.prfHz;
  for (let index = 0; index * runUs < seconds * 1e6; index++) {
    const samples = scene[(index + Math.floor(share * scene.length)) % scene.length];
    yield { timeUs: startUs + index * runUs, pulses: RUN_PULSES, samples, gpsLocked: true };
  }
}

/** `program` may be that of another build. */
export async function startDaemon(linkIds, program = CLI) {
  const folder = mkdtempSync(join(tmpdir(), 'specular-bench-'));
  const config = join(folder, 'station.json');
  writeFileSync(
    config,
    JSON.stringify({ receiver: RADARS.standard.receiver, links: linkIds.map((id) => radarOf(id).link) }),
  );
  const args = ['serve', '--config', config, '--data', folder, '--http', '127.0.0.1:0', '--tcp', '127.0.0.1:0'];
  const child = spawn(process.execPath, [program, ...args], { stdio: ['ignore', 'inherit', 'pipe'] });
  const cleanUp = () => (child.kill('SIGKILL'), rmSync(folder, { recursive: true, force: true }));
  process.on('exit', cleanUp);
  const { http, tcp } = await new Promise((resolve, reject) => {
    child.on('exit', () => reject(new Error('the daemon did not start')));
    createInterface(child.stderr).on('line', (line) => {
      if (line.includes('"listening"')) resolve(JSON.parse(line));
      else if (!line.includes('"level":"info"')) console.error(line);
    });
  });
  const proc = (file) => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  const memoryMB = (key) => (1024 * Number(new RegExp(`${key}:\\s+(\\d+)`).exec(proc('status'))[1])) / 1e6;
  return {
    tcp,
    client: new SpecularClient(http),
    rssMB: () => memoryMB('VmRSS'),
    peakMB: () => memoryMB('VmHWM'),
    /** Of all threads. */
    cpuS: () =>
      readdirSync(`/proc/${child.pid}/task`).reduce((sum, id) => sum + parseInt(proc(`task/${id}/schedstat`)) / 1e9, 0),
    async subscribe(query, onEvent) {
      const socket = new WebSocket(`${http.replace('http', 'ws')}/api/v1/stream?format=json&${query}`);
      socket.on('message', (data) => onEvent(JSON.parse(data)));
      await once(socket, 'open');
      return socket;
    },
    async stop() {
      child.kill();
      await once(child, 'close');
      cleanUp();
    },
  };
}
