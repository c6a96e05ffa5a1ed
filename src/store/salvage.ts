import { closeSync, existsSync, openSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { runStart } from '../radar/echo-feed.js';
import type { Echo } from '../radar/echo.js';
import type { Provenance } from '../radar/settings.js';
import type { Radar } from '../radar/station.js';
import type { Archive } from './archive.js';
import { UNREAD_FILE } from './incidents.js';
import { toEntry } from './new-entry.js';
import { RawFile, type RawRow } from './raw-rows.js';
import { IMPORTED } from './retention.js';
import { ARCHIVE_FILE } from './schema.js';

/** Few enough that a round does not hold up the sockets. */
const PAGES_PER_ROUND = 64;
/** The damaged file stays on the disk, so its voltages are left in it before they would fill the rest. */
const SPARE_BYTES = 500e6;

function parsed(text: string): Partial<Echo & Provenance & Radar> | undefined {
  try {
    return (JSON.parse(text) as object | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** A letter for each column: `-` for null, `n` for a number, `s` for a string and `o` for bytes. */
function shapeOf({ values }: RawRow): string {
  return values.map((value) => (value === null ? '-' : (typeof value)[0])).join('');
}

/**
 * Copies what can be read of one old archive into the present one, under the same sequences, a little at a time.
 * A first pass takes the records, and a second what belongs to them. Nothing is harmed if it is done twice.
 */
export class Salvage {
  echoes = 0;
  private readonly file: RawFile | undefined;
  private pass: 'records' | 'voltages' = 'records';
  private page = 1;
  /** The present archive's id for each of the old one's. */
  private readonly provenances = new Map<number, number>();

  /** The descriptors are of the main file and of its log, and are closed with this. */
  constructor(
    private readonly descriptors: number[],
    readonly incidentFolder?: string,
  ) {
    this.file = descriptors.length > 0 ? new RawFile(descriptors[0], descriptors[1]) : undefined;
  }

  static of(incidentFolder: string): Salvage {
    const path = join(incidentFolder, ARCHIVE_FILE);
    const paths = existsSync(path) ? [path, `${path}-wal`].filter((each) => existsSync(each)) : [];
    return new Salvage(
      paths.map((each) => openSync(each, 'r')),
      incidentFolder,
    );
  }

  /** Returns whether there is more to do. A round that throws can be tried again. */
  round(archive: Archive): boolean {
    const pages = this.file?.pages ?? 0;
    const end = Math.min(this.page + PAGES_PER_ROUND, pages + 1);
    const { bavail, bsize } = statfsSync(archive.folder);
    const hasRoom = bavail * bsize > SPARE_BYTES;
    this.echoes += archive.write(() => {
      let echoes = 0;
      for (let page = this.page; page < end; page++) {
        for (const row of this.file!.rowsIn(page)) {
          try {
            if (this.pass === 'records') echoes += Number(this.takeRecord(archive, row));
            else this.takeRest(archive, row, hasRoom);
          } catch (error) {
            // Junk that only looks like a row is passed over. A failure of the disk is not.
            const { code = '' } = error as { code?: string };
            if (code !== '' && !/^SQLITE_(CONSTRAINT|MISMATCH)/.test(code)) throw error;
          }
        }
      }
      return echoes;
    });
    this.page = end;
    if (this.page <= pages) return true;
    if (this.pass === 'records') {
      [this.pass, this.page] = ['voltages', 1];
      return true;
    }
    archive.write(() => archive.runs.coverStrays());
    if (this.incidentFolder) rmSync(join(this.incidentFolder, UNREAD_FILE), { force: true });
    return false;
  }

  restart(): void {
    [this.pass, this.page] = ['records', 1];
    this.provenances.clear();
  }

  close(): void {
    for (const descriptor of this.descriptors) closeSync(descriptor);
  }

  /** Returns whether the row was an echo that the archive lacked. The shapes are those of `schema.ts`. */
  private takeRecord(archive: Archive, row: RawRow): boolean {
    const { rowid, values } = row;
    const shape = shapeOf(row);
    if (shape === '-n') archive.runs.withdraw(rowid, values[1] ? 'replaced' : 'removed');
    if (shape === 'snn' && runStart(values[0] as string) === values[1]) {
      archive.runs.extend({ name: values[0] as string, through: values[2] as number });
    }
    const json = values.at(-1) as string;
    const content = shape === '-s' || shape === 'sns' ? parsed(json) : undefined;
    if (content?.receiver?.name && content.link?.id !== undefined) archive.describe(content as Radar, 'if unknown');
    if (content?.radar && content.settings) this.provenances.set(rowid, archive.provenanceId(json));
    const entry = shape === '-s' && content && toEntry(content as Echo, rowid, json);
    return entry ? archive.putBack(entry) : false;
  }

  private takeRest(archive: Archive, row: RawRow, hasRoom: boolean): void {
    const { rowid, values } = row;
    const shape = shapeOf(row);
    const oldProvenance = /^-snn.nn$/.test(shape) ? (values[6] as number) : NaN;
    if (oldProvenance === IMPORTED) archive.putBackImported(rowid, values[1] as string);
    const provenance = this.provenances.get(oldProvenance);
    if (provenance) archive.putBackProvenance(rowid, values[1] as string, provenance);
    const id = shape === '-soo' && hasRoom && parsed(values[1] as string)?.id;
    if (id) archive.putBackCut(rowid, id, values.slice(1));
  }
}
