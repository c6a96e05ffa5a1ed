import { isAscii, isUtf8 } from 'node:buffer';
import { InputError } from '../../radar/errors.js';
import { OTHER_CODE_PAGE, decodeText, encodingOf, isOtherCodePage, tidyText } from '../text.js';
import type { ReadOptions } from './echo-io.js';

/** An echo with 64 channels takes under 10 kB. */
const MAX_LINE_BYTES = 1 << 20;
/** A file with more bad rows than this is of another kind, and its other rows are not to be trusted. */
const MAX_BAD_ROWS = 20;
const LINE_END = /\r*\n|\r/;

export interface Line {
  text: string;
  /** Counted from 1. */
  number: number;
  /** False for a last line without its line end, which may have been cut off. */
  ended: boolean;
}

/** Lines travel in batches, since waiting for each would cost more than parsing it. */
export type Lines = AsyncIterable<Line[]>;

/** The lines that are not blank, in constant memory. What is not Unicode is in `codePage`, or else in Latin-1. */
export async function* textLines(
  path: string,
  chunks: AsyncIterable<Buffer>,
  codePage?: string,
): AsyncGenerator<Line[], void> {
  let rest = Buffer.alloc(0);
  let wide: InstanceType<typeof TextDecoder> | null | undefined;
  let count = 0;
  const given = codePage === undefined ? undefined : new TextDecoder(codePage);
  function decode(bytes: Buffer): string[] {
    if (isAscii(bytes)) return bytes.toString('latin1').replaceAll('\x1a', '').split(LINE_END);
    if (isUtf8(bytes)) return bytes.toString().split(LINE_END).map(tidyText);
    if (given) return given.decode(bytes).split(LINE_END).map(tidyText);
    // Each line is decoded by itself, since a file may have been edited in both UTF-8 and Latin-1.
    return bytes
      .toString('latin1')
      .split(LINE_END)
      .map((text, index) => {
        const line = Buffer.from(text, 'latin1');
        if (!isOtherCodePage(line)) return decodeText(line);
        throw new InputError(
          `${path}:${count + index + 1}: ${OTHER_CODE_PAGE}, or name its code page, as in --encoding windows-1251`,
        );
      });
  }
  function split(bytes: Buffer, ended: boolean): Line[] {
    const texts = decode(bytes);
    if (ended) texts.pop();
    return texts.map((text) => ({ text, number: ++count, ended })).filter(({ text }) => text.trim() !== '');
  }
  for await (const chunk of chunks) {
    if (wide === undefined) wide = encodingOf(chunk) === 'utf-8' ? null : new TextDecoder(encodingOf(chunk));
    rest = Buffer.concat([rest, wide ? Buffer.from(wide.decode(chunk, { stream: true })) : chunk]);
    // A carriage return at the very end may be the first half of a line end.
    const end = 1 + Math.max(rest.lastIndexOf(0x0a), rest.lastIndexOf(0x0d, -2));
    yield split(rest.subarray(0, end), true);
    rest = rest.subarray(end);
    if (rest.length > MAX_LINE_BYTES) throw new InputError(`${path}:${count + 1}: the line is longer than 1 MiB`);
  }
  yield split(rest, rest.at(-1) === 0x0d);
}

/** Parses each line. A bad one is reported with its number; a bad last one without a line end was cut off. */
export async function* parseLines<Row extends Omit<Line, 'text'>, Item>(
  path: string,
  batches: AsyncIterable<Row[]>,
  parse: (line: Row) => Item | undefined,
  { warn, fail }: ReadOptions,
): AsyncGenerator<Item[], void> {
  let bad = 0;
  for await (const lines of batches) {
    const items: Item[] = [];
    for (const line of lines) {
      try {
        const item = parse(line);
        if (item !== undefined) items.push(item);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const message = `${path}:${line.number}: ${error.message}`;
        if (!line.ended) warn(`${message}; the file seems cut off, and this last line is left out`);
        else if (fail && ++bad <= MAX_BAD_ROWS) fail(message);
        else {
          yield items;
          const tooMany = `${path}: more than ${MAX_BAD_ROWS} bad lines; not read beyond line ${line.number}`;
          throw new InputError(fail ? tooMany : message);
        }
      }
    }
    yield items;
  }
}
