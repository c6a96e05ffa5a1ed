import { join } from 'node:path';
import { InputError } from '../radar/errors.js';
import { connect } from './connection.js';

/**
 * Claims a data folder, and returns what gives it up. Node has no file locks, but SQLite takes the
 * kernel's, which end with the process however it dies: there is never a stale lock to clear.
 */
export function lockFolder(folder: string): () => void {
  const { database } = connect(join(folder, 'lock'), { timeout: 0 }, (lock) => {
    try {
      lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    } catch (error) {
      if ((error as { code?: string }).code !== 'SQLITE_BUSY') throw error;
      throw new InputError(`the data folder ${folder} is in use by another Specular process`);
    }
  });
  return () => database.close();
}
