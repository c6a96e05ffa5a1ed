import { constants, copyFileSync, existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { FROM_MPD, type FileEcho } from '../../formats/echoes/echo-io.js';
import { readEchoes } from '../../formats/echoes/read-echoes.js';
import type { Echo } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import type { Radar } from '../../radar/station.js';
import { parseTime } from '../../radar/time.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Selection } from '../../store/echo-pages.js';
import { IMPORTED } from '../../store/retention.js';
import { ECHOES_PER_TURN } from '../echo-export.js';

/** MPD has no ids. It rounds times to milliseconds, and identifying an echo again may move it this little. */
const SAME = { roundingUs: 1000, movedUs: 100_000, movedPathM: 6000 };

export function isImported({ id, station }: Echo, archive: ArchiveReader): boolean {
  return archive.mark('imported') > 0 && archive.find(id, station)?.provenance === IMPORTED;
}

/** Day files hold what the station itself has seen. Imported echoes have their files already. */
export function* ownEchoes(archive: ArchiveReader, selection: Selection): Generator<Echo> {
  for (const echo of archive.echoes(selection)) if (!isImported(echo, archive)) yield echo;
}

/** The rows of a day file. A file that cannot be read whole is first copied to a name that `onDamage` is told. */
export async function rowsOf(path: string, onDamage: (copy: string, cause: string) => void): Promise<FileEcho[]> {
  const rows: FileEcho[] = [];
  if (!existsSync(path)) return rows;
  let cause: string | undefined;
  const note = (message: string): void => void (cause ??= message);
  try {
    for await (const row of readEchoes(path, { warn: note, fail: note, asWritten: true })) {
      if (rows.push(row) % ECHOES_PER_TURN === 0) await setImmediate();
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    note(error.message);
  }
  if (cause === undefined) return rows;
  let number = 1;
  while (existsSync(`${path}.damaged-${number}`)) number++;
  copyFileSync(path, `${path}.damaged-${number}`, constants.COPYFILE_EXCL);
  onDamage(`${path}.damaged-${number}`, cause);
  return rows;
}

/**
 * The rows of which the archive knows nothing, in the order of their times. An echo that it does know is its to give,
 * since it may have been corrected. `mpdRadar` is the link of an MPD file.
 */
export async function rowsOnlyInFile(rows: FileEcho[], archive: ArchiveReader, mpdRadar?: Radar): Promise<FileEcho[]> {
  let left = rows;
  const matched = new Set<string>();
  const tests = mpdRadar
    ? [false, true].map((moved) => (row: Echo) => matchMpdRow(row, archive, mpdRadar, moved, matched))
    : [(row: Echo) => archive.find(row.id, row.station) !== undefined && !isImported(row, archive)];
  for (const isInArchive of tests) {
    const unknown: FileEcho[] = [];
    for (const [index, row] of left.entries()) {
      if (!isInArchive(row)) unknown.push(row);
      if (index % ECHOES_PER_TURN === ECHOES_PER_TURN - 1) await setImmediate();
    }
    left = unknown;
  }
  // An MPD row is written back letter for letter, under the link's present header.
  const asOwn = (row: FileEcho): FileEcho =>
    mpdRadar && row[FROM_MPD] ? { ...row, [FROM_MPD]: { rows: row[FROM_MPD].rows, radar: mpdRadar } } : row;
  return left.map(asOwn).sort((a, b) => parseTime(a.time) - parseTime(b.time));
}

/** Each echo of the archive stands for one row at most. */
function matchMpdRow(row: Echo, archive: ArchiveReader, radar: Radar, moved: boolean, matched: Set<string>): boolean {
  const [timeUs, withinUs] = [parseTime(row.time), moved ? SAME.movedUs : SAME.roundingUs];
  const near = {
    station: radar.receiver.name,
    link: radar.link.id,
    fromUs: timeUs - withinUs,
    toUs: timeUs + withinUs,
  };
  for (const { id, pathM = NaN } of ownEchoes(archive, near)) {
    if (matched.has(id) || (moved && !(Math.abs(pathM - row.pathM!) <= SAME.movedPathM))) continue;
    matched.add(id);
    return true;
  }
  return false;
}

/** Both are in the order of their times, and so is the result. */
export function* merged(echoes: Iterable<Echo>, kept: FileEcho[]): Generator<FileEcho> {
  let next = 0;
  for (const echo of echoes) {
    while (next < kept.length && parseTime(kept[next].time) <= parseTime(echo.time)) yield kept[next++];
    yield echo;
  }
  yield* kept.slice(next);
}
