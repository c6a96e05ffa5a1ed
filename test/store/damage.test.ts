import {
  cpSync,
  existsSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { incidentFolders } from '../../src/store/incidents.js';
import { Journal } from '../../src/store/journal.js';
import { PAGE_BYTES } from '../../src/store/raw-rows.js';
import { PROVENANCE, cutOf, echoAt, openJournal, range, scratchFolder, store } from './samples.js';

const echoes = (from: number, to: number) =>
  range(from, to).map((n) => echoAt(n, { method: 'm'.repeat(900) as never }));
const ids = (journal: Journal) => [...journal.archive.echoes()].map(({ id }) => id);
const names = (from: number, to: number) => range(from, to).map((n) => `e${n}`);

/** A stopped folder with 40 echoes, whose voltages each take several pages. */
function stopped() {
  const journal = openJournal();
  store(journal, echoes(0, 40), 250);
  journal.close();
  const { folder } = journal.archive;
  return { folder, path: join(folder, 'archive.sqlite') };
}

function salvaged(folder: string): Journal {
  const journal = openJournal(folder);
  while (journal.salvage());
  return journal;
}

function expectGoesOn(journal: Journal, published: number) {
  expect(store(journal, [echoAt(99)])).toBe(true);
  expect(journal.archive.detail('e99')!.sequence).toBeGreaterThan(published);
}

describe('a damaged archive is set aside as it is, and what can be read is saved', () => {
  const pageOf = (bytes: Buffer, text: string) => PAGE_BYTES * Math.floor(bytes.lastIndexOf(text) / PAGE_BYTES);
  const zeroPage = (bytes: Buffer, at: number) => bytes.fill(0, at, at + PAGE_BYTES);
  test.each<[string, (bytes: Buffer) => Buffer]>([
    ['a zeroed header', (bytes) => bytes.fill(0, 0, 100)],
    ['a zeroed first page', (bytes) => zeroPage(bytes, 0)],
    ['a zeroed page of records', (bytes) => zeroPage(bytes, pageOf(bytes, '{"id":"e20","station'))],
    ['a file that is cut off', (bytes) => bytes.subarray(0, bytes.length / 2 + 77)],
  ])('%s', (_, harm) => {
    const { folder, path } = stopped();
    const damaged = harm(readFileSync(path));
    writeFileSync(path, damaged);
    const journal = salvaged(folder);

    const readable = range(0, 40).filter((n) => damaged.includes(JSON.stringify(echoes(n, n + 1)[0])));
    expect(readable.length).toBeGreaterThan(10);
    expect(ids(journal)).toEqual(readable.map((n) => `e${n}`));
    const whole = { sequence: 2, echo: echoes(1, 2)[0], cut: cutOf('e1', 250), provenance: PROVENANCE };
    expect(journal.archive.detail('e1')).toEqual(whole);
    expect(journal.gone('all').not_stored).toBeGreaterThanOrEqual(40);
    expectGoesOn(journal, 40);
    journal.close();

    expect(ids(openJournal(folder))).toHaveLength(readable.length + 1);
    const [incident, ...others] = incidentFolders(folder);
    expect(others).toEqual([]);
    expect(readFileSync(join(incident, 'archive.sqlite')).equals(damaged)).toBe(true);
  });

  test('what was removed or replaced stays so, and what only the log held is saved', () => {
    const running = openJournal();
    store(running, echoes(0, 70));
    running.archive.remove(range(1, 31));
    store(running, [echoAt(35)]);
    const folder = scratchFolder();
    cpSync(running.archive.folder, folder, { recursive: true });
    writeFileSync(join(folder, 'archive.sqlite'), '');
    const journal = salvaged(folder);
    expect(ids(journal)).toEqual(names(30, 70));
    expect(journal.archive.detail('e35')).toMatchObject({ sequence: 71 });
  });

  test.each([
    ['its runs', false],
    ['no runs', true],
  ])('imported echoes stay imported, in an archive with %s', (_, losesRuns) => {
    const first = openJournal();
    store(first, echoes(0, 2));
    first.import({ links: [{ echoes: range(100, 1100).map((n) => echoAt(n)) }], configured: [] });
    store(first, echoes(2, 4));
    const importedBytes = first.archive.mark('imported_bytes');
    first.close();
    const path = join(first.archive.folder, 'archive.sqlite');
    if (losesRuns) new Database(path).exec('DELETE FROM runs').close();
    writeFileSync(path, readFileSync(path).fill(0, 0, 100));

    const journal = salvaged(first.archive.folder);
    expect(journal.since(0, 2000).map(({ sequence }) => sequence)).toEqual([1, 2, 1003, 1004]);
    expect([journal.countSince(0), journal.archive.mark('imported')]).toEqual([4, 1000]);
    expect(journal.archive.mark('imported_bytes') / importedBytes).toBeCloseTo(1, 0.4);
    while (journal.archive.sweep({ maxSizeGB: 1e-9, voltageDays: 1, rejectedDays: 1, acceptedDays: 1 }, 4e12).more);
    expect(ids(journal)).toEqual(names(100, 1100));
  });

  test('a record that is junk, which SQLite cannot see, is found by reading', () => {
    const { folder, path } = stopped();
    const bytes = readFileSync(path);
    writeFileSync(
      path,
      bytes.fill(0, bytes.lastIndexOf('{"id":"e20","station'), bytes.lastIndexOf('{"id":"e20","station') + 20),
    );
    const journal = openJournal(folder);
    expect(() => journal.archive.proofread(0, 100)).toThrow('the record of sequence 21 is junk');
    expectGoesOn(journal, 40);
    while (journal.salvage());
    expect(ids(journal)).toEqual([...names(0, 20), ...names(21, 40), 'e99']);
  });

  test('a salvage that a stop cut short goes on at the next start', () => {
    const { folder, path } = stopped();
    writeFileSync(path, readFileSync(path).fill(0, 0, 100));
    let nowMs = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (nowMs += 600));
    const first = Journal.open(folder);
    clock.mockRestore();
    expect(first.isSalvaging).toBe(true);
    expectGoesOn(first, 40);
    first.close();
    expect(ids(salvaged(folder))).toEqual([...names(0, 40), 'e99']);
  });
});

