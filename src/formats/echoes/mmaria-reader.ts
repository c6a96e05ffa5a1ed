import { appendFileSync } from 'node:fs';
import { InputError } from '../../radar/errors.js';
import { findDataset, fromHdf5, withHdf5, type Dataset, type File } from '../hdf5.js';
import type { FileEcho, ReadOptions } from './echo-io.js';
import { looksLikeKilometres } from './meteor-heights.js';
import { TEXT_COLUMNS, echoesOf, emptyTable, numberColumns } from './mmaria-table.js';
import { ScratchFile } from './scratch-file.js';

const NEEDED = ['t', 'heights', 'dops', 'braggs'];
const ROWS_PER_READ = 4096;
/** The year 2255. */
const LAST_TIME_S = 9e9;

export function isMmaria(path: string): boolean {
  return withHdf5(path, 'r', (file) => NEEDED.every((name) => findDataset(file, name)));
}

/** The HDF5 library has to seek, so what comes from a pipe or out of gzip is put into a file first. */
export async function* readMmariaStream(
  name: string,
  chunks: AsyncIterable<Buffer>,
  options: ReadOptions,
): AsyncGenerator<FileEcho[], void> {
  const copy = new ScratchFile();
  try {
    for await (const chunk of chunks) appendFileSync(copy.path, chunk);
    yield* readMmaria(copy.path, name, options);
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.message.replace(copy.path, () => name)) : error;
  } finally {
    copy.remove();
  }
}

/** Reads our own HDF5 files and other programs' MMARIA day files. `name` stands for the path in warnings. */
export function readMmaria(path: string, name: string, { warn }: ReadOptions): Generator<FileEcho[], void> {
  return fromHdf5(path, function* (file: File) {
    const missing = NEEDED.filter((title) => !findDataset(file, title));
    if (missing.length > 0) throw new InputError(`${path}: not a MMARIA file: it lacks ${missing.join(', ')}`);
    const rows = findDataset(file, 't')?.shape?.[0] ?? 0;
    const column = (title: string, width = 1): Dataset | undefined => {
      const dataset = findDataset(file, title);
      if (!dataset || (dataset.shape?.[0] === rows && dataset.metadata.total_size === rows * width)) return dataset;
      throw new InputError(
        `${path}: ${title}: expected the shape ${rows} × ${width}, but found ${dataset.shape?.join(' × ')}`,
      );
    };
    let inKilometres: boolean | undefined;
    const linkIds = new Map<string, number>();
    for (let first = 0; first < rows; first += ROWS_PER_READ) {
      const read = (dataset?: Dataset): ArrayLike<unknown> =>
        (dataset?.slice([[first, Math.min(rows, first + ROWS_PER_READ)]]) ?? []) as ArrayLike<unknown>;
      const table = emptyTable();
      for (const [title, { width }] of numberColumns) table[title] = Array.from(read(column(title, width)), Number);
      for (const title of TEXT_COLUMNS) table[title] = Array.from(read(column(title)), (text) => String(text).trim());
      const wild = table.t.find((timeS) => !(timeS >= 0 && timeS < LAST_TIME_S));
      if (wild !== undefined) throw new InputError(`${path}: t: expected Unix seconds, but found ${wild}`);
      if (inKilometres === undefined) {
        const low = table.heights.filter((height) => looksLikeKilometres('heightM', height));
        inKilometres = low.length > table.heights.length / 2;
        if (inKilometres) warn(`${name}: its heights look like kilometres, and are read as such`);
      }
      if (inKilometres) table.heights = table.heights.map((heightKm) => 1000 * heightKm);
      yield [...echoesOf(table, linkIds)];
    }
  });
}
