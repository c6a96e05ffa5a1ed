// What the archive's and the hub's benchmarks share: real records to copy, and the real process.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { DEFAULT_DETECTION } from '../../dist/radar/settings.js';
import { RADARS } from '../../dist/sim/radars.js';
import { SCENES } from '../../dist/sim/scene.js';
import { Simulator } from '../../dist/sim/simulator.js';
import { EchoPipeline } from '../../dist/stream/echo-pipeline.js';

/** All that the standard link detects in three minutes of a cluttered sky. */
export function sampleDetections() {
  const detections = [];
  const pipeline = new EchoPipeline(RADARS.standard, DEFAULT_DETECTION, (detection) => detections.push(detection));
  for (const run of new Simulator(RADARS.standard, { ...SCENES.cluttered, seed: 1, seconds: 180 }).runs()) {
    pipeline.push(run);
  }
  pipeline.finish();
  return detections;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Resolves once the daemon answers a query. */
export async function startDaemon(...args) {
  const address = `127.0.0.1:${await freePort()}`;
  const cli = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
  const startMs = performance.now();
  const child = spawn(process.execPath, [cli, ...args, '--http', address], { stdio: ['ignore', 'ignore', 'inherit'] });
  const exit = once(child, 'exit');
  const api = `http://${address}/api/v1`;
  while (!(await fetch(`${api}/echoes?limit=1`).catch(() => undefined))?.ok) {
    if (child.exitCode !== null) throw new Error('the daemon did not start');
    await sleep(20);
  }
  return {
    api,
    startUpMs: performance.now() - startMs,
    peakMB: () => Math.round(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] * 1.024e-3),
    /** Unlike the time on the clock, this holds on a busy machine. Linux counts it in hundredths. */
    cpuS() {
      const [user, system] = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
      return (Number(user) + Number(system)) / 100;
    },
    stop: () => (child.kill(), exit),
  };
}
