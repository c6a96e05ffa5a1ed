// npm run bench -- import [DAYS] [FORMAT]: the processor time and memory of importing one station's day files,
// of importing them again, and of reading them alone. A day has 20,000 echoes. The default is 30 days of MPD.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encodeEchoes } from '../dist/formats/echoes/write-echoes.js';
import { writeWholeFile } from '../dist/formats/whole-file.js';
import { simulateDays } from '../dist/sim/days.js';
import { RADARS } from '../dist/sim/radars.js';

const [days = 30, format = 'mpd'] = process.argv.slice(2);
const ECHOES_PER_DAY = 20_000;
const REPORT = `data:text/javascript,process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())))`;
const folder = mkdtempSync(join(tmpdir(), 'specular-'));
const [files, data] = [join(folder, 'days'), join(folder, 'archive')];

function measure(name, ...args) {
  const { stdout, status } = spawnSync(process.execPath, ['--import', REPORT, 'dist/cli/main.js', ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (status !== 0) throw new Error(`${name} failed`);
  const lines = stdout.trim().split('\n');
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(lines.pop());
  const cost = `${((userCPUTime + systemCPUTime) / 1e6).toFixed(1)} s of processor time, ${Math.round(maxRSS / 1024)} MB`;
  console.log([`${name}: ${cost}`, ...lines].join('; '));
}

try {
  mkdirSync(files);
  const radars = [RADARS.standard];
  for (let day = 0; day < Number(days); day++) {
    const startUs = Date.UTC(2024, 0, 1 + day) * 1000;
    const echoes = simulateDays(radars, { seed: day + 1, startUs, days: 1, echoesPerDay: ECHOES_PER_DAY });
    await writeWholeFile(join(files, `day${day}`), encodeEchoes(format, echoes, { radars }));
  }
  // With a period that holds no echo, nothing is left to do but to read.
  measure('reading', 'winds', files, '--to', '2000-01-01');
  measure('import', 'import', files, '--data', data);
  measure('import again', 'import', files, '--data', data);
  console.log(`archive: ${Math.round(statSync(join(data, 'archive.sqlite')).size / 1e6)} MB`);
} finally {
  rmSync(folder, { recursive: true });
}
