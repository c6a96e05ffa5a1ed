import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { ArchiveReader } from '../../src/store/archive-reader.js';
import { Journal, MAX_WAITING_ECHOES } from '../../src/store/journal.js';
import { PROVENANCE, cutOf, echoAt, fillDisk, openJournal, range, scratchFolder, store } from './samples.js';

const sequences = (journal: Journal) => journal.since(0, 1e6).map(({ sequence }) => sequence);
const echoes = (from: number, to: number) => range(from, to).map((n) => echoAt(n));

test('an echo can be read by another connection, whole, by the time that it is published', async () => {
  const journal = openJournal();
  const reader = ArchiveReader.open(journal.archive.folder);
  const seen = new Promise((resolve) => journal.on('entries', () => resolve(reader.detail('e1'))));
  journal.append({ echo: echoAt(1), cut: cutOf('e1') }, PROVENANCE, 'always');
  expect(await seen).toEqual({ sequence: 1, echo: echoAt(1), cut: cutOf('e1'), provenance: PROVENANCE });
  expect(reader.radars()).toEqual([PROVENANCE.radar]);
  reader.close();
});

test('a known id is stored once, and replaces the older echo only as asked', () => {
  const journal = openJournal();
  store(journal, echoes(1, 3), 10);
  const changed = echoAt(1, { heightM: 80_000 });
  expect(journal.append({ echo: changed }, undefined, 'never')).toBe(false);
  expect(journal.append({ echo: echoAt(1) }, undefined, 'changed')).toBe(false);
  expect(journal.append({ echo: changed }, undefined, 'changed')).toBe(true);
  expect(journal.append({ echo: changed }, undefined, 'changed')).toBe(false);
  expect(journal.append({ echo: echoAt(2) }, undefined, 'always')).toBe(true);
  journal.flush();
  expect(sequences(journal)).toEqual([3, 4]);
  expect(journal.archive.detail('e1')).toEqual({ sequence: 3, echo: changed });
  expect(journal.archive.totals()).toMatchObject({ accepted: 2, rejected: 0 });
  expect(journal.gone('all')).toEqual({ retention: 0, not_stored: 0 });
});

test('two stations may use one id', () => {
  const journal = openJournal();
  store(journal, [echoAt(1), echoAt(1, { station: 'Other' })]);
  expect(sequences(journal)).toEqual([1, 2]);
});

test('a folder has one writer at a time, and sequences go on from one to the next', () => {
  const first = openJournal();
  const { folder } = first.archive;
  store(first, echoes(1, 3));
  expect(() => Journal.open(folder)).toThrow(`the data folder ${folder} is in use`);
  first.close();
  const second = openJournal(folder);
  store(second, [echoAt(3)]);
  expect(sequences(second)).toEqual([1, 2, 3]);
});

test('a file that is no archive is named, and a missing one is not made by a reader', () => {
  const folder = scratchFolder();
  expect(() => ArchiveReader.open(folder)).toThrow(`there is no archive in ${folder}`);
  writeFileSync(join(folder, 'archive.sqlite'), 'not SQLite '.repeat(100));
  expect(() => ArchiveReader.open(folder)).toThrow(/cannot open .*archive.sqlite: file is not a database/);
});

describe('on a full disk', () => {
  test('it goes on publishing, says so, and stores what waited once there is room', async () => {
    const journal = openJournal();
    const published: number[] = [];
    journal.on('entries', (entries) => published.push(...entries.map(({ sequence }) => sequence)));
    store(journal, [echoAt(1)]);
    const makeRoom = fillDisk(journal.archive);
    expect(store(journal, echoes(2, 5), 500)).toBe(false);
    expect(journal).toMatchObject({ problem: 'database or disk is full', waiting: 3 });
    expect(published).toEqual([1, 2, 3, 4]);
    expect(sequences(journal)).toEqual([1, 2, 3, 4]);

    makeRoom();
    await vi.waitFor(() => expect(journal.problem).toBeUndefined(), 30_000);
    expect(journal.archive.detail('e4')).toMatchObject({ sequence: 4, cut: cutOf('e4', 500) });
    expect(published).toEqual([1, 2, 3, 4]);
    expect(journal.gone('all').not_stored).toBe(0);
  });

  test('what waits is bounded, and what is given up is counted', () => {
    const journal = openJournal();
    fillDisk(journal.archive);
    store(journal, echoes(0, 30), 10_000);
    expect(journal.lost).toEqual({ echoes: 0, voltages: 9 });
    store(journal, echoes(30, MAX_WAITING_ECHOES + 7));
    expect(journal).toMatchObject({ waiting: MAX_WAITING_ECHOES, lost: { echoes: 7 } });
    expect(journal.gone('all').not_stored).toBe(7);
    expect(journal.since(0, 1)[0].sequence).toBe(8);
  });

  test('a crash neither lets a sequence be used twice nor hides the loss', () => {
    const crashed = openJournal();
    store(crashed, [echoAt(1)]);
    fillDisk(crashed.archive);
    store(crashed, echoes(2, 5), 500);
    const { folder } = crashed.archive;
    // Nothing that waits is stored by this, as nothing would be in a crash.
    crashed.close();

    const next = openJournal(folder);
    store(next, [echoAt(5)]);
    next.close();
    const last = openJournal(folder);
    expect(sequences(last)).toEqual([1, 5]);
    expect(last.gone('accepted').not_stored).toBe(4);
  });
});
