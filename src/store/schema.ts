import type { Database } from 'better-sqlite3';
import { InputError } from '../radar/errors.js';

export const ARCHIVE_FILE = 'archive.sqlite';

/**
 * Step N takes an archive from version N to N + 1. A step that has been released is never edited.
 * `salvage.ts` knows the tables by the types of their columns.
 */
const MIGRATIONS = [
  `CREATE TABLE marks (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT, WITHOUT ROWID;
   INSERT INTO marks VALUES ('identity', random() & 0xffffffffffff);
   CREATE TABLE radars (station TEXT, link INTEGER, json TEXT NOT NULL, PRIMARY KEY (station, link)) STRICT;
   CREATE TABLE provenances (id INTEGER PRIMARY KEY, json TEXT NOT NULL UNIQUE) STRICT;
   CREATE TABLE classes (
     id INTEGER PRIMARY KEY,
     station TEXT NOT NULL,
     link INTEGER NOT NULL,
     kind TEXT NOT NULL,
     reason TEXT NOT NULL,
     accepted INTEGER NOT NULL,
     UNIQUE (station, link, kind, reason, accepted)
   ) STRICT;
   CREATE TABLE echoes (
     sequence INTEGER PRIMARY KEY,
     id TEXT NOT NULL,
     class INTEGER NOT NULL,
     time_us INTEGER NOT NULL,
     height_m REAL,
     stored_s INTEGER NOT NULL,
     provenance INTEGER
   ) STRICT;
   -- Apart, since removing rejected echoes from among accepted ones would leave pages half empty, not free.
   CREATE TABLE accepted (sequence INTEGER PRIMARY KEY, json TEXT NOT NULL) STRICT;
   CREATE TABLE rejected (sequence INTEGER PRIMARY KEY, json TEXT NOT NULL) STRICT;
   CREATE INDEX echoes_by_id ON echoes (id);
   CREATE INDEX echoes_by_time ON echoes (class, time_us, sequence, height_m);
   CREATE TABLE cuts (
     sequence INTEGER PRIMARY KEY,
     json TEXT NOT NULL,
     weights BLOB NOT NULL,
     voltages BLOB NOT NULL
   ) STRICT;
   CREATE TRIGGER remove_rest AFTER DELETE ON echoes BEGIN
     DELETE FROM accepted WHERE sequence = old.sequence;
     DELETE FROM rejected WHERE sequence = old.sequence;
     DELETE FROM cuts WHERE sequence = old.sequence;
   END;`,

  // What keeps queries quick however many echoes there are: running counts, and a way to rare heights.
  `CREATE INDEX echoes_by_height ON echoes (class, height_m, time_us) WHERE height_m IS NOT NULL;
   CREATE TABLE spans (span_s INTEGER PRIMARY KEY) STRICT;
   INSERT INTO spans VALUES (60), (3600), (86400);
   CREATE TABLE counts (
     span_s INTEGER,
     bin INTEGER,
     class INTEGER,
     echoes INTEGER NOT NULL,
     PRIMARY KEY (span_s, bin, class)
   ) STRICT, WITHOUT ROWID;
   INSERT INTO counts SELECT span_s, floor(time_us / 1e6 / span_s), class, count(*) FROM spans, echoes GROUP BY 1, 2, 3;
   CREATE TRIGGER count_in AFTER INSERT ON echoes BEGIN
     INSERT INTO counts SELECT span_s, floor(new.time_us / 1e6 / span_s), new.class, 1 FROM spans WHERE true
       ON CONFLICT DO UPDATE SET echoes = echoes + 1;
   END;
   CREATE TRIGGER count_out AFTER DELETE ON echoes BEGIN
     INSERT INTO counts SELECT span_s, floor(old.time_us / 1e6 / span_s), old.class, 0 FROM spans WHERE true
       ON CONFLICT DO UPDATE SET echoes = echoes - 1;
   END;
   CREATE TRIGGER count_gone AFTER UPDATE ON counts WHEN new.echoes = 0 BEGIN
     DELETE FROM counts WHERE span_s = new.span_s AND bin = new.bin AND class = new.class;
   END;`,

  // What lets a hub check that it has all of a station's echoes: the station's history, and the hub's ledger.
  `CREATE TABLE runs (name TEXT PRIMARY KEY, after INTEGER NOT NULL, through INTEGER NOT NULL) STRICT;
   INSERT INTO runs SELECT printf('%x', identity.value), 0, newest.value FROM marks AS identity, marks AS newest
     WHERE identity.name = 'identity' AND newest.name = 'newest';
   CREATE TABLE withdrawn (sequence INTEGER PRIMARY KEY, replaced INTEGER NOT NULL) STRICT;
   CREATE TABLE heard (station TEXT, run TEXT, through INTEGER NOT NULL, PRIMARY KEY (station, run)) STRICT, WITHOUT ROWID;
   CREATE TABLE lacking (
     station TEXT,
     run TEXT,
     after INTEGER NOT NULL,
     through INTEGER,
     answer TEXT NOT NULL,
     PRIMARY KEY (station, run, through)
   ) STRICT, WITHOUT ROWID;
   CREATE INDEX lacking_by_answer ON lacking (station, answer);`,
];

/** Later steps added nothing that a reader uses. */
export const OLDEST_READABLE_VERSION = 2;

export const SCHEMA_VERSION = MIGRATIONS.length;

/** The version of an archive that this program can read or bring up to date. */
export function schemaVersion(database: Database): number {
  const version = database.pragma('user_version', { simple: true }) as number;
  if (version > SCHEMA_VERSION) {
    throw new InputError(
      `${database.name} has schema version ${version}, and this Specular knows up to ${SCHEMA_VERSION}: use a newer one`,
    );
  }
  return version;
}

/** Each step is one transaction, so an archive is never left between two versions. */
export function migrate(database: Database): void {
  for (let version = schemaVersion(database); version < SCHEMA_VERSION; version++) {
    database.transaction(() => database.exec(`${MIGRATIONS[version]} PRAGMA user_version = ${version + 1};`))();
  }
}
