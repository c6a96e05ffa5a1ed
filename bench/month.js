// Time and memory from a station's day files to winds and tides: from the files in a shuffled order, from an archive,
// and through the API. Arguments: days (30) of 20,000 echoes each, and `files` to leave the archive out.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { formatTime } from '../dist/radar/time.js';
import { NETWORK, USUAL_DAYS, simulateDays } from '../dist/sim/days.js';
import { Random } from '../dist/sim/random.js';
import { startDaemon } from './lib/archive-load.js';

const days = Number(process.argv[2] ?? 30);
const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const DAY_US = 86_400e6;
/** One receiver that hears two transmitters. */
const LINKS = NETWORK.slice(1, 3);
/** Makes a command tell what it used, on a descriptor of its own. */
const REPORTER = `data:text/javascript,import { writeSync } from 'node:fs';
  process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

const folder = mkdtempSync(join(tmpdir(), 'specular-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

function writeDays() {
  const random = new Random(1, 'order of files');
  let echoes = 0;
  const files = Array.from({ length: days }, (_, day) => {
    const made = simulateDays(LINKS, { startUs: USUAL_DAYS.startUs + day * DAY_US, echoesPerDay: 10_000 });
    const lines = Array.from(made, (echo) => `${JSON.stringify(echo)}\n`);
    const path = join(folder, `day-${day}.jsonl`);
    writeFileSync(path, lines.join(''));
    echoes += lines.length;
    return { path, place: random.uniform() };
  });
  console.log(`${echoes} echoes in ${days} files`);
  return files.sort((a, b) => a.place - b.place).map(({ path }) => path);
}

function measure(label, ...args) {
  const { status, output } = spawnSync(process.execPath, ['--import', REPORTER, CLI, ...args], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  if (status !== 0) throw new Error(`${label} failed: ${output[2]}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(output[3]);
  const cpuS = (userCPUTime + systemCPUTime) / 1e6;
  console.log(`${label.padEnd(38)} ${cpuS.toFixed(1)} s of processor, ${Math.round(maxRSS * 1.024e-3)} MB`);
}

function measureProducts(source, ...inputs) {
  const output = ['--output', join(folder, 'result.nc')];
  measure(`winds --gradients, ${source}`, 'winds', ...inputs, '--gradients', ...output);
  measure(`tides, ${source}`, 'tides', ...inputs, ...output);
}

/** Asks for a route, and meanwhile for /healthz again and again, which waits as long as a live echo would. */
async function request(daemon, label, route) {
  const [cpuBeforeS, waitsMs] = [daemon.cpuS(), []];
  let done = false;
  const answer = fetch(`${daemon.api}/${route}`)
    .then(async (response) => {
      const text = await response.text();
      if (!response.ok) throw new Error(text);
    })
    .finally(() => (done = true));
  while (!done) {
    const startMs = performance.now();
    await (await fetch(new URL('/healthz', daemon.api))).text();
    waitsMs.push(performance.now() - startMs);
    await sleep(50);
  }
  await answer;
  waitsMs.sort((a, b) => a - b);
  const waits = `${waitsMs[waitsMs.length >> 1].toFixed(0)} ms (median), ${waitsMs.at(-1).toFixed(0)} ms (longest)`;
  const cpuS = (daemon.cpuS() - cpuBeforeS).toFixed(1);
  console.log(`${label.padEnd(38)} ${cpuS} s of processor, ${daemon.peakMB()} MB; others wait ${waits}`);
}

const files = writeDays();
measureProducts('from files', ...files);
if (process.argv[3] !== 'files') {
  const data = ['--data', join(folder, 'archive')];
  measure('import', 'import', ...files, ...data);
  measureProducts('from the archive', ...data);

  const daemon = await startDaemon('serve', ...data);
  const [from, to] = [0, Math.min(days, 31)].map((day) => formatTime(USUAL_DAYS.startUs + day * DAY_US));
  try {
    for (const route of ['winds?gradients=true', 'tides?windowDays=4']) {
      for (const time of ['first', 'again'])
        await request(daemon, `${route}, ${time}`, `${route}&from=${from}&to=${to}`);
    }
  } finally {
    await daemon.stop();
  }
}
