// How fast each recording format is read, against just reading the same bytes. The files are in the page cache.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openRecording } from '../dist/formats/recordings/open-recording.js';
import { RADARS } from '../dist/sim/radars.js';

const SECONDS = 120;
const radar = RADARS.standard;
const folder = mkdtempSync(join(tmpdir(), 'specular-'));
const oneSecond = Int16Array.from({ length: 625 * 160 * 5 * 2 }, (_, i) => (i * 7919) % 101);

function write(name, header, values) {
  const file = openSync(join(folder, name), 'w');
  writeSync(file, header);
  for (let second = 0; second < SECONDS; second++) writeSync(file, values);
  closeSync(file);
  return join(folder, name);
}

function sigmf(name, channels) {
  const global = { 'core:datatype': 'ci16_le', 'core:num_channels': channels };
  const captures = [{ 'core:sample_start': 0, 'core:datetime': '2024-01-01T00:00:00Z' }];
  writeFileSync(join(folder, `${name}.sigmf-meta`), JSON.stringify({ global, captures }));
  return write(`${name}.sigmf-data`, '', oneSecond.subarray(0, (oneSecond.length / 5) * channels));
}

function collection() {
  const streams = [0, 1, 2, 3, 4].map((channel) => ({ name: `rx${channel}` }));
  for (const { name } of streams) sigmf(name, 1);
  writeFileSync(join(folder, 'all'), JSON.stringify({ collection: { 'core:streams': streams } }));
  return join(folder, 'all');
}

/** The least processor time of three runs, in seconds. */
function cost(work) {
  const runs = [0, 1, 2].map(() => {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  });
  return Math.min(...runs);
}

try {
  const plain = sigmf('plain', 5);
  const block = Buffer.alloc(1 << 18);
  const floorS = cost(() => {
    const file = openSync(plain, 'r');
    while (readSync(file, block) > 0);
    closeSync(file);
  });
  const report = (name, costS) =>
    console.log(
      `${name.padEnd(18)}${(SECONDS / costS).toFixed(0).padStart(6)} × real time, ${(costS / floorS).toFixed(1)} × the floor`,
    );
  report('bytes alone', floorS);

  const ud3 = write('raw', '#\nGATES 160\nCHANNELS 10\nDATA 1704067200\n', oneSecond);
  for (const [name, path] of Object.entries({ SigMF: plain, 'SigMF collection': collection(), UD3: ud3 })) {
    const recording = await openRecording(path, { radars: [radar], samples: 'coded', warn: console.warn });
    report(
      name,
      cost(() => Array.from(recording.read(), ({ pulses }) => pulses)),
    );
  }
  console.log(`peak memory ${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MB`);
} finally {
  rmSync(folder, { recursive: true });
}
