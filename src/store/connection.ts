import Database from 'better-sqlite3';
import { InputError } from '../radar/errors.js';

/** The named numbers that an archive keeps beside its echoes. All but the random `identity` are sequences, and start at 0. */
export type Mark =
  | 'identity'
  | 'newest'
  /** The newest echo that was published but never stored. */
  | 'lost'
  /** The newest echo that retention removed, and how far it has looked. */
  | `${'accepted' | 'rejected'}_removed`
  | `${'accepted' | 'rejected' | 'voltages'}_swept`
  /** How far a station has sent its archive, and how far a hub has read the broker's stream. */
  | 'sent'
  | 'taken';

/** A SQLite connection that prepares each statement once. */
export class Connection {
  private readonly statements = new Map<string, Database.Statement>();

  constructor(readonly database: Database.Database) {}

  /** `text` is the key of the cache, so values belong in parameters. */
  sql<Row = unknown>(text: string): Database.Statement<unknown[], Row> {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.database.prepare(text)));
    return statement as Database.Statement<unknown[], Row>;
  }

  /** The first column of the first row. */
  value<Value = number>(text: string, ...parameters: unknown[]): Value | undefined {
    return (
      this.sql<Value | null>(text)
        .pluck()
        .get(...parameters) ?? undefined
    );
  }

  mark(name: Mark): number {
    return this.value('SELECT value FROM marks WHERE name = ?', name) ?? 0;
  }

  setMark(name: Mark, value: number): void {
    this.sql('REPLACE INTO marks VALUES (?, ?)').run(name, value);
  }

  /** Bytes in use. The file is larger by the pages that are free to be used again. */
  usedBytes(): number {
    return this.value(
      'SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size',
    )!;
  }
}

/** Opens and prepares a file. SQLite's errors do not name it, so they are reworded. */
export function connect(
  path: string,
  options: Database.Options,
  prepare: (database: Database.Database) => void,
): Connection {
  let database: Database.Database | undefined;
  try {
    prepare((database = new Database(path, options)));
    return new Connection(database);
  } catch (error) {
    database?.close();
    throw error instanceof Database.SqliteError ? new InputError(`cannot open ${path}: ${error.message}`) : error;
  }
}
