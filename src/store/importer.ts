import { setImmediate } from 'node:timers/promises';
import { InputError, messageOf } from '../radar/errors.js';
import { FolderInUse } from './folder-lock.js';
import { handOver } from './import-inbox.js';
import type { ImportBatch, ImportResult } from './imports.js';
import { Journal } from './journal.js';

/** A large batch writes each page of the indexes once for many echoes. A daemon must not be held up for that long. */
const ECHOES_PER_BATCH = { alone: 5000, throughDaemon: 200 };

/** Gets batches into the archive of a data folder: by itself, or through the daemon that holds the folder. */
export class Importer {
  private journal: Journal | undefined;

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
    try {
      return this.journal.import(batch);
    } catch (error) {
      const fromSqlite = (error as { code?: string }).code?.startsWith('SQLITE_');
      throw fromSqlite ? new InputError(`the archive in ${this.folder} cannot store: ${messageOf(error)}`) : error;
    }
  }

  /** The damage that was found in the folder, and mended. */
  incidents(): string[] {
    return this.journal?.folder.incidents.map(({ cause }) => cause) ?? [];
  }

  close(): void {
    this.journal?.close();
    this.journal = undefined;
  }

  private tryToOpen(): void {
    try {
      this.journal = Journal.open(this.folder);
      while (this.journal.salvage());
      this.journal.archive.imports.useLargeCache();
    } catch (error) {
      if (!(error instanceof FolderInUse)) throw error;
    }
  }
}
