import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { summingWarning } from '../../formats/recordings/continuous/pulse-grid.js';
import { openRecording, recognise } from '../../formats/recordings/open-recording.js';
import type { OpenOptions, Recording } from '../../formats/recordings/recording.js';
import { messageOf } from '../../radar/errors.js';
import type { Radar } from '../../radar/station.js';
import type { IngestReporter } from '../input-report.js';
import { extentsOf, type Extent } from './digital-rf-extents.js';

export type { Extent };

/** A file that cannot be opened may only be unfinished, until it has not changed for this long. */
const SETTLE_MS = 5000;
/** A file that has not changed for this long is taken to be complete, and is looked at no more. */
const COMPLETE_MS = 600_000;
/** Files opened in one go, so that a large folder does not hold up its newest data. */
const FILES_PER_SCAN = 200;

const DIGITAL_RF_PROPERTIES = ['drf_properties.h5', 'metadata.h5'];

/** How far the recorder's clock and the computer's may differ without either being wrong. */
const CLOCK_SLACK_MS = 60_000;

/** Files dated after `nowMs` are believed only for as long as the recorder goes on writing at that date. */
function presentOf(extents: Extent[], nowMs: number): Extent[] {
  if ((extents.at(-1)?.startUs ?? 0) <= nowMs * 1000) return extents;
  // A file that was written in the future says nothing of what was written last.
  const rank = ({ writtenMs }: Extent): number => (writtenMs > nowMs ? -Infinity : writtenMs);
  const last = extents.reduce((one, other) => (rank(other) >= rank(one) ? other : one));
  return extents.filter(({ startUs }) => startUs <= Math.max(nowMs * 1000, last.startUs));
}

/** What a recorder has put in a folder so far: SKiYMET raw files, or one Digital RF recording. */
export class FolderCatalog {
  /** In the order of their start. */
  extents: Extent[] = [];
  /** The first of those, up to where the recorder is now. The rest were stamped by a clock that was ahead. */
  present: Extent[] = [];
  /** Why the last look at the folder failed, or why a file in it was last refused. */
  problem: string | undefined;
  refusals = 0;
  /** More files wait to be looked at. */
  scanning = false;
  private readonly files = new Map<string, Extent | undefined>();
  /** A file `isOld` if it is one of many that were there already, and not among the newest of them. */
  private readonly changing = new Map<string, { size: number; refused: boolean; grewMs: number; isOld: boolean }>();
  /** The names of what is no raw file. */
  private readonly others = new Set<string>();
  /** Why the last look at the folder failed, if it did. */
  private failure: string | undefined;
  private listedMs = NaN;
  private unseen: string[] = [];
  private digitalRf: Recording | undefined;
  private sorted = true;
  private codingChecked = false;

  constructor(
    private readonly folder: string,
    private readonly radar: Radar,
    private readonly reporter: IngestReporter,
  ) {}

  async open({ path }: Extent): Promise<Recording> {
    return this.digitalRf ?? openRecording(path, this.options());
  }

  async refresh(): Promise<void> {
    try {
      if (!this.digitalRf) this.list();
      if (this.digitalRf || this.holdsDigitalRf()) {
        const isFirst = !this.digitalRf;
        this.digitalRf = await openRecording(
          this.folder,
          this.options((detail) => this.refuse(detail)),
        );
        if (isFirst) this.adviseOnTiming(this.digitalRf);
        this.extents = await extentsOf(this.digitalRf, Date.now() * 1000);
      } else {
        await this.scan();
      }
      if (this.problem === this.failure) this.problem = undefined;
      this.failure = undefined;
    } catch (error) {
      this.refuse((this.failure = messageOf(error)));
    }
    this.present = presentOf(this.extents, Date.now() + CLOCK_SLACK_MS);
  }

  /** What to tell of a folder that has files, but none that can be followed. */
  whyEmpty(): string | undefined {
    const [other] = this.others;
    if (this.scanning || this.extents.length > 0 || other === undefined) return undefined;
    return `${this.folder} holds no SKiYMET raw file and no Digital RF, but only others, such as ${other}`;
  }

  refuse(detail: string): void {
    if (detail !== this.problem) this.reporter.fault('bad_file', { link: this.radar.link.id, detail });
    this.problem = detail;
    this.refusals++;
  }

