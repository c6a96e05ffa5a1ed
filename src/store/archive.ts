import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cut } from '../radar/cut.js';
import type { Entry } from '../radar/echo-feed.js';
import type { Provenance } from '../radar/settings.js';
import type { Radar } from '../radar/station.js';
import { ArchiveReader } from './archive-reader.js';
import { connect, type Connection, type Mark } from './connection.js';
import { lockFolder } from './folder-lock.js';
import { sweep, type Retention, type Sweep } from './retention.js';
import { ARCHIVE_FILE, migrate, schemaVersion } from './schema.js';

export interface NewEntry extends Entry {
  id: string;
  timeUs: number;
  heightM: number | undefined;
  cut: Cut | undefined;
  provenance: Provenance | undefined;
}

/** Opening an archive needs a little room. This file keeps it between runs, so that a full disk cannot prevent a start. */
const RESERVE_FILE = 'reserve';
const RESERVE_BYTES = 256 * 1024;

// FULL: an echo that was published has to survive a power cut too. The small cache leaves caching to the kernel.
const SETTINGS = `PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -4096;
  PRAGMA journal_size_limit = 16777216;`;
const SETTINGS_OF_NEW_FILE = 'PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL;';

function toBytes(values: Float32Array): Buffer {
  return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
}

/** The one writer of a data folder. */
export class Archive extends ArchiveReader {
  private constructor(
    connection: Connection,
    readonly folder: string,
    private readonly unlock: () => void,
  ) {
    super(connection);
  }

  /** Makes the archive, or brings it up to date. */
  static override open(folder: string): Archive {
    mkdirSync(folder, { recursive: true });
    const unlock = lockFolder(folder);
    try {
      rmSync(join(folder, RESERVE_FILE), { force: true });
      const connection = connect(join(folder, ARCHIVE_FILE), {}, (database) => {
        if (schemaVersion(database) === 0) database.exec(SETTINGS_OF_NEW_FILE);
        migrate(database.exec(SETTINGS));
      });
      return new Archive(connection, folder, unlock);
    } catch (error) {
      unlock();
      throw error;
    }
  }

  override close(): void {
    try {
      // Out of WAL mode the archive is one file, which can be read without the right to write beside it.
      this.connection.database.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE');
    } catch {
      // A reader has it open, or the disk is full. It is as sound in WAL mode.
    }
    super.close();
    try {
      writeFileSync(join(this.folder, RESERVE_FILE), Buffer.alloc(RESERVE_BYTES));
    } catch {
      // The disk is full already, so SQLite has kept its own working files.
    }
    this.unlock();
  }

  /** Stores all entries or none. One whose id is known replaces the older. `lost` is the mark of that name. */
  add(entries: NewEntry[], lost: number): void {
    const { connection } = this;
    const storedS = Math.floor(Date.now() / 1000);
    connection.database.transaction(() => {
      for (const entry of entries) {
        const { sequence, id, station, timeUs, heightM, json, cut, provenance } = entry;
        const older = this.find(id, station);
        if (older) connection.sql('DELETE FROM echoes WHERE sequence = ?').run(older.sequence);
        const row = [
          sequence,
          id,
          this.classId(entry),
          timeUs,
          heightM,
          storedS,
          provenance && this.provenanceId(provenance),
        ];
        connection.sql('INSERT INTO echoes VALUES (?, ?, ?, ?, ?, ?, ?)').run(row);
        connection.sql(`INSERT INTO ${entry.accepted ? 'accepted' : 'rejected'} VALUES (?, ?)`).run(sequence, json);
        if (!cut) continue;
        const { weights, voltages, ...rest } = cut;
        connection
          .sql('INSERT INTO cuts VALUES (?, ?, ?, ?)')
          .run(sequence, JSON.stringify(rest), toBytes(weights), toBytes(voltages));
      }
      connection.setMark('newest', entries[entries.length - 1].sequence);
      connection.setMark('lost', lost);
    })();
  }

  /** Notes how a link is set up now. */
  describe(radar: Radar): void {
    this.connection
      .sql(
        'INSERT INTO radars VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET json = excluded.json WHERE json != excluded.json',
      )
      .run(radar.receiver.name, radar.link.id, JSON.stringify(radar));
  }

  setMark(name: Mark, value: number): void {
    this.connection.setMark(name, value);
  }

  /** One short round of retention. */
  sweep(retention: Retention, nowMs: number): Sweep {
    return sweep(this.connection, retention, nowMs);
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

  private provenanceId(provenance: Provenance): number {
    this.describe(provenance.radar);
    const json = JSON.stringify(provenance);
    return (
      this.connection.value('SELECT id FROM provenances WHERE json = ?', json) ??
      Number(this.connection.sql('INSERT INTO provenances VALUES (NULL, ?)').run(json).lastInsertRowid)
    );
  }
}
