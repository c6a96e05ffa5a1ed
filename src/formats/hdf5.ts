import { resolve } from 'node:path';
import { Dataset, File, ready } from 'h5wasm/node';
import { InputError, messageOf } from '../radar/errors.js';

// Import this module lazily: it compiles the HDF5 library.
const library = await ready;
// Otherwise a bad file prints a trace and goes on with invalid handles.
library.activate_throwing_error_handler();

/** What this module uses of Emscripten's file system, which stands between the library and Node's. */
interface Files {
  streams: ({ path?: string } | null)[];
  close(stream: object): void;
  fstat(descriptor: number): object;
}
const files = (library as unknown as { FS: Files }).FS;

// An error leaves the library's handles to a file open for good, and it would take them up again for any later file
// with that inode. So it is told of a new inode at each opening, and the descriptor can be closed behind its back.
const fstat = files.fstat.bind(files);
let openings = 0;
files.fstat = (descriptor) => Object.assign(fstat(descriptor), { ino: ++openings });

/** Closes what an error left open: the file, and the temporary one through which the library passes its message. */
function closeLeftovers(own: Files['streams']): void {
  for (const stream of files.streams) {
    if (stream && (own.includes(stream) || stream.path?.startsWith('/tmp/tmpfile_'))) files.close(stream);
  }
}

export type { Dataset, File };

function refusal(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const cause = [...messageOf(error).matchAll(/#\d+: .*?\(\): (.*)/g)].at(-1)?.[1] ?? messageOf(error);
  return new InputError(`${path}: HDF5 error: ${cause.split('\n')[0].slice(0, 120)}`);
}

/** Runs a generator on an open file, and closes the file. Whatever goes wrong becomes an `InputError`. */
export function* fromHdf5<Item>(
  path: string,
  read: (file: File) => Iterable<Item>,
  mode: 'r' | 'w' = 'r',
): Generator<Item, void> {
  let file: File | undefined;
  let own: Files['streams'] = [];
  try {
    const others = new Set(files.streams);
    file = new File(resolve(path), mode);
    own = files.streams.filter((stream) => !others.has(stream));
    yield* read(file);
  } catch (error) {
    throw refusal(path, error);
  } finally {
    try {
      file?.close();
    } finally {
      closeLeftovers(own);
    }
  }
}

export function withHdf5<Result>(path: string, mode: 'r' | 'w', use: (file: File) => Result): Result {
  return [...fromHdf5(path, (file) => [use(file)], mode)][0];
}

export function findDataset(file: File, name: string): Dataset | undefined {
  const found = file.keys().includes(name) ? file.get(name) : undefined;
  return found instanceof Dataset ? found : undefined;
}

export function datasetOf(file: File, name: string): Dataset {
  const dataset = findDataset(file, name);
  if (!dataset) throw new Error(`it has no dataset ${name}`);
  return dataset;
}

/** Copies rows as little-endian bytes, however they are stored. h5wasm's own reading makes an object of each compound value, which is slow. */
export function readRawRows(dataset: Dataset, firstRow: number, rows: number, target: Uint8Array): void {
  const [, ...inner] = dataset.shape ?? [];
  const bytes = inner.reduce((product, length) => product * length, rows * dataset.metadata.size);
  const pointer = library._malloc(bytes);
  if (pointer === 0) throw new Error('out of memory');
  try {
    const [count, offset] = [
      [rows, ...inner],
      [firstRow, ...inner.map(() => 0)],
    ].map((list) => list.map(BigInt));
    library.get_dataset_data(
      dataset.file_id,
      dataset.path,
      count,
      offset,
      count.map(() => 1n),
      BigInt(pointer),
    );
    target.set(library.HEAPU8.subarray(pointer, pointer + bytes));
  } finally {
    library._free(pointer);
  }
}
