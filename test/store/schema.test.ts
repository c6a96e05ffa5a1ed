import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { ArchiveReader } from '../../src/store/archive-reader.js';
import { Journal } from '../../src/store/journal.js';
import { SCHEMA_VERSION } from '../../src/store/schema.js';
import { cutOf, databaseOf, echoAt, openJournal, range, scratchFolder, store } from './samples.js';

/** Each kept file holds echoes e0 to e11, half an hour and a kilometre apart; every third is an aircraft. */
function keptArchive(version: number): string {
  const folder = scratchFolder();
  const kept = readFileSync(new URL(`fixtures/archive-${version}.sqlite.gz`, import.meta.url));
  writeFileSync(join(folder, 'archive.sqlite'), gunzipSync(kept));
  writeFileSync(join(folder, 'sequence'), Buffer.alloc(8));
  return folder;
}

const layout = ({ archive }: Journal) =>
  databaseOf(archive).prepare('SELECT name, sql FROM sqlite_schema ORDER BY name').all();

test.each(range(1, SCHEMA_VERSION + 1))('a kept archive of version %i opens with all that it held', (version) => {
  const journal = openJournal(keptArchive(version));
  const { archive } = journal;
  expect(layout(journal)).toEqual(layout(openJournal()));
  expect(archive.detail('e4')).toMatchObject({
    sequence: 5,
    echo: { time: '2015-06-01T02:00:00Z', heightM: 84_000 },
    cut: cutOf('e4'),
    provenance: { version: '0.1.0' },
  });
  expect([...archive.echoes({ minHeightM: 89_500 })].map(({ id }) => id)).toEqual(['e10', 'e11']);
  expect(archive.counts({}, 3600).bins.at(-2)).toEqual({ time: '2015-06-01T04:00:00Z', accepted: 1, rejected: 1 });

  expect(journal.runs.map(({ through }) => through)).toEqual([12, 12]);
  store(journal, [echoAt(12)]);
  expect(journal.sequence).toBe(13);
  expect(archive.totals()).toMatchObject({ accepted: 9, rejected: 4 });
});

test('a reader leaves an older archive as it is, and says what to do', () => {
  expect(() => ArchiveReader.open(keptArchive(1))).toThrow('start the daemon on it once');
});

test('a reader needs no more than version 2', () => {
  const reader = ArchiveReader.open(keptArchive(2));
  expect([...reader.echoes()]).toHaveLength(12);
  reader.close();
});

test('an archive from a newer version is refused, untouched', () => {
  const folder = keptArchive(SCHEMA_VERSION);
  const path = join(folder, 'archive.sqlite');
  new Database(path).exec(`PRAGMA user_version = ${SCHEMA_VERSION + 1}`).close();
  const before = readFileSync(path);
  expect(() => Journal.open(folder)).toThrow(`has schema version ${SCHEMA_VERSION + 1}`);
  expect(() => ArchiveReader.open(folder)).toThrow('use a newer one');
  expect(readFileSync(path).equals(before)).toBe(true);
});
