import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { DayFiles } from '../../../src/daemon/station/day-files.js';
import type { EchoFormat } from '../../../src/formats/echoes/echo-format.js';
import { STATION, driftingEcho } from '../../formats/made-echoes.js';
import { echoesIn, written } from '../../formats/made-files.js';
import { REJECTED, openJournal, scratchFolder, store } from '../../store/samples.js';

const NEXT_DAY = 86_400;

function setUp(formats: EchoFormat[]) {
  const dataDir = scratchFolder();
  const log = { debug: vi.fn(), error: vi.fn() };
  const folder = join(dataDir, 'days');
  return {
    folder,
    log,
    journal: openJournal(dataDir),
    make: () => new DayFiles({ settings: { formats, everyS: 0.05 }, dataDir, radars: [STATION], log }),
    count: async (name: string) => (await echoesIn(join(folder, name))).echoes.length,
  };
}

test('each UTC day gets its accepted echoes as they come', async () => {
  const { folder, journal, make, count } = setUp(['mpd', 'hdf5']);
  const days = make();
  days.start();
  store(journal, [driftingEcho(0), { ...driftingEcho(1), ...REJECTED }]);
  await vi.waitFor(async () => expect(await count('mp20240101.Kuhlungsborn.mpd')).toBe(1), 60_000);
  store(journal, [driftingEcho(NEXT_DAY), driftingEcho(2)]);
  await days.stop();

  const names = readdirSync(folder).filter((name) => name !== '.cursor');
  expect(Object.fromEntries(await Promise.all(names.map(async (name) => [name, await count(name)])))).toEqual({
    'echoes20240101.Kuhlungsborn.h5': 2,
    'echoes20240102.Kuhlungsborn.h5': 1,
    'mp20240101.Kuhlungsborn.mpd': 2,
    'mp20240102.Kuhlungsborn.mpd': 1,
  });
});

test('after a crash it makes up for what was missed, clears its draft, and leaves other days alone', async () => {
  const { folder, journal, make, count } = setUp(['csv']);
  store(journal, [driftingEcho(0), driftingEcho(NEXT_DAY)]);
  await make().stop();
  const untouched = () => statSync(join(folder, 'echoes20240102.Kuhlungsborn.csv')).ino;
  const before = untouched();
  store(journal, [driftingEcho(1)]);
  written(join(folder, '.echoes20240101.Kuhlungsborn.csv.0123abcd.part'), 'half');

  await make().stop();
  expect([await count('echoes20240101.Kuhlungsborn.csv'), untouched(), readdirSync(folder).length]).toEqual([
    2,
    before,
    3,
  ]);
});

test('a folder that cannot be written is logged and counted, and then made up for', async () => {
  const { folder, journal, make, count, log } = setUp(['jsonl']);
  store(journal, [driftingEcho(0)]);
  written(folder, 'in the way');
  const days = make();
  await days.stop();
  expect([days.failures, log.error.mock.calls.length]).toEqual([1, 1]);
  rmSync(folder);
  await days.stop();
  expect(await count('echoes20240101.Kuhlungsborn.jsonl')).toBe(1);
});
