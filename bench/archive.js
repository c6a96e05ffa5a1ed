// Start-up and queries of the real daemon on a large archive. Arguments: echoes (1000000), links (2).
// With `month`, the dashboard's views of a month instead. Further arguments: echoes (600000), a folder to keep them in.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatTime } from '../dist/radar/time.js';
import { RADARS } from '../dist/sim/radars.js';
import { Random } from '../dist/sim/random.js';
import { Journal } from '../dist/store/journal.js';
import { sampleDetections, startDaemon } from './lib/archive-load.js';
import { measureMonth } from './lib/month-views.js';

if (process.argv[2] === 'month') {
  const [monthEchoes = 600_000, kept] = process.argv.slice(3);
  const folder = kept ?? mkdtempSync(join(tmpdir(), 'specular-bench-'));
  await measureMonth(folder, Number(monthEchoes)).finally(() => kept ?? rmSync(folder, { recursive: true }));
  process.exit();
}

const [echoes = 1e6, links = 2] = process.argv.slice(2).map(Number);
const PER_LINK_AND_DAY = 20_000;
const START_US = 1.7e15;
const spanUs = (echoes / links / PER_LINK_AND_DAY) * 86_400e6;
const at = (share) => formatTime(START_US + share * spanUs);

/** Voltages lie in a table of their own that no query touches, so they are left out. */
function fill(folder) {
  const samples = sampleDetections();
  const random = new Random(1, 'archive');
  const journal = Journal.open(folder);
  const startMs = performance.now();
  for (let n = 0; n < echoes; n++) {
    const { echo } = samples[n % samples.length];
    // Link 0 falls silent early, which is the hard case for a search from the newest echo.
    const link = n < echoes / 10 && n % 2 ? 0 : 1 + Math.floor(random.uniform(0, links));
    const heightM = echo.heightM && Math.round(echo.heightM + random.normal(0, 3000));
    const id = Math.floor(random.uniform(0, 2 ** 52)).toString(16);
    journal.append({ echo: { ...echo, id, link, heightM, time: at(n / echoes) } }, undefined, 'always');
    if (n % 5000 === 0 && !journal.flush()) throw new Error(journal.problem);
    if (n % 100_000 === 0) console.error(`storing: ${n} of ${echoes}`);
  }
  journal.flush();
  const cuts = samples.flatMap(({ cut }) => (cut ? [cut.voltages.byteLength + cut.weights.byteLength] : []));
  const bytes = Math.round(journal.archive.totals().sizeBytes / echoes);
  const cutBytes = Math.round(cuts.reduce((sum, each) => sum + each) / samples.length);
  const rate = Math.round(echoes / ((performance.now() - startMs) / 1000));
  console.log(`${echoes} echoes of ${links} links, stored at ${rate} a second`);
  console.log(`an echo takes ${bytes} bytes, and its voltages ${cutBytes} more`);
  journal.close();
}

const FILTERS = [
  '',
  'outcome=all',
  'link=0',
  'link=0&minHeightM=80000',
  'kind=aircraft',
  'reason=truncated&link=1',
  `outcome=all&from=${at(0.4)}&to=${at(0.6)}`,
  'outcome=all&minHeightM=0',
  'outcome=all&minHeightM=90000&maxHeightM=90001',
  'outcome=all&minHeightM=90000&maxHeightM=90500',
  'outcome=all&minHeightM=90000&maxHeightM=91000',
  'outcome=all&minHeightM=105000',
  'outcome=all&minHeightM=9000000',
];
const back = (spanS) => formatTime(START_US + spanUs - spanS * 1e6);
const QUERIES = {
  ...Object.fromEntries(
    [100, 1000].map((limit) => [
      `a page of ${limit}`,
      FILTERS.flatMap((filter) =>
        ['newest', 'oldest'].map((order) => `echoes?limit=${limit}&order=${order}&${filter}`),
      ),
    ]),
  ),
  counts: ['counts', ...[60, 3600, 86_400].map((stepS) => `counts?stepS=${stepS}&from=${back(1440 * stepS)}`)],
  status: ['status'],
};

/** The median of five, each going on to the next page if there is one. */
async function timeMs(url) {
  const timesMs = [];
  for (let cursor; timesMs.length < 5;) {
    const startMs = performance.now();
    const response = await fetch(cursor ? `${url}&cursor=${cursor}` : url);
    const body = await response.arrayBuffer();
    timesMs.push(performance.now() - startMs);
    if (!response.ok) throw new Error(`${url}: ${Buffer.from(body)}`);
    cursor = JSON.parse(Buffer.from(body)).nextCursor;
  }
  return timesMs.sort((a, b) => a - b)[2];
}

const folder = mkdtempSync(join(tmpdir(), 'specular-bench-'));
let daemon;
try {
  fill(folder);
  const config = join(folder, 'station.json');
  const { receiver, link } = RADARS.standard;
  writeFileSync(config, JSON.stringify({ receiver, links: [link], logLevel: 'warn' }));
  daemon = await startDaemon(
    'serve',
    '--config',
    config,
    '--data',
    folder,
    '--tcp',
    '127.0.0.1:0',
    '--udp',
    '127.0.0.1:0',
  );
  console.log(`start-up, to the first answer: ${daemon.startUpMs.toFixed(0)} ms, with ${daemon.cpuS()} s of CPU`);
  for (const [name, queries] of Object.entries(QUERIES)) {
    const results = [];
    for (const query of queries) results.push({ query, ms: await timeMs(`${daemon.api}/${query}`) });
    results.sort((a, b) => b.ms - a.ms);
    const [slowest, usual] = [results[0], results[results.length >> 1]];
    console.log(`${name}: usually ${usual.ms.toFixed(1)} ms, at most ${slowest.ms.toFixed(1)} ms (${slowest.query})`);
  }
  console.log(`peak memory of the daemon: ${daemon.peakMB()} MB`);
} finally {
  await daemon?.stop();
  rmSync(folder, { recursive: true });
}