test.each([
  ['lock', 'junk'.repeat(300)],
  ['sequence', 'junkjunk'],
  ['sequence', 'junk'.repeat(300)],
])('junk in %s is kept, and stops nothing', (name, junk) => {
  const { folder } = stopped();
  writeFileSync(join(folder, name), junk);
  const journal = openJournal(folder);
  expectGoesOn(journal, 40);
  expect(ids(journal)).toHaveLength(41);
  expect(incidentFolders(folder).map((incident) => readFileSync(join(incident, name), 'utf8'))).toEqual([junk]);
  expect(() => Journal.open(folder)).toThrow('is in use');
});

test.each(['', 'archive.sqlite', 'archive.sqlite-wal', 'lock', 'sequence'])(
  'nothing is lost if "%s" in the folder is deleted while in use',
  (name) => {
    const journal = openJournal();
    const { folder } = journal.archive;
    store(journal, echoes(0, 5), 10);
    rmSync(join(folder, name), { recursive: true });
    expect(store(journal, echoes(5, 8))).toBe(true);
    while (journal.salvage());
    expect(() => Journal.open(folder)).toThrow('is in use');
    journal.close();
    const next = openJournal(folder);
    expect([ids(next), next.sequence, incidentFolders(folder).length]).toEqual([names(0, 8), 8, 1]);
    expect(next.archive.detail('e0')!.cut).toEqual(cutOf('e0'));
  },
);

