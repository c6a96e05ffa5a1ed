import { FROM_MPD, TRANSMITTER, type FileEcho, type TableOptions } from '../../formats/echoes/echo-io.js';
import { readEchoes } from '../../formats/echoes/read-echoes.js';
import { messageOf } from '../../radar/errors.js';
import { hasMadeUpId } from '../../radar/same-meteor.js';
import type { Radar } from '../../radar/station.js';
import { parseTime } from '../../radar/time.js';
import { Importer } from '../../store/importer.js';
import type { ImportedLink } from '../../store/imports.js';
import { fail, failInput } from '../open-files.js';
import { Progress, warn } from '../progress.js';

/** A receiver's clock may be ahead by this much. A later echo would become the archive's present. */
const AHEAD_US = 60e6;

/** Brings files of echoes into an archive, and counts what became of their echoes. */
export class FileImport {
  readonly counts = { added: 0, known: 0, refused: 0, badFiles: 0 };
  /** The stations whose sites the archive does not know. */
  readonly unplaced = new Set<string>();
  /** Opened for the first echo, so that files that cannot be read leave no empty archive. */
  private importer: Importer | undefined;
  private readonly progress = new Progress('echoes read');

  constructor(
    private readonly dataDir: string,
    private readonly configured: Radar[],
    private readonly tables: TableOptions,
  ) {}

  /** `place` says which of how many files this is. */
  async add(path: string, place: string): Promise<void> {
    const links = new Map<string, ImportedLink>();
    let waiting = 0;
    let fileAfter: number | undefined;
    const store = async (importer: Importer): Promise<void> => {
      const result = await importer.store({ links: [...links.values()], configured: this.configured, fileAfter });
      fileAfter ??= result.before;
      this.counts.added += result.added;
      this.counts.known += result.known;
      for (const { echoes } of links.values()) this.unplaced.delete(echoes[0].station);
      for (const station of result.unplaced) this.unplaced.add(station);
      links.clear();
      waiting = 0;
      this.progress.update(this.counts.added + this.counts.known, `${this.counts.added} new, ${place}`);
    };
    for await (const echo of this.echoesOf(path)) {
      this.importer ??= new Importer(this.dataDir);
      const key = `${echo.link} ${hasMadeUpId(echo)} ${echo.station}`;
      if (!links.has(key)) links.set(key, { echoes: [], radar: siteOf(echo), transmitter: echo[TRANSMITTER] });
      links.get(key)!.echoes.push(echo);
      if (++waiting >= this.importer.echoesPerBatch) await store(this.importer);
    }
    if (waiting > 0) await store(this.importer!);
  }

  close(): void {
    this.progress.finish();
    for (const cause of this.importer?.incidents() ?? [])
      warn(`the data folder was damaged and has been mended: ${cause}`);
    try {
      this.importer?.close();
    } catch (error) {
      fail(messageOf(error));
    }
    this.counts.added -= this.importer?.undone ?? 0;
  }

  /** Those that can be stored. A fault in the file ends them, and is reported. */
  private async *echoesOf(path: string): AsyncGenerator<FileEcho> {
    const future = { count: 0, first: '' };
    const onBadRow = (message: string): void => {
      this.counts.refused++;
      fail(message);
    };
    try {
      for await (const echo of readEchoes(path, { ...this.tables, warn, fail: onBadRow })) {
        if (parseTime(echo.time) <= Date.now() * 1000 + AHEAD_US) yield echo;
        else if (future.count++ === 0) future.first = echo.time;
      }
    } catch (error) {
      failInput(path, error);
      this.counts.badFiles++;
    }
    this.counts.refused += future.count;
    if (future.count > 0) {
      fail(`${path}: ${future.count} echoes, such as ${future.first}, are later than this computer's clock`);
    }
  }
}

/** The radar in an MPD file's header, if that says where it stands. */
function siteOf(echo: FileEcho): Radar | undefined {
  return echo.latitudeDeg === undefined ? undefined : echo[FROM_MPD]?.radar;
}
