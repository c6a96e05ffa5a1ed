import { readFileSync, readdirSync, rmSync, statSync } from 'node:fs';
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

const FILES = [
  'mp20240101.Kuhlungsborn.mpd',
  ...['h5', 'csv', 'jsonl'].map((type) => `echoes20240101.Kuhlungsborn.${type}`),
];

test('no row is lost to a new link id, to a new archive or to retention, and a correction replaces its row', async () => {
  const dir = scratchFolder();
  const log = { debug: vi.fn(), error: vi.fn() };
  const write = async (journal, radar = STATION) => {
    const settings = { formats: ['mpd', 'hdf5', 'csv', 'jsonl'] as EchoFormat[], everyS: 600, dir };
    await new DayFiles({ settings, dataDir: journal.archive.folder, radars: [radar], log }).stop();
    const files = await Promise.all(FILES.map((name) => echoesIn(join(dir, name))));
    const seconds = files.map(({ echoes }) =>
      echoes.map(({ time }) => (Date.parse(time) - Date.parse(driftingEcho(0).time)) / 1000),
    );
    for (const each of seconds) expect(each).toEqual(seconds[0]);
    return seconds[0];
  };
  const first = openJournal();
  store(first, [driftingEcho(0), driftingEcho(4)]);
  await write(first);
  const mpdRows = readFileSync(join(dir, FILES[0]), 'utf8').trimEnd().split('\n').slice(-2);

  const renumbered = { ...STATION, link: { ...STATION.link, id: 7 } };
  const at = (n: number) => driftingEcho(n, renumbered);
  store(first, [at(1)]);
  expect(await write(first, renumbered)).toEqual([0, 1, 4]);
  const second = openJournal();
  store(second, [at(2), at(1)]);
  expect(await write(second, renumbered)).toEqual([0, 1, 2, 4]);
  second.archive.sweep({ maxSizeGB: 1e-9, voltageDays: 1, rejectedDays: 1 });
  store(second, [at(5), at(6)]);
  expect(await write(second, renumbered)).toEqual([0, 1, 2, 4, 5, 6]);
  store(second, [
    { ...at(5), time: at(5.02).time },
    { ...at(6), ...REJECTED },
  ]);
  expect(await write(second, renumbered)).toEqual([0, 1, 2, 4, 5.02]);
  expect(readFileSync(join(dir, FILES[0]), 'utf8').split('\n')).toEqual(expect.arrayContaining(mpdRows));
  expect(log.error).not.toHaveBeenCalled();
});

test('a day file that cannot be read whole is kept beside the new one', async () => {
  const { folder, journal, make, count, log } = setUp(['jsonl']);
  store(journal, [driftingEcho(0)]);
  await make().stop();
  const damaged = `${JSON.stringify(driftingEcho(1))}\n{"id": "e\n`;
  written(join(folder, FILES[3]), damaged);
  store(journal, [driftingEcho(2)]);
  await make().stop();
  expect([await count(FILES[3]), readFileSync(join(folder, `${FILES[3]}.damaged-1`), 'utf8')]).toEqual([3, damaged]);
  expect(log.error).toHaveBeenCalledOnce();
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

test('imported echoes get no day files, and join none', async () => {
  const { folder, journal, make, count } = setUp(['csv', 'mpd']);
  journal.import({ links: [{ echoes: [driftingEcho(1), driftingEcho(NEXT_DAY)] }], configured: [] });
  store(journal, [driftingEcho(0)]);
  await make().stop();
  const names = readdirSync(folder).filter((name) => name !== '.cursor');
  expect(await Promise.all(names.map(count))).toEqual([1, 1]);
});
