import { setImmediate } from 'node:timers/promises';
import { InputError, messageOf } from '../radar/errors.js';
import { FolderInUse } from './folder-lock.js';
import { handOver } from './import-inbox.js';
import type { ImportBatch, ImportResult } from './imports.js';
import { Journal } from './journal.js';

/** A daemon must not be held up for long. */
const ECHOES_PER_BATCH = { alone: 5000, throughDaemon: 200 };
/**
 * Ids and heights come in no order, so each commit writes most pages of their indexes again. It is therefore put off
 * until the echoes that wait are this share of the archive, or this many.
 */
const COMMIT_AT = { share: 0.5, echoes: 250_000 };

/** Gets batches into the archive of a data folder: by itself, or through the daemon that holds the folder. */
export class Importer {
  /** Echoes that were reported as added, and then undone by a failure. */
  undone = 0;
  private journal: Journal | undefined;
  private echoesInArchive = 0;

  /** Makes the archive if there is none. */
  constructor(private readonly folder: string) {
    this.tryToOpen();
  }

  get echoesPerBatch(): number {
    return this.journal ? ECHOES_PER_BATCH.alone : ECHOES_PER_BATCH.throughDaemon;
  }

  async store(batch: ImportBatch): Promise<ImportResult> {
    if (!this.journal) {
      const result = await handOver(this.folder, batch);
      if (result) return result;
      // The daemon may have stopped meanwhile.
      this.tryToOpen();
    }
    if (!this.journal) {
      throw new InputError(
        `the data folder ${this.folder} is in use by another Specular process, which does not take imports; ` +
          'stop it and import again',
      );
    }
    // Signals, and the batches of a second import, have their turn.
    await setImmediate();
    const result = this.write((journal) => journal.holdImport(batch));
    this.echoesInArchive += result.added;
    if (this.journal.heldImports >= Math.min(COMMIT_AT.share * this.echoesInArchive, COMMIT_AT.echoes)) this.commit();
    return result;
  }

  /** The damage that was found in the folder, and mended. */
  incidents(): string[] {
    return this.journal?.folder.incidents.map(({ cause }) => cause) ?? [];
  }

  /** Until then, the last batches may not be on the disk. */
  close(): void {
    try {
      this.commit();
    } finally {
      this.journal?.close();
      this.journal = undefined;
    }
  }

  private commit(): void {
    if (this.journal) this.write((journal) => journal.commitImports());
  }

  private write<Result>(work: (journal: Journal) => Result): Result {
    const journal = this.journal!;
    const held = journal.heldImports;
    try {
      return work(journal);
    } catch (error) {
      this.undone += held - journal.heldImports;
      const fromSqlite = (error as { code?: string }).code?.startsWith('SQLITE_');
      throw fromSqlite ? new InputError(`the archive in ${this.folder} cannot store: ${messageOf(error)}`) : error;
    }
  }

  private tryToOpen(): void {
    try {
      this.journal = Journal.open(this.folder);
      while (this.journal.salvage());
      this.journal.archive.imports.useLargeCache();
      const { accepted, rejected } = this.journal.archive.totals();
      this.echoesInArchive = accepted + rejected;
    } catch (error) {
      if (!(error instanceof FolderInUse)) throw error;
    }
  }
}
