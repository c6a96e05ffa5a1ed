import { randomInt } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Entry } from '../radar/echo-feed.js';
import type { Radar } from '../radar/station.js';
import { ArchiveReader } from './archive-reader.js';
import { DamageError, connect, type Connection, type Mark } from './connection.js';
import { Imports } from './imports.js';
import { Ledger } from './ledger.js';
import type { NewEntry } from './new-entry.js';
import { PAGE_BYTES } from './raw-rows.js';
import { IMPORTED, sweep, type Retention, type Sweep } from './retention.js';
import { Runs } from './runs.js';
import { ARCHIVE_FILE, migrate, schemaVersion } from './schema.js';

// FULL: an echo that was published has to survive a power cut too. The small cache leaves caching to the kernel.
const SETTINGS = `PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -2048;
  PRAGMA journal_size_limit = 16777216; PRAGMA busy_timeout = 5000;`;
const SETTINGS_OF_NEW_FILE = `PRAGMA page_size = ${PAGE_BYTES}; PRAGMA auto_vacuum = INCREMENTAL;`;
/** Up to this size, checking every page delays a start by less than a second. */
const CHECKED_AT_START_BYTES = 32e6;
/** How much of its running time a crash may cost the archive's clock while no echo comes. */
const CLOCK_SAVED_S = 600;

function toBytes(values: Float32Array): Buffer {
  return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
}

/** Writes an archive. Whoever opens it holds the folder's lock. */
export class Archive extends ArchiveReader {
  readonly runs: Runs;
  readonly ledger: Ledger;
  readonly imports: Imports;
  /** The file is in WAL mode, and its schema is the present one. */
  isPrepared = false;
  private clockOffsetS = 0;

  private constructor(
    connection: Connection,
    readonly folder: string,
  ) {
    super(connection);
    this.runs = new Runs(connection);
    this.ledger = new Ledger(connection);
    this.imports = new Imports(connection);
  }

  /** Makes the archive, or brings it up to date. Throws a `DamageError` if it is found to be damaged. */
  static override open(folder: string): Archive {
    const path = join(folder, ARCHIVE_FILE);
    const sizeBytes = existsSync(path) ? statSync(path).size : 0;
    let archive!: Archive;
    connect(path, { timeout: 0 }, (database, connection) => {
      if (schemaVersion(database) === 0) database.exec(SETTINGS_OF_NEW_FILE);
      const verdict = sizeBytes > CHECKED_AT_START_BYTES ? 'ok' : database.pragma('quick_check(1)', { simple: true });
      if (verdict !== 'ok') throw new DamageError(`${path} is damaged: ${String(verdict).split('\n').at(-1)}`);
      archive = new Archive(connection, folder);
      try {
        archive.prepare();
      } catch (error) {
        // A backup is reading the stopped archive. So can this process, and each write tries again.
        if ((error as { code?: string }).code !== 'SQLITE_BUSY') throw error;
      }
      // Version 0.1.0 went by the computer's clock. Of that and its last stamp, the earlier removes nothing too soon.
      const lastS = connection.value('SELECT stored_s FROM echoes ORDER BY sequence DESC LIMIT 1') ?? Infinity;
      archive.clockOffsetS = (archive.mark('clock') || Math.min(lastS, Date.now() / 1000)) - performance.now() / 1000;
    });
    return archive;
  }

  /** What SQLite said when it met damage in the file. */
  get damage(): string | undefined {
    return this.connection.damage;
  }

  get isOpen(): boolean {
    return this.connection.database.open;
  }

  /** The clock by which echoes age. It runs while the archive is open, and setting the computer's clock does not move it. */
  nowS(): number {
    return Math.floor(this.clockOffsetS + performance.now() / 1000);
  }

  override close(): void {
    try {
      this.setMark('clock', this.nowS());
    } catch {
      // The disk is full, so echoes are kept a little longer.
    }
    try {
      // Out of WAL mode the archive is one file, which can be read without the right to write beside it.
      this.connection.database.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE');
    } catch {
      // A reader has it open, or the disk is full. It is as sound in WAL mode.
    }
    super.close();
  }

