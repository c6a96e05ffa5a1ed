import { ArchiveReader } from '../store/archive-reader.js';
import { Journal } from '../store/journal.js';

/** Runs work on an archive that exists. With `write`, the work also gets the journal through which to change it. */
export async function withArchive(
  folder: string,
  write: boolean | undefined,
  work: (archive: ArchiveReader, journal: Journal | undefined) => Promise<void>,
): Promise<void> {
  // Opened for reading first, so that a mistyped folder is an error rather than a new archive.
  const reader = ArchiveReader.open(folder);
  if (write) reader.close();
  const journal = write ? Journal.open(folder) : undefined;
  try {
    while (journal?.salvage());
    await work(journal?.archive ?? reader, journal);
  } finally {
    (journal ?? reader).close();
  }
}