  /** The daemon's link is fixed, so it cannot follow the recording as `process` does. */
  private adviseOnTiming({ radar }: Recording): void {
    const { link } = this.radar;
    const { firstGateDelayS } = radar.link;
    const between = `gate 0 falls between two samples; for exact ranges, write firstGateDelayS: ${firstGateDelayS}`;
    for (const advice of [summingWarning(link), firstGateDelayS !== link.firstGateDelayS && between]) {
      if (advice) this.reporter.log('warn', advice, { link: link.id, path: this.folder });
    }
  }

  /** A growing file looks cut off, so warnings are not passed on. The link's `code` says whether samples are decoded. */
  private options(fail?: (detail: string) => void): OpenOptions {
    return { radars: [this.radar], samples: 'coded', warn: () => undefined, fail, growing: true };
  }

  private holdsDigitalRf(): boolean {
    if (this.extents.length > 0) return false;
    const places = ['', ...[...this.files.keys()].slice(0, FILES_PER_SCAN)];
    return places.some((place) => DIGITAL_RF_PROPERTIES.some((name) => existsSync(join(this.folder, place, name))));
  }

  private list(): void {
    const { mtimeMs } = statSync(this.folder);
    // Some file systems stamp to the second or two, so a folder that has just changed may change again unnoticed.
    if (mtimeMs === this.listedMs && Math.abs(Date.now() - mtimeMs) > SETTLE_MS) return;
    const names = new Set(readdirSync(this.folder).filter((name) => !/^(\.|tmp\.)/.test(name)));
    this.listedMs = mtimeMs;
    this.sorted = false;
    for (const name of this.files.keys()) if (!names.has(name)) this.files.delete(name);
    for (const name of this.others) if (!names.has(name)) this.others.delete(name);
    for (const name of [...names].filter((name) => !this.files.has(name)).sort()) {
      this.files.set(name, undefined);
      this.unseen.push(name);
    }
  }

  private async scan(): Promise<void> {
    // Recorders name their files by time, so the last names are the live data.
    for (const name of this.unseen.splice(-FILES_PER_SCAN)) {
      this.changing.set(name, { size: NaN, refused: false, grewMs: performance.now(), isOld: this.scanning });
    }
    this.scanning = this.unseen.length > 0;
    for (const [name, seen] of this.changing) {
      const path = join(this.folder, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.size !== seen.size) seen.grewMs = performance.now();
      const stillMs = performance.now() - seen.grewMs;
      const ageMs = Math.max(stillMs, Date.now() - (stats?.ctimeMs ?? 0));
      // A step of the computer's clock must not make a growing file look complete.
      if (!stats?.isFile() || (seen.isOld ? ageMs : stillMs) > COMPLETE_MS) this.changing.delete(name);
      if (stats?.isDirectory()) this.others.add(name);
      if (!stats?.isFile() || (stats.size === seen.size && (seen.refused || this.files.get(name)))) continue;
      seen.size = stats.size;
      this.sorted = false;
      try {
        this.files.set(name, await this.extentOf(path, stats.ctimeMs));
        seen.refused = !this.files.get(name);
        if (seen.refused) this.others.add(name);
        else this.others.delete(name);
      } catch (error) {
        seen.refused = ageMs > SETTLE_MS;
        if (seen.refused) this.refuse(messageOf(error));
      }
    }
    if (this.sorted) return;
    this.sorted = true;
    this.extents = [...this.files.values()]
      .filter((extent) => extent !== undefined)
      .sort((a, b) => a.startUs - b.startUs);
  }

  private async extentOf(path: string, writtenMs: number): Promise<Extent | undefined> {
    if (recognise(path)?.format !== 'ud3') return undefined;
    const options = this.codingChecked ? this.options() : { ...this.options(), samples: undefined };
    const { startUs, endUs, coding } = await openRecording(path, options);
    this.codingChecked = true;
    if (coding === 'decoded') {
      const advice = 'the samples look decoded, but the link has a code; if they are, configure code: [1]';
      this.reporter.log('warn', advice, { link: this.radar.link.id, path });
    }
    return { path, startUs, endUs, writtenMs };
  }
}
