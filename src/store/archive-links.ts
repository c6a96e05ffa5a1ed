import { join } from 'node:path';
import { ArchiveReader } from './archive-reader.js';
import { connect } from './connection.js';
import { ARCHIVE_FILE } from './schema.js';

/** Every link that an archive describes or has had an echo of. */
export function linksInArchive(folder: string): { station: string; link: number }[] {
  // This refuses a folder without a readable archive in the usual words.
  ArchiveReader.open(folder).close();
  const connection = connect(join(folder, ARCHIVE_FILE), { readonly: true }, () => undefined);
  try {
    return connection
      .sql<{ station: string; link: number }>(
        'SELECT station, link FROM classes UNION SELECT station, link FROM radars',
      )
      .all();
  } finally {
    connection.database.close();
  }
}
