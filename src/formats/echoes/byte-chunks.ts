import { createReadStream } from 'node:fs';
import { constants, createGunzip, gunzipSync } from 'node:zlib';
import { InputError, messageOf } from '../../radar/errors.js';
import { readBytes } from '../file-bytes.js';

/** Gzip expands by a thousand at most, so a piece of this size bounds the memory. */
const PACKED_PIECE_BYTES = 1 << 14;
/** Enough to tell gzip, HDF5 and the width of the text. */
const SIGNATURE_BYTES = 8;

function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** The start of a file's content, unpacked if it is gzipped. */
export function headOf(path: string, length: number): { head: Buffer; gzipped: boolean } {
  const head = readBytes(path, length);
  if (!isGzip(head)) return { head, gzipped: false };
  try {
    const unpacked = gunzipSync(head.subarray(0, PACKED_PIECE_BYTES), { finishFlush: constants.Z_SYNC_FLUSH });
    return { head: unpacked.subarray(0, length), gzipped: true };
  } catch (error) {
    throw new InputError(`${path}: its gzip data are damaged: ${messageOf(error)}`);
  }
}

/** Looks at the start of a stream. `all` is the whole stream still, and its first chunk is `head`. */
export async function peek(chunks: AsyncIterable<Buffer>): Promise<{ head: Buffer; all: AsyncGenerator<Buffer> }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < SIGNATURE_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield head;
      for (let next; !(next = await iterator.next()).done;) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return { head, all: all() };
}

/** The content of a file, or of standard input for `-`, unpacked if it is gzipped. `name` stands for it in messages. */
export async function* contentOf(path: string, name: string, warn: (message: string) => void): AsyncGenerator<Buffer> {
  const { head, all } = await peek(path === '-' ? process.stdin : createReadStream(path));
  yield* isGzip(head) ? gunzip(all, name, warn) : all;
}

/** A piped stream would drop what it has unpacked when it meets the end of a cut-off file, so this one is fed by hand. */
async function* gunzip(
  chunks: AsyncIterable<Buffer>,
  name: string,
  warn: (message: string) => void,
): AsyncGenerator<Buffer> {
  const unpacked: Buffer[] = [];
  const stream = createGunzip({ chunkSize: 1 << 16 }).on('data', (chunk: Buffer) => unpacked.push(chunk));
  let failure: NodeJS.ErrnoException | undefined;
  let wake = (): void => undefined;
  stream.on('error', (error) => (failure = error)).on('close', () => wake());
  const feed = (piece?: Buffer): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (stream.closed) resolve();
      else if (piece) stream.write(piece, () => resolve());
      else stream.end();
    });
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length && !failure; at += PACKED_PIECE_BYTES) {
        await feed(chunk.subarray(at, at + PACKED_PIECE_BYTES));
        yield* unpacked.splice(0);
      }
      if (failure) break;
    }
    await feed();
    yield* unpacked.splice(0);
  } finally {
    stream.destroy();
  }
  if (failure?.code === 'Z_BUF_ERROR') warn(`${name}: the gzipped file is cut off, and is read as far as it goes`);
  else if (failure) throw new InputError(`${name}: its gzip data are damaged: ${failure.message}`);
}