test('while the folder cannot be made again, it says that it is not storing, and then stores all', async () => {
  const journal = openJournal(join(scratchFolder(), 'data'));
  const { folder } = journal.archive;
  store(journal, echoes(0, 2));
  rmSync(folder, { recursive: true });
  writeFileSync(folder, 'in the way');
  expect([store(journal, echoes(2, 4)), journal.sequence, journal.waiting]).toEqual([false, 4, 2]);
  rmSync(folder);
  journal['retryAtMs'] = 0;
  expect(journal.flush()).toBe(true);
  await vi.waitFor(() => expect(journal.salvage()).toBe(false));
  expect(ids(journal)).toEqual(names(0, 4));
});

test('a backup that is reading the stopped archive holds up neither the start nor the publishing', () => {
  const { folder, path } = stopped();
  const backup = new Database(path, { readonly: true });
  backup.exec('BEGIN; SELECT count(*) FROM echoes');
  const journal = openJournal(folder);
  expect([store(journal, [echoAt(40)]), journal.sequence, ids(journal).length]).toEqual([false, 41, 40]);
  backup.close();
  journal['retryAtMs'] = 0;
  expect(journal.flush()).toBe(true);
  expect([ids(journal), existsSync(join(folder, 'damaged'))]).toEqual([names(0, 41), false]);
});

describe('after a restore, no sequence is used again, and the gap is told', () => {
  const restores: Record<string, (backup: string, folder: string) => void> = {
    'the archive alone': (backup, folder) => cpSync(join(backup, 'archive.sqlite'), join(folder, 'archive.sqlite')),
    'all files, with their times': (backup, folder) =>
      cpSync(backup, folder, { recursive: true, preserveTimestamps: true }),
    'the archive into an empty folder'(backup, folder) {
      for (const name of readdirSync(folder)) rmSync(join(folder, name));
      cpSync(join(backup, 'archive.sqlite'), join(folder, 'archive.sqlite'));
    },
  };
  test.each([...Object.keys(restores).map((how) => [how, 'right']), ['all files, with their times', '1970']])(
    '%s, twice, with the clock %s',
    async (how, clock) => {
      if (clock === '1970') vi.spyOn(Date, 'now').mockReturnValue(60_000);
      onTestFinished(() => void vi.restoreAllMocks());
      const [folder, backup] = [scratchFolder(), scratchFolder()];
      const used: number[] = [];
      const publish = () => {
        const journal = openJournal(folder);
        journal.on('entries', (entries) => used.push(...entries.map(({ sequence }) => sequence)));
        store(journal, echoes(used.length, used.length + 3));
        journal.close();
        return journal;
      };
      publish();
      cpSync(folder, backup, { recursive: true, preserveTimestamps: true });
      expect(publish().wasRolledBack).toBe(false);
      for (let round = 0; round < 2; round++) {
        await sleep(50);
        restores[how](backup, folder);
        expect(publish().wasRolledBack).toBe(true);
      }
      expect(new Set(used).size).toBe(12);
      expect(openJournal(folder).gone('all').not_stored).toBe(used[9] - 1);
    },
  );

  test('but a folder that is only renamed goes on as it was', async () => {
    const { folder } = stopped();
    const moved = join(scratchFolder(), 'moved');
    await sleep(50);
    renameSync(folder, moved);
    expect(openJournal(moved)).toMatchObject({ sequence: 40, wasRolledBack: false });
  });

  test('an archive that is cut to nothing is an incident', () => {
    const { folder, path } = stopped();
    truncateSync(path);
    expectGoesOn(openJournal(folder), 40);
    expect(readFileSync(join(incidentFolders(folder)[0], 'cause.txt'), 'utf8')).toContain('missing or empty');
  });
});

test('a journal that has been closed leaves the folder to the next', () => {
  const old = openJournal();
  const { folder } = old.archive;
  store(old, echoes(0, 2));
  old.close();
  rmSync(folder, { recursive: true });
  // A late answer from the broker does this.
  expect(store(old, echoes(2, 3))).toBe(false);
  expect([existsSync(folder), old.sequence]).toEqual([false, 2]);
});
