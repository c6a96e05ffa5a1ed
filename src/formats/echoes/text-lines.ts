import { InputError } from '../../radar/errors.js';
import type { ReadOptions } from './echo-io.js';
import { OTHER_CODE_PAGE, decodeText, encodingOf, isOtherCodePage, tidyText } from '../text.js';

/** An echo with 64 channels takes under 10 kB. */
const MAX_LINE_BYTES = 1 << 20;
/** A file with more bad rows than this is of another kind, and its other rows are not to be trusted. */
const MAX_BAD_ROWS = 20;

export interface Line {
  text: string;
  /** Counted from 1. */
  number: number;
  /** False for a last line without its line end, which may have been cut off. */
  ended: boolean;
}

/** The lines that are not blank, decoded as `decodeText` does, in constant memory. */
export async function* textLines(path: string, chunks: AsyncIterable<Buffer>): AsyncGenerator<Line, void> {
  let rest = Buffer.alloc(0);
  let wide: InstanceType<typeof TextDecoder> | null | undefined;
  let number = 0;
  function* split(bytes: Buffer, ended: boolean): Generator<Line> {
    // Each line is decoded by itself, since a file may be plain ASCII for long before its first Latin-1 letter.
    const lines = bytes.toString('latin1').split(/\r*\n|\r/);
    for (const line of ended ? lines.slice(0, -1) : lines) {
      number++;
      const beyondAscii = /[\x80-\xff]/.test(line) ? Buffer.from(line, 'latin1') : undefined;
      if (beyondAscii && isOtherCodePage(beyondAscii)) throw new InputError(`${path}:${number}: ${OTHER_CODE_PAGE}`);
      const text = beyondAscii ? decodeText(beyondAscii) : tidyText(line);
      if (text.trim() !== '') yield { text, number, ended };
    }
  }
  for await (const chunk of chunks) {
    if (wide === undefined) wide = encodingOf(chunk) === 'utf-8' ? null : new TextDecoder(encodingOf(chunk));
    rest = Buffer.concat([rest, wide ? Buffer.from(wide.decode(chunk, { stream: true })) : chunk]);
    // A carriage return at the very end may be the first half of a line end.
    const end = 1 + Math.max(rest.lastIndexOf(0x0a), rest.lastIndexOf(0x0d, -2));
    yield* split(rest.subarray(0, end), true);
    rest = rest.subarray(end);
    if (rest.length > MAX_LINE_BYTES) throw new InputError(`${path}:${number + 1}: the line is longer than 1 MiB`);
  }
  yield* split(rest, rest.at(-1) === 0x0d);
}

/** Parses each line. A bad one is reported with its number; a bad last one without a line end was cut off. */
export async function* parseLines<Item>(
  path: string,
  lines: AsyncIterable<Line>,
  parse: (line: Line) => Item | undefined,
  { warn, fail }: ReadOptions,
): AsyncGenerator<Item, void> {
  let bad = 0;
  for await (const line of lines) {
    try {
      const item = parse(line);
      if (item !== undefined) yield item;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const message = `${path}:${line.number}: ${error.message}`;
      if (!line.ended) warn(`${message}; the file seems cut off, and this last line is left out`);
      else if (!fail) throw new InputError(message);
      else if (++bad <= MAX_BAD_ROWS) fail(message);
      else throw new InputError(`${path}: more than ${MAX_BAD_ROWS} bad lines; not read beyond line ${line.number}`);
    }
  }
}
