import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { EchoFilter } from '../radar/echo-filter.js';
import type { LinkReading } from '../radar/past.js';
import { DamageError, connect, type Connection } from './connection.js';

export const HISTORY_FILE = 'history.sqlite';
/** A reading stands for this long. */
export const READING_S = 300;
/** Nearly five years of one link, in about 100 MB. The readings that were written first make room. */
const MOST_READINGS = 500_000;

const SCHEMA = `CREATE TABLE IF NOT EXISTS readings (
  station TEXT NOT NULL,
  link INTEGER NOT NULL,
  start_s INTEGER NOT NULL,
  json TEXT NOT NULL,
  UNIQUE (station, link, start_s)
) STRICT`;

export interface DatedReading {
  station: string;
  link: number;
  /** Unix seconds, a multiple of `READING_S`. */
  startS: number;
  reading: LinkReading;
}

/**
 * The noise and phase drift of each link over time. They lie apart from the archive, so that their damage costs no
 * echo. The file is open only during a call, so it may be copied or deleted at any time.
 */
export class HistoryFile {
  private readonly path: string;

  constructor(
    folder: string,
    private readonly mostReadings = MOST_READINGS,
  ) {
    this.path = join(folder, HISTORY_FILE);
  }

  /** A reading replaces one of the same link and time. */
  write(readings: DatedReading[]): void {
    this.use((connection) =>
      connection.transaction(() => {
        const insert = connection.sql(
          'INSERT INTO readings VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET json = excluded.json',
        );
        for (const { station, link, startS, reading } of readings)
          insert.run(station, link, startS, JSON.stringify(reading));
        connection
          .sql('DELETE FROM readings WHERE rowid <= (SELECT max(rowid) FROM readings) - ?')
          .run(this.mostReadings);
      }),
    );
  }

  /** The first link that has readings, by station and id, among those that a filter picks. */
  firstLink({ station, link }: Pick<EchoFilter, 'station' | 'link'>): { station: string; link: number } | undefined {
    if (!existsSync(this.path)) return undefined;
    const picked = [station !== undefined && 'station = :station', link !== undefined && 'link = :link', 'true'];
    return this.use((connection) =>
      connection
        .sql<{ station: string; link: number }>(
          `SELECT station, link FROM readings WHERE ${picked.filter(Boolean).join(' AND ')} ORDER BY station, link LIMIT 1`,
        )
        .get({ station, link }),
    );
  }

  /** The first readings that start from `fromS` on and before `toS`. */
  read(station: string, link: number, fromS: number, toS: number, limit: number): DatedReading[] {
    if (!existsSync(this.path)) return [];
    const rows = this.use((connection) =>
      connection
        .sql<{ startS: number; json: string }>(
          `SELECT start_s AS startS, json FROM readings
           WHERE station = ? AND link = ? AND start_s >= ? AND start_s < ? AND json_valid(json) ORDER BY start_s LIMIT +?`,
        )
        .all(station, link, fromS, toS, limit),
    );
    return rows.map(({ startS, json }) => ({ station, link, startS, reading: JSON.parse(json) as LinkReading }));
  }

  /** A damaged file is set aside before the error is thrown, so that the next call starts a new one. */
  private use<Result>(work: (connection: Connection) => Result): Result {
    let connection: Connection | undefined;
    try {
      connection = connect(this.path, { timeout: 0 }, (database) => database.exec(SCHEMA));
      return connection.watch(() => work(connection!));
    } catch (error) {
      if (!(error instanceof DamageError) && !connection?.damage) throw error;
      connection?.database.close();
      renameSync(this.path, `${this.path}.damaged`);
      rmSync(`${this.path}-journal`, { force: true });
      throw new DamageError(`${HISTORY_FILE} was damaged, and has been set aside as ${HISTORY_FILE}.damaged`);
    } finally {
      connection?.database.close();
    }
  }
}
