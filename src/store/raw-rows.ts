// Reads the rows of a SQLite file from its bytes, as https://www.sqlite.org/fileformat2.html lays them out. SQLite itself
// finds a row by way of the header, the schema and a tree of pages, so one bad page can hide all others from it.
import { readSync, fstatSync } from 'node:fs';

export type RawValue = null | number | string | Buffer;

/** A page does not say which table it belongs to. A column that is the table's `INTEGER PRIMARY KEY` is null. */
export interface RawRow {
  rowid: number;
  values: RawValue[];
}

/** Of every archive. The header, which says so too, may be what is damaged. */
export const PAGE_BYTES = 8192;
const TABLE_LEAF = 13;
/** The most and the least of a row that lies in its own page. The rest is in a chain of overflow pages. */
const MAX_LOCAL = PAGE_BYTES - 35;
const MIN_LOCAL = Math.floor(((PAGE_BYTES - 12) * 32) / 255) - 23;
/** Far more than any cut, so that a damaged length cannot take all memory. */
const MAX_ROW_BYTES = 64e6;
/** Page 2, and one in every so many after it, is a map with five bytes on each of the pages that follow it. */
const MAP_PERIOD = Math.floor(PAGE_BYTES / 5) + 1;
const FREE_PAGE = 2;
const LOG = { headerBytes: 32, frameHeaderBytes: 24 };
const INTEGER_BYTES = [0, 1, 2, 3, 4, 6, 8];

function bytesAt(descriptor: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  try {
    readSync(descriptor, bytes, 0, length, position);
  } catch {
    // A sector that the disk cannot read is one more zeroed page.
  }
  return bytes;
}

function varint(bytes: Buffer, at: number): [value: number, next: number] {
  for (let value = 0, count = 1; ; count++) {
    const byte = bytes.readUInt8(at++);
    if (count === 9) return [value * 256 + byte, at];
    value = value * 128 + (byte & 127);
    if (byte < 128) return [value, at];
  }
}

function valuesOf(record: Buffer): RawValue[] {
  const values: RawValue[] = [];
  const [headerBytes, first] = varint(record, 0);
  let at = headerBytes;
  for (let next = first, type; next < headerBytes;) {
    [type, next] = varint(record, next);
    const length = type >= 12 ? Math.floor((type - 12) / 2) : type === 7 ? 8 : (INTEGER_BYTES[type] ?? 0);
    const bytes = record.subarray(at, (at += length));
    if (type >= 12) values.push(type % 2 ? bytes.toString() : bytes);
    else if (type >= 8) values.push(type - 8);
    else if (type === 7) values.push(bytes.readDoubleBE());
    else if (type === 6) values.push(Number(bytes.readBigInt64BE()));
    else values.push(type === 0 ? null : bytes.readIntBE(0, length));
  }
  if (at !== record.length) throw new RangeError('the columns do not fill the row');
  return values;
}

export class RawFile {
  pages: number;
  /** Where the write-ahead log has a newer version of a page. */
  private readonly logged = new Map<number, number>();

  constructor(
    private readonly file: number,
    private readonly log?: number,
  ) {
    this.pages = Math.ceil(fstatSync(file).size / PAGE_BYTES);
    if (log !== undefined) this.readLog(log);
  }

  /** The rows that can be read in a page, counted from 1. A free page has none: what it still holds was deleted. */
  rowsIn(number: number): RawRow[] {
    const page = this.page(number);
    if (page[0] !== TABLE_LEAF || this.isFree(number)) return [];
    const rows: RawRow[] = [];
    for (let cell = 0; cell < Math.min(page.readUInt16BE(3), PAGE_BYTES / 4); cell++) {
      try {
        rows.push(this.rowAt(page, page.readUInt16BE(8 + 2 * cell)));
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
    }
    return rows;
  }

  private rowAt(page: Buffer, start: number): RawRow {
    const [length, afterLength] = varint(page, start);
    const [rowid, at] = varint(page, afterLength);
    if (length > MAX_ROW_BYTES || !Number.isSafeInteger(rowid)) throw new RangeError('this is no row');
    const fitted = MIN_LOCAL + ((length - MIN_LOCAL) % (PAGE_BYTES - 4));
    const local = length <= MAX_LOCAL ? length : fitted <= MAX_LOCAL ? fitted : MIN_LOCAL;
    const parts = [page.subarray(at, at + local)];
    let next = local < length ? page.readUInt32BE(at + local) : 0;
    for (let left = length - local; left > 0; left -= PAGE_BYTES - 4) {
      const overflow = this.page(next);
      if (overflow.every((byte) => byte === 0)) throw new RangeError('a part of the row is gone');
      parts.push(overflow.subarray(4, 4 + left));
      next = overflow.readUInt32BE();
    }
    return { rowid, values: valuesOf(Buffer.concat(parts)) };
  }

  private page(number: number): Buffer {
    if (number < 1 || number > this.pages) throw new RangeError('there is no such page');
    const position = this.logged.get(number);
    if (position !== undefined) return bytesAt(this.log!, position, PAGE_BYTES);
    return bytesAt(this.file, (number - 1) * PAGE_BYTES, PAGE_BYTES);
  }

  private isFree(number: number): boolean {
    const place = (number - 2) % MAP_PERIOD;
    return place > 0 && this.page(number - place)[5 * (place - 1)] === FREE_PAGE;
  }

  /** A frame counts if it has the log's salt, and a commit follows it. */
  private readLog(log: number): void {
    const salt = bytesAt(log, 16, 8);
    const frameBytes = LOG.frameHeaderBytes + PAGE_BYTES;
    const uncommitted: [page: number, position: number][] = [];
    for (let at = LOG.headerBytes, end = fstatSync(log).size; at + frameBytes <= end; at += frameBytes) {
      const header = bytesAt(log, at, LOG.frameHeaderBytes);
      if (!header.subarray(8, 16).equals(salt)) continue;
      uncommitted.push([header.readUInt32BE(), at + LOG.frameHeaderBytes]);
      if (header.readUInt32BE(4) === 0) continue;
      for (const [page, position] of uncommitted.splice(0)) this.logged.set(page, position);
      this.pages = header.readUInt32BE(4);
    }
  }
}
