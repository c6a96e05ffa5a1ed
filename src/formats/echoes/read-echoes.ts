import { createReadStream, statSync } from 'node:fs';
import type { Echo } from '../../radar/echo.js';
import { InputError, messageOf } from '../../radar/errors.js';
import { csvLayout, readCsv } from './csv.js';
import type { ReadOptions } from './echo-io.js';
import { checkEcho } from './echo-record.js';
import { fileError, readBytes } from '../file-bytes.js';
import { isMpdTitle, readMpd } from './mpd-reader.js';
import { recognise } from '../recordings/open-recording.js';
import { parseLines, textLines, type Line } from './text-lines.js';
import { decodeText } from '../text.js';

/** Lines before the column titles: an MPD header, or what people put above a table. */
const MAX_HEADER_LINES = 100;
const HEAD_BYTES = 1 << 16;

function isHdf5(head: Buffer): boolean {
  return head.toString('latin1', 0, 8) === '\x89HDF\r\n\x1a\n';
}

function isJsonLine(line: string): boolean {
  return line.trimStart().startsWith('{');
}

/** Whether a path holds echoes rather than a recording, told by its content. A pipe can only hold echoes. */
export function isEchoFile(path: string): boolean {
  if (path === '-') return true;
  if (recognise(path)) return false;
  if (!statSync(path).isFile()) return true;
  const head = readBytes(path, HEAD_BYTES);
  if (isHdf5(head)) return !/rf@[^/\\]*$/.test(path);
  const lines = decodeText(head)
    .split('\n')
    .filter((line) => line.trim())
    .slice(0, MAX_HEADER_LINES);
  return lines.some((line) => (isJsonLine(line) && line.includes('"time"')) || isMpdTitle(line) || csvLayout(line));
}

/** The echoes in JSON lines, CSV, MPD or MMARIA HDF5, in constant memory. `-` is standard input, for the text formats. */
export async function* readEchoes(path: string, options: ReadOptions): AsyncGenerator<Echo, void> {
  try {
    if (path !== '-' && statSync(path).isFile() && isHdf5(readBytes(path, 8))) {
      return yield* (await import('./mmaria-reader.js')).readMmaria(path);
    }
    const [name, chunks] = path === '-' ? ['standard input', process.stdin] : [path, createReadStream(path)];
    yield* readText(name, textLines(name, chunks), options);
  } catch (error) {
    throw fileError(path, error);
  }
}

async function* readText(
  path: string,
  lines: AsyncGenerator<Line, void>,
  options: ReadOptions,
): AsyncGenerator<Echo, void> {
  const header: string[] = [];
  for await (const line of lines) {
    if (isJsonLine(line.text)) return yield* parseLines(path, prepend(line, lines), parseJsonLine, options);
    if (isMpdTitle(line.text)) return yield* readMpd(path, header, lines, options);
    const layout = csvLayout(line.text);
    if (layout) return yield* readCsv(path, layout, lines, options);
    if (header.push(line.text.trim()) > MAX_HEADER_LINES) break;
  }
  if (header.length > 0) {
    throw new InputError(
      `${path}: its content is not echoes as JSON lines, CSV (with columns time and accepted), MPD or HDF5`,
    );
  }
}

async function* prepend(first: Line, rest: AsyncIterable<Line>): AsyncGenerator<Line> {
  yield first;
  yield* rest;
}

function parseJsonLine({ text }: Line): Echo {
  let record: unknown;
  try {
    record = JSON.parse(text);
  } catch (error) {
    throw new InputError(`not valid JSON: ${messageOf(error)}`);
  }
  return checkEcho(record);
}
