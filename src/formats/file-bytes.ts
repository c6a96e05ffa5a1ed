import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { InputError, messageOf } from '../radar/errors.js';

/** Where some bytes lie: in a file of its own, or within an archive. */
export interface Extent {
  path: string;
  position: number;
  bytes: number;
}

/** A system error as an `InputError` that names the file. Any other error is returned as it is. */
export function fileError(path: string, error: unknown): unknown {
  if (!(error instanceof Error && 'syscall' in error)) return error;
  const [, words = messageOf(error)] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
  return new InputError(`${path}: ${words.replace('illegal operation on a directory', 'it is a folder, not a file')}`);
}

/** Fills `target` and returns the count of bytes read, which is short only at the end of the file. */
export function readFully(descriptor: number, target: Uint8Array, position: number | null): number {
  let filled = 0;
  while (filled < target.length) {
    const count = readSync(
      descriptor,
      target,
      filled,
      target.length - filled,
      position === null ? null : position + filled,
    );
    if (count === 0) break;
    filled += count;
  }
  return filled;
}

/** Up to `length` bytes of a file. From the start, it works on a pipe too. */
export function readBytes(path: string, length: number, position = 0): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const bytes = Buffer.allocUnsafeSlow(length);
    return bytes.subarray(0, readFully(descriptor, bytes, position === 0 ? null : position));
  } catch (error) {
    throw fileError(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** A whole file, unless it is too large to be `what` it should be. */
export function readSmallFile(path: string, maxBytes: number, what: string): Buffer {
  // A pipe has no size.
  const size = existsSync(path) ? statSync(path).size : 0;
  const bytes = readBytes(path, Math.min(size || maxBytes, maxBytes) + 1);
  if (bytes.length <= maxBytes) return bytes;
  const limit = maxBytes < 2 ** 20 ? `${maxBytes >> 10} KiB` : `${maxBytes >> 20} MiB`;
  throw new InputError(`${path}: too large for ${what} (over ${limit})`);
}
