import type { Echo } from '../radar/echo.js';
import type { Radar } from '../radar/station.js';
import type { Connection } from './connection.js';

/** Echoes of one link, and all that their file says of it. */
export interface ImportedLink {
  echoes: Echo[];
  /** From a file's header. */
  radar?: Radar | undefined;
  transmitter?: string | undefined;
}

/** A part of one file, which is stored whole or not at all. It is plain JSON. */
export interface ImportBatch {
  links: ImportedLink[];
  /** The radars that the user has described, whether or not they have echoes here. */
  configured: Radar[];
  /** The `before` of the file's first batch. Absent in that batch itself. */
  fileAfter?: number | undefined;
}

export interface ImportResult {
  added: number;
  /** Echoes that the archive held already, in this or another form. */
  known: number;
  /** The newest sequence before the batch. */
  before: number;
  /** The stations of the batch whose sites the archive does not know. */
  unplaced: string[];
}

/** A stored echo that a new one may be a copy of. */
export interface Neighbour {
  sequence: number;
  timeUs: number;
  json: string;
}

/** Measured: what an echo takes beside its JSON, in its other row, the indexes and pages that are not full. */
const ROOM_BESIDE_JSON_BYTES = 140;

/** What importing asks of an archive, and keeps in it. */
export class Imports {
  constructor(private readonly connection: Connection) {}

  /** For a process that only imports. SQLite's journal of each statement then stays in memory too. */
  useLargeCache(): void {
    this.connection.database.exec('PRAGMA temp_store = MEMORY; PRAGMA cache_size = -65536');
  }

  /** Runs some work in a transaction that later batches may join. It is lost unless `commit` follows. */
  hold<Result>(work: () => Result): Result {
    return this.connection.extendTransaction(work);
  }

  commit(): void {
    this.connection.commit();
  }

  /** The names of all stations that have, or once had, an echo. */
  stations(): string[] {
    const rows = this.connection.sql<{ station: string }>('SELECT station FROM classes GROUP BY 1 ORDER BY min(id)');
    return rows.all().map(({ station }) => station);
  }

  /** A station's accepted, or rejected, echoes on all its links within a short time. */
  between(station: string, accepted: boolean, fromUs: number, toUs: number, limit: number): Neighbour[] {
    return this.connection
      .sql<Neighbour>(
        `SELECT sequence, time_us AS timeUs, json
         FROM classes CROSS JOIN echoes INDEXED BY echoes_by_time ON class = classes.id
           CROSS JOIN ${accepted ? 'accepted' : 'rejected'} USING (sequence)
         WHERE station = ? AND classes.accepted = ? AND time_us BETWEEN ? AND ? LIMIT +?`,
      )
      .all(station, Number(accepted), fromUs, toUs, limit);
  }

  /** The number of a link that files only name. A new one gets `wanted`, or the next number that is not `taken`. */
  linkNumber(station: string, name: string, wanted: number, taken: number[]): number {
    const prefix = `link ${station} ` as const;
    const given = this.connection
      .sql<{ name: string; value: number }>('SELECT name, value FROM marks WHERE instr(name, ?) = 1')
      .all(prefix);
    const known = given.find((mark) => mark.name === prefix + name);
    if (known) return known.value;
    const used = [...taken, ...given.map(({ value }) => value)];
    const number = used.includes(wanted) ? Math.max(...used) + 1 : wanted;
    this.connection.setMark(`${prefix}${name}`, number);
    return number;
  }

  /** Runs `add`, which returns how many echoes it stored, and notes the room that they took. */
  measure(add: () => number): number {
    const { connection } = this;
    const beforeBytes = connection.usedBytes();
    const added = add();
    if (added > 0) this.count(added, connection.usedBytes() - beforeBytes);
    return added;
  }

  /** A salvage brings imported and live echoes back together, so the room of an imported one is estimated. */
  countSalvaged(jsonBytes: number): void {
    this.count(1, jsonBytes + ROOM_BESIDE_JSON_BYTES);
  }

  /** An imported echo is gone, which is taken to free the mean room of one. */
  forgetOne(): void {
    const { connection } = this;
    const [count, bytes] = [Math.max(1, connection.mark('imported')), connection.mark('imported_bytes')];
    connection.setMark('imported', count - 1);
    connection.setMark('imported_bytes', Math.round(bytes - bytes / count));
  }

  private count(echoes: number, bytes: number): void {
    const { connection } = this;
    connection.setMark('imported', connection.mark('imported') + echoes);
    connection.setMark('imported_bytes', connection.mark('imported_bytes') + bytes);
  }
}
