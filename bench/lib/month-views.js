// What the dashboard asks of a daemon to show a month, and for how long that keeps live echoes waiting.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatTime } from '../../dist/radar/time.js';
import { NETWORK, simulateDays, USUAL_DAYS } from '../../dist/sim/days.js';
import { Journal } from '../../dist/store/journal.js';
import { sampleDetections, startDaemon } from './archive-load.js';

const DAYS = 31;
const day = (index) => formatTime(USUAL_DAYS.startUs + index * 86_400e6);
const MONTH = `from=${day(0)}&to=${day(DAYS)}`;
const inPieces = (route) =>
  Array.from({ length: DAYS / 2 + 0.5 }, (_, n) => `${route}&from=${day(2 * n)}&to=${day(Math.min(DAYS, 2 * n + 2))}`);

/** The requests of each view, in the order in which the page makes them. */
const VIEWS = {
  'sky, map, heights and counts': [`summary?${MONTH}`, 'links', `counts?stepS=86400&${MONTH}`],
  winds: inPieces('winds?stepS=3600'),
  tides: inPieces('tides?windowDays=2'),
  'wind map': inPieces('winds?gradients=true&centre=53.7,13.5&stepS=7200&heightStepM=4000'),
};

/** The echoes get a detected echo's other fields, so that their records are as long as a station's. */
function fill(folder, echoes) {
  const { echo: detected } = sampleDetections().find(({ echo }) => echo.accepted);
  const journal = Journal.open(folder);
  for (const radar of NETWORK) journal.archive.describe(radar);
  let count = 0;
  for (const echo of simulateDays(NETWORK, { days: DAYS, echoesPerDay: echoes / DAYS / NETWORK.length })) {
    journal.append({ echo: { ...detected, ...echo } }, undefined, 'always');
    if (++count % 5000 === 0 && !journal.flush()) throw new Error(journal.problem);
    if (count % 100_000 === 0) console.error(`storing: ${count} of ${echoes}`);
  }
  journal.close();
}

export async function measureMonth(folder, echoes) {
  if (!existsSync(join(folder, 'archive.sqlite'))) fill(folder, echoes);
  const stalls = (process.env.STALL_FILE = join(folder, 'stalls.txt'));
  process.env.NODE_OPTIONS = `--import ${new URL('stall-probe.js', import.meta.url)}`;
  const daemon = await startDaemon('serve', '--data', folder);
  try {
    const { archive } = await (await fetch(`${daemon.api}/status`)).json();
    console.log(`a month of ${archive.accepted} echoes; times are the daemon's processor time, and the clock's`);
    for (const [view, queries] of Object.entries(VIEWS)) {
      for (const round of ['', ', again']) {
        writeFileSync(stalls, '0 0\n');
        const [startS, startMs, timesS] = [daemon.cpuS(), performance.now(), []];
        for (const query of queries) {
          const response = await fetch(`${daemon.api}/${query}`);
          const body = await response.text();
          if (!response.ok) throw new Error(`${query}: ${body}`);
          timesS.push(
            `${(daemon.cpuS() - startS).toFixed(2)} (${((performance.now() - startMs) / 1000).toFixed(2)}) s`,
          );
        }
        const turns = readFileSync(stalls, 'utf8').trim().split('\n');
        const [cpuMs, clockMs] = [0, 1].map((at) => Math.max(...turns.map((line) => Number(line.split(' ')[at]))));
        const stall = `longest turn ${cpuMs.toFixed(0)} (${clockMs.toFixed(0)}) ms`;
        console.log(`${view}${round}: first plot ${timesS[0]}, all ${timesS.at(-1)}, ${stall}`);
      }
    }
    console.log(`peak memory of the daemon: ${daemon.peakMB()} MB`);
  } finally {
    await daemon.stop();
  }
}
