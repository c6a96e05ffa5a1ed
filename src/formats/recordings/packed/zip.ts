import { createReadStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { InputError } from '../../../radar/errors.js';
import { readBytes } from '../../file-bytes.js';

/** One file in a zip archive. The layout is that of PKWARE's APPNOTE, with its 64-bit extension. */
export interface ZipEntry {
  name: string;
  flags: number;
  method: number;
  crc: number;
  packedBytes: number;
  headerPosition: number;
}

const SIGNATURE = { entry: 0x02014b50, end: 'PK\x05\x06', end64Locator: 0x07064b50 };
const [STORED, DEFLATED] = [0, 8];
const ENCRYPTED = 1;
/** A 32-bit field with this value is in the entry's 64-bit extra field. */
const IN_EXTRA = 0xffffffff;
/** The end record, the longest comment after it, and the 64-bit locator before it. */
const TAIL_BYTES = 22 + 0xffff + 20;
const MAX_DIRECTORY_BYTES = 4 << 20;

/** Nothing if the archive has no directory that can be read, as when it is cut off. */
export function listZip(path: string): ZipEntry[] | undefined {
  try {
    return readDirectory(path);
  } catch (error) {
    // A field that points outside the file or its record.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function readDirectory(path: string): ZipEntry[] | undefined {
  const tail = readBytes(path, TAIL_BYTES, Math.max(0, statSync(path).size - TAIL_BYTES));
  const end = tail.lastIndexOf(SIGNATURE.end, undefined, 'latin1');
  if (end < 0) return undefined;
  let [bytes, position] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (end >= 20 && tail.readUInt32LE(end - 20) === SIGNATURE.end64Locator) {
    const end64 = readBytes(path, 56, tail.readUIntLE(end - 12, 6));
    [bytes, position] = [end64.readUIntLE(40, 6), end64.readUIntLE(48, 6)];
  }
  const directory = readBytes(path, Math.min(bytes, MAX_DIRECTORY_BYTES), position);
  const entries: ZipEntry[] = [];
  for (let at = 0; at < directory.length && directory.readUInt32LE(at) === SIGNATURE.entry;) {
    const record = directory.subarray(at);
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((field) => record.readUInt16LE(field));
    let extra = record.subarray(46 + nameBytes, 46 + nameBytes + extraBytes);
    while (extra.length >= 4 && extra.readUInt16LE(0) !== 1) extra = extra.subarray(4 + extra.readUInt16LE(2));
    let wide = 0;
    const [, packedBytes, headerPosition] = [24, 20, 42]
      .map((field) => record.readUInt32LE(field))
      .map((value) => (value === IN_EXTRA ? extra.readUIntLE(4 + 8 * wide++, 6) : value));
    const [flags, method, crc] = [record.readUInt16LE(8), record.readUInt16LE(10), record.readUInt32LE(16)];
    entries.push({
      name: record.toString('utf8', 46, 46 + nameBytes),
      flags,
      method,
      crc,
      packedBytes,
      headerPosition,
    });
    at += 46 + nameBytes + extraBytes + commentBytes;
  }
  return entries;
}

export async function* unzip(path: string, entry: ZipEntry): AsyncGenerator<Buffer, void> {
  if (entry.flags & ENCRYPTED || ![STORED, DEFLATED].includes(entry.method)) {
    throw new InputError(`${path}: it is encrypted, or packed by a method other than deflate; unpack it with unzip`);
  }
  if (entry.packedBytes === 0) return;
  const header = readBytes(path, 30, entry.headerPosition);
  const start = entry.headerPosition + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  const packed = createReadStream(path, { start, end: start + entry.packedBytes - 1 });
  const chunks = entry.method === STORED ? packed : pipeline(packed, createInflateRaw(), () => undefined);
  let crc = 0;
  for await (const chunk of chunks as AsyncIterable<Buffer>) {
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (crc !== entry.crc) throw new Error(`the checksum of ${entry.name} is wrong`);
}
