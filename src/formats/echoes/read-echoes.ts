import { statSync } from 'node:fs';
import { InputError, messageOf } from '../../radar/errors.js';
import { fileError, readBytes } from '../file-bytes.js';
import { contentOf, peek } from './byte-chunks.js';
import type { FileEcho, ReadOptions } from './echo-io.js';
import { checkEcho } from './echo-record.js';
import { METEOR_HEIGHTS, rejectOutside } from './meteor-heights.js';
import { isMpdTitle, readMpd } from './mpd-reader.js';
import { MAX_HEADER_LINES, isHdf5, isJsonLine, whyNotEchoes } from './recognise-echoes.js';
import { tableLayout } from './tables/table-layout.js';
import { readTable } from './tables/table-reader.js';
import { parseLines, textLines, type Line, type Lines } from './text-lines.js';

type Batches = AsyncGenerator<FileEcho[], void>;

/** The echoes in JSON lines, CSV, MPD or MMARIA HDF5, gzipped or not, in constant memory. `-` is standard input. */
export async function* readEchoes(path: string, options: ReadOptions): AsyncGenerator<FileEcho, void> {
  for await (const echoes of readEchoBatches(path, options)) for (const echo of echoes) yield echo;
}

/** Gives the echoes of `readEchoes` some hundreds at a time, which is quicker. */
export async function* readEchoBatches(path: string, options: ReadOptions): Batches {
  const name = path === '-' ? 'standard input' : path;
  try {
    if (path !== '-' && statSync(path).isFile() && isHdf5(readBytes(path, 8))) {
      return yield* vetted(name, (await import('./mmaria-reader.js')).readMmaria(path, name, options), options);
    }
    const { head, all } = await peek(contentOf(path, name, options.warn));
    if (isHdf5(head)) {
      yield* vetted(name, (await import('./mmaria-reader.js')).readMmariaStream(name, all, options), options);
    } else yield* readText(name, textLines(name, all, options.encoding), head, options);
  } catch (error) {
    throw fileError(path, error);
  }
}

async function* readText(path: string, batches: AsyncGenerator<Line[]>, head: Buffer, options: ReadOptions): Batches {
  const why = whyNotEchoes(head);
  if (why) {
    await batches.return(undefined);
    throw new InputError(`${path}: ${why}`);
  }
  const header: string[] = [];
  for await (const lines of batches) {
    async function* from(index: number): Lines {
      yield lines.slice(index);
      yield* batches;
    }
    for (const [index, { text }] of lines.entries()) {
      if (isJsonLine(text)) return yield* vetted(path, parseLines(path, from(index), parseJsonLine, options), options);
      if (isMpdTitle(text)) return yield* readMpd(path, header, from(index), options);
      const layout = tableLayout(text);
      if (layout) return yield* vetted(path, readTable(path, layout, from(index + 1), options), options);
      if (header.push(text.trim()) > MAX_HEADER_LINES) break;
    }
    if (header.length > MAX_HEADER_LINES) break;
  }
  if (header.length > 0) {
    throw new InputError(
      `${path}: its content is not echoes as JSON lines, CSV (with columns time and accepted), MPD or HDF5`,
    );
  }
}

/** Rejects other programs' echoes at heights where no meteor is. Ours name their method, and met its limits. */
async function* vetted(
  path: string,
  batches: AsyncIterable<FileEcho[]> | Iterable<FileEcho[]>,
  { warn, asWritten }: ReadOptions,
): Batches {
  let rejected = 0;
  for await (const echoes of batches) {
    for (const echo of echoes) if (!asWritten && !echo.method && rejectOutside(echo, METEOR_HEIGHTS)) rejected++;
    yield echoes;
  }
  if (rejected > 0) {
    const { minHeightM, maxHeightM } = METEOR_HEIGHTS;
    warn(`${path}: ${rejected} echoes lie outside ${minHeightM / 1000} to ${maxHeightM / 1000} km, and are rejected`);
  }
}

/** A string, or else the NaN that Python writes for a value that is not there. */
const STRING_OR_NAN = /"(?:[^"\\]|\\.)*"?|NaN/g;

function parseJsonLine({ text }: Line): FileEcho {
  const json = text.includes('NaN') ? text.replace(STRING_OR_NAN, (word) => (word === 'NaN' ? 'null' : word)) : text;
  let record: unknown;
  try {
    record = JSON.parse(json);
  } catch (error) {
    throw new InputError(`not valid JSON: ${messageOf(error)}`);
  }
  return checkEcho(record);
}
