import { randomBytes } from 'node:crypto';
import {
  closeSync,
  fsync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Readable, pipeline } from 'node:stream';
import { promisify } from 'node:util';
import { createGzip } from 'node:zlib';
import { InputError } from '../radar/errors.js';
import { fileError } from './file-bytes.js';

/** The drafts of this process, so that an exit leaves none behind. */
const drafts = new Set<string>();

function removeDrafts(): void {
  for (const draft of drafts) rmSync(draft, { force: true });
}

/** Matches the name of a draft, which only a crash leaves behind. */
export const DRAFT_NAME = /^\..*\.[0-9a-f]{8}\.part$/;

/** A file that appears whole or not at all: it is written under a hidden name, and renamed when complete. */
export class WholeFile {
  private open?: { descriptor: number; draft?: string; target: string } | undefined;

  constructor(readonly path: string) {}

  write(data: string | Uint8Array): void {
    this.guard(() => writeFileSync((this.open ??= this.create()).descriptor, data));
  }

  /** Waits for the disk without blocking, which leaves `commit` nothing to wait for. */
  async settle(): Promise<void> {
    try {
      if (this.open?.draft) await promisify(fsync)(this.open.descriptor);
    } catch (error) {
      throw fileError(this.path, error);
    }
  }

  commit(): void {
    this.guard(() => {
      const { descriptor, draft, target } = (this.open ??= this.create());
      if (draft) {
        fsyncSync(descriptor);
        renameSync(draft, target);
      }
    });
    this.abort();
  }

  /** Leaves whatever was at the path before. After `commit`, it does nothing. */
  abort(): void {
    if (!this.open) return;
    const { descriptor, draft } = this.open;
    this.open = undefined;
    closeSync(descriptor);
    if (!draft) return;
    rmSync(draft, { force: true });
    drafts.delete(draft);
    if (drafts.size === 0) process.off('exit', removeDrafts);
  }

  private create(): NonNullable<WholeFile['open']> {
    const existing = statSync(this.path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new InputError(`${this.path}: it is a folder, not a file`);
    // A device or a pipe must not be replaced by a file.
    if (existing && !existing.isFile()) return { descriptor: openSync(this.path, 'w'), target: this.path };
    const target = existing ? realpathSync(this.path) : this.path;
    const draft = join(dirname(target), `.${basename(target)}.${randomBytes(4).toString('hex')}.part`);
    const descriptor = openSync(draft, 'wx', existing?.mode);
    if (drafts.size === 0) process.on('exit', removeDrafts);
    drafts.add(draft);
    return { descriptor, draft, target };
  }

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.abort();
      throw fileError(this.path, error);
    }
  }
}

export async function writeWholeFile(
  path: string,
  chunks: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
): Promise<void> {
  const file = new WholeFile(path);
  try {
    // A path that cannot be written is reported before the work, not after it.
    file.write('');
    for await (const chunk of chunks) file.write(chunk);
    await file.settle();
    file.commit();
  } finally {
    file.abort();
  }
}

/** Gzip works in another thread, so a trip there for each line would cost more than the packing. */
const GZIP_PIECE_BYTES = 1 << 16;

export function gzipped(chunks: AsyncIterable<string | Uint8Array>): AsyncIterable<Uint8Array> {
  async function* pieces(): AsyncGenerator<Buffer> {
    let [parts, length] = [[] as Buffer[], 0];
    for await (const chunk of chunks) {
      parts.push(Buffer.from(chunk));
      length += chunk.length;
      if (length < GZIP_PIECE_BYTES) continue;
      yield Buffer.concat(parts);
      [parts, length] = [[], 0];
    }
    yield Buffer.concat(parts);
  }
  return {
    // A failure ends the last stream, whose reader is then told of it.
    [Symbol.asyncIterator]: () =>
      pipeline(Readable.from(pieces()), createGzip(), () => undefined)[Symbol.asyncIterator](),
  };
}
