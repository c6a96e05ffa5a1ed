import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SpecularClient } from '../../src/client/index.js';
import { parseTime } from '../../src/radar/time.js';
import { USUAL_DAYS, simulateDays } from '../../src/sim/days.js';
import { RADARS } from '../../src/sim/radars.js';
import { trueWindMps } from '../../src/sim/wind.js';
import { encode } from '../formats/made-echoes.js';
import { written } from '../formats/made-files.js';
import { scratchFolder } from '../store/samples.js';
import { commandsOf, openTerminal, runPage } from './manual.js';

/** A folder that holds `days`, with two MPD files of the simulated wind. */
async function withDays() {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'days'));
  for (const day of [0, 1]) {
    const startUs = USUAL_DAYS.startUs + day * 86_400e6;
    const echoes = [...simulateDays([RADARS.standard], { startUs, echoesPerDay: 4000 })];
    const path = join(folder, 'days', `mp2024010${day + 1}.coast.mpd`);
    written(path, await encode('mpd', echoes, { radars: [RADARS.standard] }));
  }
  return folder;
}

test('the walkthrough takes MPD files to the true wind and tide, with every command as typed', async () => {
  const { folder, http, run } = await openTerminal({ folder: await withDays() });
  let printed = '';
  for (const command of commandsOf('docs/from-files-to-winds.md')) printed = (await run(command)).stdout;
  const rows = [...printed.matchAll(/^(2024\S+) (\S+) +(\S+) +(\S+)/gm)];
  expect(rows).toHaveLength(5);
  for (const [, date, clock, eastMps, errorMps] of rows) {
    const [trueMps] = trueWindMps(parseTime(`${date}T${clock}Z`), 91_000);
    expect(Math.abs(Number(eastMps) - trueMps)).toBeLessThan(4 * Number(errorMps));
  }

  const table = readFileSync(join(folder, 'tides.csv'), 'utf8');
  expect(Math.abs(Number(/,91000,43200,([\d.]+)/.exec(table)![1]) - 36)).toBeLessThan(3);
  expect(await (await fetch(`${http}/api/v1/tides?from=2024-01-01&format=csv`)).text()).toBe(table);
  expect((await new SpecularClient(http).winds()).winds.length).toBeGreaterThan(100);
});

test('the examples of the page on winds run as typed', async () => {
  const printed: string[] = [];
  await runPage('docs/winds.md', { folder: await withDays(), after: (_, { stdout }) => printed.push(stdout) });
  expect(printed).toEqual([expect.stringContaining('"eastMps"'), '', expect.stringContaining(',91000,43200,')]);
});