  /** Closes an archive whose files are no longer at their paths, which may be another archive's by now. */
  abandon(): void {
    try {
      this.connection.database.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(PASSIVE)');
    } catch {
      // Salvage reads the log too, if that was set aside.
    }
    super.close();
  }

  /** One transaction. */
  write<Result>(change: () => Result): Result {
    return this.connection.watch(() => {
      this.prepare();
      return this.connection.transaction(change);
    });
  }

  /** Stores all entries or none. One whose id is known replaces the older. */
  add(entries: NewEntry[]): void {
    this.write(() => {
      for (const entry of entries) this.insert(entry);
      this.connection.setMark('newest', entries[entries.length - 1].sequence);
      this.connection.setMark('clock', this.nowS());
    });
  }

  /** Within `write`: stores an echo from a file. Its id must be new to its station. */
  addImported(entry: NewEntry): void {
    this.insertRows(entry, IMPORTED);
  }

  /** As `since`, without the imported echoes, which were never published. */
  publishedSince(after: number, limit: number): Entry[] {
    if (this.mark('imported') === 0) return this.since(after, limit);
    return this.connection
      .sql<{ sequence: number }>(
        `SELECT sequence FROM echoes WHERE sequence > ? AND provenance IS NOT ${IMPORTED} ORDER BY sequence LIMIT +?`,
      )
      .all(after, limit)
      .flatMap(({ sequence }) => this.since(sequence - 1, 1));
  }

  /** Within `write`: stores a salvaged echo, unless it or a later version is there or was withdrawn. */
  putBack(entry: NewEntry): boolean {
    const { sequence, id, station } = entry;
    if (this.connection.value('SELECT 1 FROM echoes WHERE sequence = ?', sequence)) return false;
    if ((this.find(id, station)?.sequence ?? 0) > sequence) this.runs.withdraw(sequence);
    if (this.runs.withdrawn(sequence - 1, sequence, 1).length > 0) return false;
    this.insert(entry);
    if (sequence > this.mark('newest')) this.connection.setMark('newest', sequence);
    return true;
  }

  putBackProvenance(sequence: number, id: string, provenance: number): void {
    this.connection.sql('UPDATE echoes SET provenance = ? WHERE (sequence, id) = (?, ?)').run(provenance, sequence, id);
  }

  /** Within `write`: marks a salvaged echo as imported again. */
  putBackImported(sequence: number, id: string): void {
    const { changes } = this.connection
      .sql(`UPDATE echoes SET provenance = ${IMPORTED} WHERE (sequence, id) = (?, ?) AND provenance IS NULL`)
      .run(sequence, id);
    if (changes > 0) this.imports.countSalvaged(Buffer.byteLength(this.records([sequence])[0]));
  }

  putBackCut(sequence: number, id: string, columns: unknown[]): void {
    this.connection
      .sql('INSERT OR IGNORE INTO cuts SELECT sequence, ?, ?, ? FROM echoes WHERE (sequence, id) = (?, ?)')
      .run(...columns, sequence, id);
  }

  /** Removes echoes on purpose, with their voltages. */
  remove(sequences: number[], how: 'replaced' | 'removed' = 'removed'): void {
    this.write(() => {
      for (const sequence of sequences) {
        const provenance = this.connection.value(
          'DELETE FROM echoes WHERE sequence = ? RETURNING provenance',
          sequence,
        );
        if (provenance === IMPORTED) this.imports.forgetOne();
        this.runs.withdraw(sequence, how);
      }
    });
  }

  /** Notes how a link is set up now. */
  describe(radar: Radar, when: 'always' | 'if unknown' = 'always'): void {
    const otherwise = when === 'always' ? 'UPDATE SET json = excluded.json WHERE json != excluded.json' : 'NOTHING';
    this.write(() =>
      this.connection
        .sql(`INSERT INTO radars VALUES (?, ?, ?) ON CONFLICT DO ${otherwise}`)
        .run(radar.receiver.name, radar.link.id, JSON.stringify(radar)),
    );
  }

  setMark(name: Mark, value: number): void {
    this.write(() => this.connection.setMark(name, value));
  }

