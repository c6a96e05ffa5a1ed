import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Cut } from '../radar/cut.js';
import type { Provenance } from '../radar/settings.js';
import type { Entry } from '../radar/echo-feed.js';
import type { Counts, EchoFilter } from '../radar/echo-filter.js';
import type { Echo, Reason } from '../radar/echo.js';
import { InputError } from '../radar/errors.js';
import type { ArchivedLink, Summary } from '../radar/past.js';
import type { Radar } from '../radar/station.js';
import { DamageError, connect, type Connection, type Mark } from './connection.js';
import { countEchoes } from './echo-counts.js';
import {
  IN_CLASSES,
  classParameters,
  findPage,
  presentUs,
  timeSpanUs,
  type PageRequest,
  type Position,
  type Selection,
} from './echo-pages.js';
import { listLinks, summarise } from './echo-summary.js';
import { ARCHIVE_FILE, OLDEST_READABLE_VERSION, schemaVersion } from './schema.js';

/** All that the archive holds of one echo. */
export interface StoredEcho {
  sequence: number;
  echo: Echo;
  provenance?: Provenance;
  cut?: Cut;
}

const ECHOES_PER_READ = 200;
const JSON_OF_ECHO = `coalesce((SELECT json FROM accepted WHERE sequence = echoes.sequence),
  (SELECT json FROM rejected WHERE sequence = echoes.sequence)) AS json`;

/** The copy also aligns the bytes, which a view of them needs. */
function toFloats(bytes: Buffer): Float32Array {
  return new Float32Array(new Uint8Array(bytes).buffer);
}

/** Reads an archive, beside a running daemon too. No read outlasts its call, so none holds up the writer. */
export class ArchiveReader {
  protected constructor(protected readonly connection: Connection) {}

  static open(folder: string): ArchiveReader {
    const path = join(folder, ARCHIVE_FILE);
    if (!existsSync(path)) throw new InputError(`there is no archive in ${folder}`);
    return new ArchiveReader(
      connect(path, { readonly: true }, (database) => {
        if (schemaVersion(database) >= OLDEST_READABLE_VERSION) return;
        throw new InputError(`${path} has an older schema: start the daemon on it once to bring it up to date`);
      }),
    );
  }

  close(): void {
    this.connection.database.close();
  }

  /** Tells this archive from any other, also from one that replaced it. */
  identity(): string {
    return this.mark('identity').toString(16);
  }

  mark(name: Mark): number {
    return this.connection.mark(name);
  }

  /** The newest description of each link. */
  radars(): Radar[] {
    const rows = this.connection.sql<{ json: string }>('SELECT json FROM radars ORDER BY station, link').all();
    return rows.map(({ json }) => JSON.parse(json) as Radar);
  }

  /** The sequences of one page's echoes, and where the next page starts if there is one. */
  locate(request: PageRequest): { sequences: number[]; next: Position | undefined } {
    const { limit } = request;
    const found = findPage(this.connection, { ...request, limit: limit + 1 });
    const next = found.length > limit ? found[limit - 1] : undefined;
    return { sequences: found.slice(0, limit).map(({ sequence }) => sequence), next };
  }

  /** Echoes as JSON, less those that have been removed. */
  records(sequences: number[]): string[] {
    const record = `SELECT ${JSON_OF_ECHO} FROM echoes WHERE sequence = ?`;
    return sequences.flatMap((sequence) => this.connection.value<string>(record, sequence) ?? []);
  }

  page(request: PageRequest): { echoes: string[]; next: Position | undefined } {
    return this.connection.database.transaction(() => {
      const { sequences, next } = this.locate(request);
      return { echoes: this.records(sequences), next };
    })();
  }

  /** Oldest first, in constant memory. */
  *echoes(selection: Selection = {}): Generator<Echo> {
    let beyond: Position | undefined;
    do {
      const { echoes, next } = this.page({ ...selection, order: 'oldest', limit: ECHOES_PER_READ, beyond });
      for (const json of echoes) yield JSON.parse(json) as Echo;
      beyond = next;
    } while (beyond);
  }

