import Database from 'better-sqlite3';
import { InputError, messageOf } from '../radar/errors.js';

/** The named numbers that an archive keeps beside its echoes. They start at 0, and most are sequences. */
export type Mark =
  /** Random. */
  | 'identity'
  /** The archive's own time, in seconds. */
  | 'clock'
  | 'newest'
  /** The newest echo that was published and may not be stored. */
  | 'lost'
  /** The newest echo that retention removed, and how far it has looked. */
  | `${'accepted' | 'rejected'}_removed`
  | `${'accepted' | 'rejected' | 'voltages'}_swept`
  /** How many imported echoes there are, and the room that they take. */
  | 'imported'
  | 'imported_bytes'
  /** The number that was given to an imported link whose files only name it. */
  | `link ${string}`
  /** How far a station has sent its archive, and how far a hub has read the broker's stream. */
  | 'sent'
  | 'taken'
  /** The last message that one of a hub's consumers took: its place in the stream, and its time in milliseconds. */
  | `${'place' | 'place_time'} ${string}`;

/** A file's content is not what SQLite wrote. */
export class DamageError extends InputError {}

function isDamage(error: unknown): error is Error {
  if (error instanceof DamageError) return true;
  return (
    error instanceof Database.SqliteError &&
    /^SQLITE_(CORRUPT|NOTADB)|unsupported file format/.test(`${error.code} ${error.message}`)
  );
}

interface Statement<Row> {
  get(...parameters: unknown[]): Row | undefined;
  all(...parameters: unknown[]): Row[];
  run(...parameters: unknown[]): Database.RunResult;
}

/** A SQLite connection that prepares each statement once, and remembers if any of them met damage. */
export class Connection {
  damage: string | undefined;
  private pageBytes: number | undefined;
  private readonly statements = new Map<string, Database.Statement<unknown[]>>();
  /** Making such a function costs more than a short transaction does, so one serves them all. */
  private readonly inTransaction: (work: () => unknown) => unknown;

  constructor(readonly database: Database.Database) {
    this.inTransaction = database.transaction((work: () => unknown) => work());
  }

  /** Inside another transaction, it is a savepoint. */
  transaction<Result>(work: () => Result): Result {
    return this.inTransaction(work) as Result;
  }

  /** Adds to a long transaction, which lasts until `commit`. If the work fails, all of that transaction is undone. */
  extendTransaction<Result>(work: () => Result): Result {
    const { database } = this;
    try {
      if (!database.inTransaction) database.exec('BEGIN');
      return this.watch(work);
    } catch (error) {
      if (database.inTransaction) database.exec('ROLLBACK');
      throw error;
    }
  }

  commit(): void {
    if (this.database.inTransaction) this.extendTransaction(() => this.database.exec('COMMIT'));
  }

  /**
   * `text` is the key of the cache, so values belong in parameters. Write a limit as `LIMIT +?`: without the plus,
   * SQLite compiles the statement anew each time that it runs.
   */
  sql<Row = unknown>(text: string): Statement<Row> {
    return {
      get: (...parameters) => this.watch(() => this.prepared(text).get(...parameters) as Row | undefined),
      all: (...parameters) => this.watch(() => this.prepared(text).all(...parameters) as Row[]),
      run: (...parameters) => this.watch(() => this.prepared(text).run(...parameters)),
    };
  }

  /** The first column of the first row. */
  value<Value = number>(text: string, ...parameters: unknown[]): Value | undefined {
    return (
      this.watch(
        () =>
          this.prepared(text)
            .pluck()
            .get(...parameters) as Value | null,
      ) ?? undefined
    );
  }

  mark(name: Mark): number {
    return this.value('SELECT value FROM marks WHERE name = ?', name) ?? 0;
  }

  setMark(name: Mark, value: number): void {
    this.sql('REPLACE INTO marks VALUES (?, ?)').run(name, value);
  }

  watch<Result>(use: () => Result): Result {
    try {
      return use();
    } catch (error) {
      if (isDamage(error)) this.damage ??= error.message;
      throw error;
    }
  }

  private prepared(text: string): Database.Statement<unknown[]> {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.database.prepare(text)));
    return statement;
  }

  /** Bytes in use. The file is larger by the pages that are free to be used again. */
  usedBytes(): number {
    this.pageBytes ??= this.value('PRAGMA page_size')!;
    return (this.value('PRAGMA page_count')! - this.freePages()) * this.pageBytes;
  }

  freePages(): number {
    return this.value('PRAGMA freelist_count')!;
  }
}

/** Opens and prepares a file. SQLite's errors do not name it, so they are reworded. */
export function connect(
  path: string,
  options: Database.Options,
  prepare: (database: Database.Database, connection: Connection) => void,
): Connection {
  let database: Database.Database | undefined;
  try {
    const connection = new Connection((database = new Database(path, options)));
    prepare(database, connection);
    return connection;
  } catch (error) {
    database?.close();
    if (/Could not locate the bindings file|NODE_MODULE_VERSION/.test(messageOf(error))) {
      throw new InputError(
        'SQLite is not built for this Node, because its install script did not run or Node has changed since. In a ' +
          'checkout, run "npm rebuild better-sqlite3". Otherwise install again, with --allow-scripts=better-sqlite3.',
      );
    }
    if (!(error instanceof Database.SqliteError)) throw error;
    const message = `cannot open ${path}: ${error.message}`;
    throw isDamage(error) ? new DamageError(message) : new InputError(message);
  }
}
