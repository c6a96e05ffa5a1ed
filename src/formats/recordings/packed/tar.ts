import { statSync } from 'node:fs';
import { posix } from 'node:path';
import { InputError } from '../../../radar/errors.js';
import { readBytes, type Extent } from '../../file-bytes.js';

export const TAR_BLOCK = 512;
/** A collection of 64 channels, with room for whatever else people put beside it. */
const MAX_ARCHIVE_ENTRIES = 10_000;
const MAX_EXTENSION_BYTES = 1 << 20;

export function isTar(head: Buffer): boolean {
  return head.toString('latin1', 257, 262) === 'ustar';
}

function textAt(bytes: Buffer, start: number, end: number): string {
  return bytes.toString('utf8', start, end).split('\0')[0];
}

/** The records of a POSIX extended header. Each is `LENGTH key=value\n`, where the length counts all its bytes. */
function paxRecords(bytes: Buffer): Record<string, string | undefined> {
  const records: Record<string, string> = {};
  for (let at = 0, length; (length = parseInt(bytes.toString('latin1', at, at + 10))) > 0; at += length) {
    const [, key, value] = /^\d+ ([^=]+)=(.*)\n$/s.exec(bytes.toString('utf8', at, at + length)) ?? [];
    if (key) records[key] = value;
  }
  return records;
}

/** Where each file of an archive lies, by its path, so that samples are read in place. */
export function listTar(path: string): Map<string, Extent> {
  const entries = new Map<string, Extent>();
  const { size } = statSync(path);
  /** What the entries before this one said of it. */
  let extended: Record<string, string | undefined> = {};
  for (let position = 0, count = 0; position < size; count++) {
    if (count > MAX_ARCHIVE_ENTRIES) throw new InputError(`${path}: it has over ${MAX_ARCHIVE_ENTRIES} entries`);
    const header = readBytes(path, TAR_BLOCK, position);
    if (header.length < TAR_BLOCK || !isTar(header)) break;
    position += TAR_BLOCK;
    const type = textAt(header, 156, 157);
    const describesNext = ['x', 'g', 'L', 'K'].includes(type);
    // Sizes from 8 GiB are in a POSIX extended header or, from GNU tar, in binary.
    const ownSize = header[124] & 0x80 ? header.readUIntBE(130, 6) : parseInt(textAt(header, 124, 136), 8);
    const bytes = describesNext ? ownSize : Number(extended.size ?? ownSize);
    if (!(Number.isSafeInteger(bytes) && bytes >= 0)) break;

    if (describesNext) {
      const content = readBytes(path, Math.min(bytes, MAX_EXTENSION_BYTES), position);
      if (type === 'x') extended = { ...extended, ...paxRecords(content) };
      if (type === 'L') extended.path = textAt(content, 0, content.length);
    } else {
      if (type === 'S' || Object.keys(extended).some((key) => key.startsWith('GNU.sparse'))) {
        throw new InputError(`${path}: it was packed with tar --sparse; unpack it with tar -xf`);
      }
      // POSIX puts the folder of a long path in a field that GNU tar uses for other things.
      const folder = header[262] === 0 ? textAt(header, 345, 500) : '';
      const name = posix.normalize(extended.path ?? posix.join(folder, textAt(header, 0, 100)));
      if (['', '0', '7'].includes(type)) entries.set(name, { path, position, bytes: Math.min(bytes, size - position) });
      extended = {};
    }
    position += Math.ceil(bytes / TAR_BLOCK) * TAR_BLOCK;
  }
  return entries;
}
