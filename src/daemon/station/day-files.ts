import { existsSync } from 'node:fs';
import { mkdir, readFile, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Logger } from 'pino';
import { FILE_TYPES, type EchoFormat } from '../../formats/echoes/echo-format.js';
import { plainWord } from '../../formats/echoes/echo-io.js';
import { DRAFT_NAME, writeWholeFile } from '../../formats/whole-file.js';
import { encodeEchoes } from '../../formats/echoes/write-echoes.js';
import type { Echo } from '../../radar/echo.js';
import { messageOf } from '../../radar/errors.js';
import { LinkGeometry } from '../../radar/geometry.js';
import type { Radar } from '../../radar/station.js';
import { DAY_US, formatTime, parseTime } from '../../radar/time.js';
import { ArchiveReader } from '../../store/archive-reader.js';
import type { Selection } from '../../store/echo-pages.js';
import type { Config } from '../../config/load.js';
import { ECHOES_PER_TURN, inTurns, writeContext } from '../echo-export.js';
import { isImported, merged, ownEchoes, rowsOf, rowsOnlyInFile } from './day-merge.js';

export interface DayFilesOptions {
  settings: NonNullable<Config['dayFiles']>;
  dataDir: string;
  radars: Radar[];
  log: Pick<Logger, 'debug' | 'error'>;
  /** While old echoes are coming back into the archive, the cursor must not pass them. */
  isHeld?: () => boolean;
}

/** Holds the archive's last sequence that the files are known to include. */
const CURSOR_FILE = '.cursor';

/**
 * Keeps a file of accepted echoes for each UTC day. A day that has gained echoes is written anew, from the
 * archive and from the rows that only its file still has. So a file is always whole, and never loses a row.
 */
export class DayFiles {
  /** Rounds of writing that failed. The next round makes up for each. */
  failures = 0;
  private readonly folder: string;
  private timer?: NodeJS.Timeout;
  private round: Promise<void> | undefined;

  constructor(private readonly options: DayFilesOptions) {
    this.folder = options.settings.dir ?? join(options.dataDir, 'days');
  }

  start(): void {
    const begin = (): void => void (this.round ??= this.update().finally(() => (this.round = undefined)));
    this.timer = setInterval(begin, this.options.settings.everyS * 1000);
    begin();
  }

  /** Brings the files up to date once more. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.round;
    await this.update();
  }

  private async update(): Promise<void> {
    if (this.options.isHeld?.()) return;
    let archive: ArchiveReader | undefined;
    try {
      await mkdir(this.folder, { recursive: true });
      archive = ArchiveReader.open(this.options.dataDir);
      await this.catchUp(archive);
    } catch (error) {
      this.failures++;
      this.options.log.error({ folder: this.folder }, `Day files are not up to date: ${messageOf(error)}`);
    } finally {
      archive?.close();
    }
  }

  private async catchUp(archive: ArchiveReader): Promise<void> {
    const cursorPath = join(this.folder, CURSOR_FILE);
    // With another archive or other formats, all days are written.
    const scope = `${archive.identity()} ${this.options.settings.formats.toSorted().join()} `;
    const cursor = await readFile(cursorPath, 'utf8').catch(() => '');
    const claimed = cursor.startsWith(scope) ? Number(cursor.slice(scope.length)) || 0 : 0;
    // So they are if the archive has been rolled back to before the cursor.
    const written = claimed > archive.mark('newest') ? 0 : claimed;

    const days = new Set<number>();
    let sequence = written;
    for (let entries; (entries = archive.since(sequence, ECHOES_PER_TURN)).length > 0; await setImmediate()) {
      for (const entry of entries) {
        // A rejected echo may be the correction of one that is in a file.
        const echo = JSON.parse(entry.json) as Echo;
        if (!isImported(echo, archive)) days.add(Math.floor(parseTime(echo.time) / DAY_US));
        sequence = entry.sequence;
      }
    }
    if (sequence === written) return;
    for (const day of days) await this.writeDay(archive, day);
    await writeWholeFile(cursorPath, [`${scope}${sequence}\n`]);
  }

  private async writeDay(archive: ArchiveReader, day: number): Promise<void> {
    const period: Selection = { fromUs: day * DAY_US, toUs: (day + 1) * DAY_US, outcome: 'accepted' };
    const date = formatTime(day * DAY_US)
      .slice(0, 10)
      .replaceAll('-', '');
    for (const format of this.options.settings.formats) {
      for (const { name, radars, filter } of this.filesOf(format, date)) {
        const path = join(this.folder, name);
        await this.removeDrafts(name);
        if (!existsSync(path) && archive.tally(period).echoes === 0) continue;
        const rows = await rowsOf(path, (copy, cause) =>
          this.options.log.error({ copy, cause }, 'A day file could not be read whole, and a copy of it is kept'),
        );
        const kept = await rowsOnlyInFile(rows, archive, filter && radars[0]);
        const echoes = inTurns(merged(ownEchoes(archive, { ...period, ...filter }), kept));
        // The archive also describes links that are no longer configured.
        const context = await writeContext(format, filter ? radars : [...radars, ...archive.radars()]);
        await writeWholeFile(path, encodeEchoes(format, echoes, context));
        this.options.log.debug({ file: name }, 'Wrote a day file');
      }
    }
  }

  /** One file for the station; but MPD holds a single link, and only a monostatic one. */
  private filesOf(format: EchoFormat, date: string): { name: string; radars: Radar[]; filter?: Selection }[] {
    const { radars } = this.options;
    const site = plainWord(radars[0].receiver.name);
    if (format !== 'mpd') return [{ name: `echoes${date}.${site}.${FILE_TYPES[format].extension}`, radars }];
    const monostatic = radars.filter((radar) => new LinkGeometry(radar).monostatic);
    return monostatic.map((radar) => ({
      name: `mp${date}.${site}${monostatic.length > 1 ? `-${radar.link.id}` : ''}.mpd`,
      radars: [radar],
      filter: { station: radar.receiver.name, link: radar.link.id },
    }));
  }

  /** What a crash left of an earlier attempt at a file. */
  private async removeDrafts(name: string): Promise<void> {
    for (const other of await readdir(this.folder)) {
      if (other.startsWith(`.${name}.`) && DRAFT_NAME.test(other)) await rm(join(this.folder, other), { force: true });
    }
  }
}