  /** A copy of an archive is another archive from then on. */
  renewIdentity(): void {
    this.setMark('identity', randomInt(2 ** 47));
  }

  /** One short round of retention. `nowMs` is by the archive's own clock. */
  sweep(retention: Retention, nowMs = 1000 * this.nowS()): Sweep {
    return this.write(() => {
      if (this.nowS() - this.mark('clock') > CLOCK_SAVED_S) this.connection.setMark('clock', this.nowS());
      return sweep(this.connection, retention, nowMs);
    });
  }

  /** How far back retention keeps accepted echoes, once it has begun to remove them. */
  keptS(): number | undefined {
    const removed = this.mark('accepted_removed');
    const storedS = removed && this.storedAfter(removed)?.storedS;
    return storedS ? Math.max(0, this.nowS() - storedS) : undefined;
  }

  /** The newest sequence that was stored more than `ageS` ago, found by halving, or 0. */
  storedBefore(ageS: number): number {
    let [old, young] = [0, ageS === Infinity ? 0 : this.mark('newest')];
    while (old < young) {
      const middle = old + Math.floor((young - old) / 2);
      const next = this.storedAfter(middle);
      if (next && this.nowS() - next.storedS > ageS) old = next.sequence;
      else young = middle;
    }
    return old;
  }

  /** Reads some records, so that damage is found before they are needed. Returns where to go on, or 0 at the end. */
  proofread(after: number, limit: number): number {
    const entries = this.since(after, limit);
    return entries.length === limit ? entries[limit - 1].sequence : 0;
  }

  provenanceId(json: string): number {
    return (
      this.connection.value('SELECT id FROM provenances WHERE json = ?', json) ??
      Number(this.connection.sql('INSERT INTO provenances VALUES (NULL, ?)').run(json).lastInsertRowid)
    );
  }

  private prepare(): void {
    if (this.isPrepared) return;
    migrate(this.connection.database.exec(SETTINGS));
    // The first read makes the log's file, which is watched from then on.
    this.mark('newest');
    this.isPrepared = true;
  }

  private storedAfter(sequence: number): { sequence: number; storedS: number } | undefined {
    return this.connection
      .sql<{ sequence: number; storedS: number }>(
        'SELECT sequence, stored_s AS storedS FROM echoes WHERE sequence > ? ORDER BY sequence LIMIT 1',
      )
      .get(sequence);
  }

  private insert(entry: NewEntry): void {
    const { sequence, id, station, cut, provenance } = entry;
    const older = this.find(id, station);
    if (older) this.remove([older.sequence], 'replaced');
    if (provenance) this.describe(provenance.radar);
    this.insertRows(entry, provenance && this.provenanceId(JSON.stringify(provenance)));
    if (!cut) return;
    const { weights, voltages, ...rest } = cut;
    this.connection
      .sql('INSERT INTO cuts VALUES (?, ?, ?, ?)')
      .run(sequence, JSON.stringify(rest), toBytes(weights), toBytes(voltages));
  }

  private insertRows(entry: NewEntry, provenanceId: number | undefined): void {
    const { sequence, id, timeUs, heightM, json } = entry;
    const row = [sequence, id, this.classId(entry), timeUs, heightM, this.nowS(), provenanceId];
    this.connection.sql('INSERT INTO echoes VALUES (?, ?, ?, ?, ?, ?, ?)').run(row);
    this.connection.sql(`INSERT INTO ${entry.accepted ? 'accepted' : 'rejected'} VALUES (?, ?)`).run(sequence, json);
  }

  private classId({ station, link, kind, reason, accepted }: NewEntry): number {
    const values = [station, link, kind, reason ?? '', Number(accepted)];
    const { connection } = this;
    return (
      connection.value(
        'SELECT id FROM classes WHERE (station, link, kind, reason, accepted) = (?, ?, ?, ?, ?)',
        values,
      ) ?? Number(connection.sql('INSERT INTO classes VALUES (NULL, ?, ?, ?, ?, ?)').run(values).lastInsertRowid)
    );
  }
}
