import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ARCHIVE_FILE } from './schema.js';

/** Each incident leaves a folder in here, with its cause and the files that were set aside. None is ever deleted. */
export const DAMAGED_FOLDER = 'damaged';
/** Lies beside an archive that was set aside, until all that can be read of it has been saved. */
export const UNREAD_FILE = 'unread';

export interface Incident {
  cause: string;
  folder: string;
}

export function noteIncident(dataDir: string, cause: string): Incident {
  mkdirSync(join(dataDir, DAMAGED_FOLDER), { recursive: true });
  const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const folder = mkdtempSync(join(dataDir, DAMAGED_FOLDER, `${time}-`));
  writeFileSync(join(folder, 'cause.txt'), `${cause}\n`);
  return { cause, folder };
}

/** For the small files, which stay in their place and are written afresh. */
export function keepCopy(dataDir: string, name: string): Incident {
  const incident = noteIncident(dataDir, `the file ${name} held junk`);
  copyFileSync(join(dataDir, name), join(incident.folder, name));
  return incident;
}

export function setArchiveAside(dataDir: string, cause: string): Incident {
  const incident = noteIncident(dataDir, cause);
  writeFileSync(join(incident.folder, UNREAD_FILE), '');
  // The main file goes last, since SQLite deletes a log that it finds without one.
  for (const name of ['-wal', '-shm', '-journal', ''].map((ending) => ARCHIVE_FILE + ending)) {
    if (existsSync(join(dataDir, name))) renameSync(join(dataDir, name), join(incident.folder, name));
  }
  return incident;
}

/** The folders of the incidents that the operator has not cleared away. */
export function incidentFolders(dataDir: string): string[] {
  const folder = join(dataDir, DAMAGED_FOLDER);
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}
