import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../radar/errors.js';
import { DamageError, connect } from './connection.js';
import { keepCopy, type Incident } from './incidents.js';

export const LOCK_FILE = 'lock';

export class FolderInUse extends InputError {}

/**
 * Claims a data folder, and returns what gives it up. Node has no file locks, but SQLite takes the
 * kernel's, which end with the process however it dies: there is never a stale lock to clear.
 */
export function lockFolder(folder: string, onIncident: (incident: Incident) => void): () => void {
  try {
    return claim(folder);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    // SQLite locks before it reads, so nobody holds this file.
    onIncident(keepCopy(folder, LOCK_FILE));
    truncateSync(join(folder, LOCK_FILE));
    return claim(folder);
  }
}

function claim(folder: string): () => void {
  const { database } = connect(join(folder, LOCK_FILE), { timeout: 0 }, (lock) => {
    try {
      lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    } catch (error) {
      if ((error as { code?: string }).code !== 'SQLITE_BUSY') throw error;
      throw new FolderInUse(`the data folder ${folder} is in use by another Specular process`);
    }
  });
  return () => database.close();
}
