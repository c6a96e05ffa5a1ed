import { statSync } from 'node:fs';
import type { Echo } from '../../radar/echo.js';
import { InputError, messageOf } from '../../radar/errors.js';
import { contentOf, peek } from './byte-chunks.js';
import { csvLayout, readCsv } from './csv.js';
import type { FileEcho, ReadOptions } from './echo-io.js';
import { checkEcho } from './echo-record.js';
import { fileError, readBytes } from '../file-bytes.js';
import { isMpdTitle, readMpd } from './mpd-reader.js';
import { MAX_HEADER_LINES, isHdf5, isJsonLine } from './recognise-echoes.js';
import { parseLines, textLines, type Line } from './text-lines.js';

/** The echoes in JSON lines, CSV, MPD or MMARIA HDF5, gzipped or not, in constant memory. `-` is standard input. */
export async function* readEchoes(path: string, options: ReadOptions): AsyncGenerator<FileEcho, void> {
  const name = path === '-' ? 'standard input' : path;
  try {
    if (path !== '-' && statSync(path).isFile() && isHdf5(readBytes(path, 8))) {
      return yield* (await import('./mmaria-reader.js')).readMmaria(path);
    }
    const { head, all } = await peek(contentOf(path, name, options.warn));
    if (isHdf5(head)) yield* (await import('./mmaria-reader.js')).readMmariaStream(name, all);
    else yield* readText(name, textLines(name, all), options);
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