  /** The entries after a sequence, in the order in which they were published. */
  since(after: number, limit: number): Entry[] {
    return this.connection
      .sql<Omit<Entry, 'accepted' | 'reason'> & { accepted: number; reason: Reason | ''; sound: number }>(
        `SELECT *, json_valid(json) AS sound FROM (SELECT sequence, station, link, kind, reason, accepted, ${JSON_OF_ECHO}
         FROM echoes CROSS JOIN classes ON classes.id = class WHERE sequence > ? ORDER BY sequence LIMIT +?)`,
      )
      .all(after, limit)
      .map(({ sound, ...row }) => {
        // SQLite has no checksums, so junk inside a record is damage that only its reader can see.
        if (!sound)
          throw new DamageError((this.connection.damage ??= `the record of sequence ${row.sequence} is junk`));
        return { ...row, accepted: row.accepted === 1, reason: row.reason || undefined };
      });
  }

  /** An id is unique within its station. Without one, the echo that was stored last is found. */
  find(id: string, station?: string): { sequence: number; json: string; provenance: number | null } | undefined {
    return this.connection
      .sql<{ sequence: number; json: string; provenance: number | null }>(
        `SELECT sequence, provenance, ${JSON_OF_ECHO} FROM echoes CROSS JOIN classes ON classes.id = class
         WHERE echoes.id = ? AND station = coalesce(?, station) ORDER BY sequence DESC`,
      )
      .get(id, station);
  }

  detail(id: string, station?: string): StoredEcho | undefined {
    const row = this.find(id, station);
    if (!row) return undefined;
    const stored: StoredEcho = { sequence: row.sequence, echo: JSON.parse(row.json) as Echo };
    const provenance = this.connection.value<string>('SELECT json FROM provenances WHERE id = ?', row.provenance);
    if (provenance) stored.provenance = JSON.parse(provenance) as Provenance;
    const cut = this.connection
      .sql<{ json: string; weights: Buffer; voltages: Buffer }>('SELECT * FROM cuts WHERE sequence = ?')
      .get(row.sequence);
    if (cut) {
      stored.cut = {
        ...(JSON.parse(cut.json) as Cut),
        weights: toFloats(cut.weights),
        voltages: toFloats(cut.voltages),
      };
    }
    return stored;
  }

  counts(selection: Selection, stepS: number): Counts {
    return countEchoes(this.connection, selection, stepS);
  }

  /** This and `summary` work a few milliseconds at a time, and return their result at the end. */
  links(): Generator<void, ArchivedLink[]> {
    return listLinks(this.connection);
  }

  summary(selection: Selection, sampleSize: number): Generator<void, Summary> {
    return summarise(this.connection, selection, sampleSize);
  }

  /** How many echoes a filter picks in a period, and the newest sequence among them: one changes if they do. */
  tally({ fromUs = -Infinity, toUs = Infinity, ...filter }: Selection): { echoes: number; newest: number } {
    return this.connection
      .sql<{ echoes: number; newest: number }>(
        `SELECT count(*) AS echoes, coalesce(max(sequence), 0) AS newest FROM echoes INDEXED BY echoes_by_time
         WHERE ${IN_CLASSES} AND time_us >= :fromUs AND time_us < :toUs`,
      )
      .get({ ...classParameters(filter), fromUs, toUs })!;
  }

  timeSpanUs(filter: EchoFilter = {}): [oldestUs: number, newestUs: number] | undefined {
    return timeSpanUs(this.connection, filter);
  }

  /** How many echoes lie in the whole hours from a time on. */
  countFrom(fromUs: number): number {
    return this.connection.value(
      'SELECT total(echoes) FROM counts WHERE span_s = 3600 AND bin >= ?',
      Math.floor(fromUs / 3600e6),
    )!;
  }

  /** Where a period ends that is not given: at the newest echo that does not lie in the future. */
  presentUs(): number | undefined {
    return presentUs(this.connection);
  }

  totals(): { accepted: number; rejected: number; sizeBytes: number } {
    const totals = this.connection
      .sql<{ accepted: number; rejected: number }>(
        `SELECT total(echoes * accepted) AS accepted, total(echoes * (1 - accepted)) AS rejected
         FROM counts CROSS JOIN classes ON id = class WHERE span_s = 86400`,
      )
      .get()!;
    return { ...totals, sizeBytes: this.connection.usedBytes() };
  }
}
