import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import type { Echo } from '../../src/radar/echo.js';
import { RADARS } from '../../src/sim/radars.js';
import { ArchiveReader } from '../../src/store/archive-reader.js';
import { Importer } from '../../src/store/importer.js';
import type { ImportedLink } from '../../src/store/imports.js';
import type { Journal } from '../../src/store/journal.js';
import { driftingEcho } from '../formats/made-echoes.js';
import { echoAt, fillDisk, openJournal, range, scratchFolder, store } from './samples.js';

const RADAR = { ...RADARS.standard, link: { ...RADARS.standard.link, id: 7 } };
const OWN = range(0, 5).map((n) => driftingEcho(n, RADAR));
const madeUp = (echo: Echo, n: number): Echo => ({ ...echo, id: String(n).padStart(16, '0'), link: 1 });
/** The same meteors as a day file gives them. */
const ROWS = OWN.map(madeUp).map((echo) => ({ ...echo, station: echo.station.replace(' ', '_') }));
const put = (journal: Journal, echoes: Echo[], link: Partial<ImportedLink> = {}, configured = [] as (typeof RADAR)[]) =>
  journal.import({ links: [{ echoes, ...link }], configured });
const stored = (journal: Journal) => [...journal.archive.echoes()];

test.each([
  [OWN, ROWS],
  [ROWS, OWN],
  [OWN, OWN],
  [OWN.map((echo) => ({ ...echo, id: '' })), OWN],
])('meteors are stored once, under one name, in whatever form they come first (%#)', (first, second) => {
  const journal = openJournal();
  expect(put(journal, first.slice(0, 3))).toMatchObject({ added: 3, known: 0 });
  expect(put(journal, second.toReversed())).toMatchObject({ added: 2, known: 3 });
  expect(put(journal, first)).toMatchObject({ added: 0, known: 5 });
  expect(stored(journal).map(({ time, station }) => [time, station])).toEqual(
    OWN.map(({ time }) => [time, first[0].station]),
  );
});

test('one trail on two links stays two, and so do near echoes that one file tells apart', () => {
  const journal = openJournal();
  expect(put(journal, [OWN[0], { ...OWN[0], id: 'near' }]).added).toBe(2);
  expect(put(journal, [{ ...OWN[0], id: 'other link', link: 8 }]).added).toBe(1);
  expect(put(journal, [{ ...OWN[0], id: 'found again' }]).added).toBe(0);
});

test('an id that another echo has taken neither hides nor replaces one', () => {
  const journal = openJournal();
  const days = [0, 86_400].map((n) => echoAt(n, { id: '1' }));
  expect([put(journal, days).added, put(journal, days).added]).toEqual([2, 0]);
  expect(stored(journal).map(({ time }) => time)).toEqual(days.map(({ time }) => time));
});

test('a day file joins the configured link, and named links keep their numbers from file to file', () => {
  const journal = openJournal();
  expect(put(journal, [ROWS[0]], { radar: RADARS.standard }, [RADAR]).unplaced).toEqual([]);
  for (const [n, transmitter] of ['North', 'South', 'South', 'North'].entries())
    put(journal, [ROWS[n + 1]], { transmitter });
  expect(stored(journal).map(({ link }) => link)).toEqual([7, 1, 8, 8, 1]);
  expect(journal.archive.radars()).toEqual([RADAR]);
  expect(put(journal, [echoAt(0, { station: 'Elsewhere' })]).unplaced).toEqual(['Elsewhere']);
});

test('imported echoes are not published, and live ones go on around them', () => {
  const journal = openJournal();
  store(journal, [echoAt(100)]);
  put(journal, OWN);
  store(journal, [echoAt(101)]);
  expect(journal.since(0, 10).map(({ sequence }) => sequence)).toEqual([1, 7]);
  expect(journal.countSince(0)).toBe(2);
  journal.close();
  const again = openJournal(journal.folder.path);
  expect([again.sequence, again.wasRolledBack, again.countSince(0)]).toEqual([7, false, 2]);
});

test('retention never takes imported echoes, and they take no room from live ones', () => {
  const journal = openJournal();
  const sweep = (limits: object, nowMs?: number) => {
    while (journal.archive.sweep({ maxSizeGB: 1, voltageDays: 1, rejectedDays: 1, ...limits }, nowMs).more);
    return stored(journal).length;
  };
  const many = (from: number) => range(from, from + 500).map((n) => echoAt(n, { accepted: n % 2 === 0 }));
  store(journal, [echoAt(-1)]);
  const maxSizeGB = (journal.archive.totals().sizeBytes + 20_000) / 1e9;
  put(journal, many(0));
  store(journal, [echoAt(-2)]);
  put(journal, many(500));
  expect(sweep({ maxSizeGB })).toBe(1002);
  expect(sweep({ maxSizeGB: 1e-9, acceptedDays: 1 }, 4e12)).toBe(1000);
  journal.archive.remove(journal.archive.locate({ order: 'oldest', limit: 1000 }).sequences);
  expect(journal.archive.mark('imported_bytes')).toBe(0);
});

test('a batch that does not fit leaves nothing, and can be stored later', () => {
  const journal = openJournal();
  const echoes = range(0, 500).map((n) => echoAt(n));
  const makeRoom = fillDisk(journal.archive);
  expect(() => put(journal, echoes)).toThrow(/full/);
  makeRoom();
  expect([put(journal, echoes).added, journal.sequence]).toEqual([500, 500]);
});

test('whoever holds the folder stores the batches of an import', async () => {
  const folder = scratchFolder();
  const journal = openJournal(folder);
  const importer = new Importer(folder);
  expect(await importer.store({ links: [{ echoes: OWN }], configured: [] })).toMatchObject({ added: 5 });
  const bad = { links: [{ echoes: [echoAt(9, { time: 'never' })] }], configured: [] };
  await expect(importer.store(bad)).rejects.toThrow(/could not import: .*no valid time/);
  expect(stored(journal)).toEqual(OWN);
  expect(readdirSync(folder).filter((name) => name.startsWith('import'))).toEqual([]);
});

test('batches share a commit that grows with the archive, and closing commits the rest', async () => {
  const folder = scratchFolder();
  const importer = new Importer(folder);
  const reader = ArchiveReader.open(folder);
  onTestFinished(() => reader.close());
  const onDisk = [];
  for (const batch of range(0, 10)) {
    const echoes = range(10 * batch, 10 * batch + 10).map((n) => echoAt(n));
    await importer.store({ links: [{ echoes }], configured: [] });
    onDisk.push(reader.totals().accepted);
  }
  expect(onDisk).toEqual([10, 20, 20, 40, 40, 40, 40, 80, 80, 80]);
  importer.close();
  const journal = openJournal(folder);
  expect([stored(journal).length, journal.sequence, journal.wasRolledBack]).toEqual([100, 100, false]);
});

test('a failure undoes the batches that wait for their commit, and says how many echoes those were', async () => {
  const folder = scratchFolder();
  const importer = new Importer(folder);
  const add = (echoes) => importer.store({ links: [{ echoes }], configured: [] });
  await add(range(0, 50).map((n) => echoAt(n)));
  await add(range(50, 57).map((n) => echoAt(n)));
  await expect(add([echoAt(99, { time: 'never' })])).rejects.toThrow(/no valid time/);
  importer.close();
  const journal = openJournal(folder);
  expect([importer.undone, stored(journal).length, journal.wasRolledBack]).toEqual([7, 50, false]);
});
