import { EventEmitter } from 'node:events';
import type { Detection } from '../radar/cut.js';
import type { Provenance } from '../radar/settings.js';
import { runStart, type EchoFeed, type Entry, type Run } from '../radar/echo-feed.js';
import type { Outcome } from '../radar/echo-filter.js';
import { InputError, messageOf } from '../radar/errors.js';
import type { Archive } from './archive.js';
import { DataFolder } from './data-folder.js';
import { importBatch } from './import-batch.js';
import { watchInbox } from './import-inbox.js';
import type { ImportBatch, ImportResult } from './imports.js';
import { toEntry, type NewEntry } from './new-entry.js';
import { newRun } from './runs.js';
import { farBeyond } from './sequence-file.js';
import { UnstoredEchoes } from './unstored-echoes.js';

/** What becomes of an echo whose id is known: it replaces the older one always, only if it differs, or never. */
export type Replace = 'always' | 'changed' | 'never';

/** What may wait in memory while the archive cannot store: about 30 MB in all. */
export const MAX_WAITING_ECHOES = 10_000;
const MAX_WAITING_VOLTAGE_BYTES = 16e6;
const RETRY_MS = 2000;
/** A disk with a little room can take short transactions. */
const ECHOES_PER_COMMIT = 500;
/** Salvage gets this long at once, in which a small archive is whole again before anybody asks. */
const FIRST_SALVAGE_MS = 1000;

interface JournalEvents {
  /** These were stored, or could not be; either way it is time to publish them. */
  entries: [entries: Entry[]];
  /** The archive has stopped storing, or has begun again. */
  problem: [problem: string | undefined];
}

/** Gives echoes their sequences, stores them, and only then lets them be published. It outlasts a failing disk. */
export class Journal extends EventEmitter<JournalEvents> implements EchoFeed {
  /** Of the newest echo that has been published. */
  sequence: number;
  /** Why the archive is not storing. */
  problem: string | undefined;
  /** What had to be given up while it was not. */
  readonly lost = { echoes: 0, voltages: 0 };
  /** Oldest first, with what is published but not stored. The last is the one that goes on now. */
  runs: Run[] = [];
  /** Rises when the archive is opened anew or has gained old echoes, and so outdates what was read from it. */
  generation = 0;
  /** The archive has been found to lack its end, as it does after a restore. */
  wasRolledBack: boolean;
  /** How many echoes each finished salvage saved, until that has been logged. */
  readonly salvaged: number[] = [];
  /** Echoes from files that wait for their commit. */
  heldImports = 0;
  private assigned: number;
  private readonly unsavedRuns = new Set<Run>();
  /** Of echoes that were replaced before they were stored. */
  private unsavedWithdrawn: number[] = [];
  private newestLost: number;
  private readonly unstored = new UnstoredEchoes();
  private unpublished: Entry[] = [];
  private isClosed = false;
  private retryAtMs = 0;
  private retry: NodeJS.Timeout | undefined;
  private readonly closeInbox: () => void;

  private constructor(readonly folder: DataFolder) {
    super();
    const stored = this.read((archive) => archive.mark('newest'), 0);
    const { sequence, state } = folder.atOpening;
    this.sequence = this.assigned = Math.max(stored, sequence);
    this.newestLost = this.sequence > stored ? this.sequence : this.read((archive) => archive.mark('lost'), 0);
    const isNew = state === 'absent' && stored === 0;
    const inDoubt = (state !== 'original' && !isNew) || (this.isSalvaging && stored === 0) || !!this.archive.damage;
    this.wasRolledBack = this.sequence > stored;
    if (inDoubt) this.leap();
    else this.runs = [newRun(this.sequence)];
    if (isNew) folder.sequenceFile.write(this.sequence);
    this.afterOpening();
    this.closeInbox = watchInbox(folder.path, (batch) => this.import(batch));
  }

  static open(path: string): Journal {
    const folder = new DataFolder(path);
    try {
      return new Journal(folder);
    } catch (error) {
      folder.close();
      throw error;
    }
  }

  /** Ask for it at each use, since a damaged archive is replaced. */
  get archive(): Archive {
    return this.folder.archive;
  }

  get isSalvaging(): boolean {
    return this.folder.salvages.length > 0;
  }

  /** Changes whenever the archive may have got back echoes that it had lost, or lost some. */
  get state(): string {
    return `${this.archive.identity()}-${this.newestLost}`;
  }

  get waiting(): number {
    return this.problem ? this.unstored.size : 0;
  }

  /** All that is appended in one turn of the event loop shares a commit. Returns false if the echo is dropped as known. */
  append({ echo, cut }: Detection, provenance: Provenance | undefined, replace: Replace): boolean {
    const { id, station } = echo;
    const json = JSON.stringify(echo);
    const record = toEntry(echo, this.assigned + 1, json);
    // Such an echo could never be stored, and would hold up all after it.
    if (!record) throw new RangeError(`echo ${id} has no valid time, or lacks a field`);
    const unstored = this.unstored.find(record);
    if (replace !== 'always') {
      const known = unstored ?? this.read((archive) => archive.find(id, station), undefined);
      if (known && (replace === 'never' || known.json === json)) return false;
    }
    if (unstored) {
      if (this.unsavedWithdrawn.length < MAX_WAITING_ECHOES) this.unsavedWithdrawn.push(unstored.sequence);
      this.unstored.remove(unstored);
    }
    if (cut && this.unstored.voltageBytes > MAX_WAITING_VOLTAGE_BYTES && !this.flush()) {
      cut = undefined;
      this.lost.voltages++;
    }
    const entry = { ...record, cut, provenance };
    const run = this.runs.at(-1)!;
    run.through = ++this.assigned;
    this.unsavedRuns.add(run);
    this.unstored.add(entry);
    if (this.unpublished.push(entry) === 1) setImmediate(() => this.unpublished.length > 0 && this.flush());
    return true;
  }

  /** Stores and publishes what was appended. Returns whether all of it is on the disk. */
  flush(): boolean {
    // A late caller must not have the folder mended, which is another's by now.
    if (this.isClosed) return false;
    if (performance.now() >= this.retryAtMs) this.store();
    const entries = this.unpublished;
    if (entries.length > 0) {
      this.folder.sequenceFile.write(this.assigned);
      this.unpublished = [];
      this.sequence = this.assigned;
      this.emit('entries', entries);
    }
    for (const oldest of this.unstored) {
      if (this.unstored.size <= MAX_WAITING_ECHOES) break;
      this.unstored.remove(oldest);
      this.newestLost = oldest.sequence;
      this.lost.echoes++;
    }
    return this.unstored.size === 0;
  }

  /** Stores echoes from files. They get sequences that lie between the runs, since they are never published. */
  import(batch: ImportBatch): ImportResult {
    this.commitImports();
    const result = this.holdImport(batch);
    this.commitImports();
    return result;
  }

  /** The same without a commit, for a process that publishes nothing. A failure undoes all that is held. */
  holdImport(batch: ImportBatch): ImportResult {
    if (this.isSalvaging) throw new InputError('the archive is being salvaged; import when that has ended');
    const held = this.heldImports;
    if (held === 0 && (!this.flush() || this.problem)) {
      throw new InputError(`the archive is not storing: ${this.problem}`);
    }
    this.heldImports = 0;
    const result = importBatch(this.archive, batch, this.assigned + held);
    this.heldImports = held + result.added;
    if (this.heldImports === 0) this.commitImports();
    return result;
  }

  commitImports(): void {
    const held = this.heldImports;
    this.heldImports = 0;
    this.archive.imports.commit();
    if (held === 0) return;
    if (runStart(this.runs.at(-1)!.name) === this.assigned) this.runs.pop();
    this.sequence = this.assigned += held;
    this.folder.sequenceFile.write(this.sequence);
    this.runs.push(newRun(this.sequence));
    this.generation++;
  }

  /** Goes on far beyond all sequences that may have been used, `seen` among them. Subscribers that resume are told of a gap. */
  leap(seen = 0): void {
    if (this.isClosed) return;
    if (this.unpublished.length > 0) this.flush();
    this.sequence = this.assigned = this.newestLost = farBeyond(Math.max(this.assigned, seen));
    this.folder.sequenceFile.write(this.sequence);
    this.runs.push(newRun(this.sequence));
    this.wasRolledBack = true;
    this.generation++;
    this.read((archive) => archive.renewIdentity(), undefined);
  }

  /** One short round of saving what an old archive holds. Returns whether another is due. */
  salvage(): boolean {
    const salvage = this.folder.salvages.at(0);
    if (!salvage) return false;
    // The runs that are known here go first, so that their echoes are not taken for strays.
    if (this.unsavedRuns.size > 0) this.commit([]);
    if (salvage.round(this.archive)) return true;
    this.folder.salvages.shift()!.close();
    this.loadRuns();
    this.salvaged.push(salvage.echoes);
    return this.isSalvaging;
  }

  /** How many published echoes come after a sequence. */
  countSince(after: number): number {
    const inRun = ({ name, through }: Run): number =>
      Math.min(through, this.sequence) - Math.max(runStart(name), after);
    return this.runs.reduce((sum, run) => sum + Math.max(0, inRun(run)), 0);
  }

  since(after: number, limit: number): Entry[] {
    const entries = this.archive.publishedSince(after, limit);
    for (const entry of this.unstored) {
      if (entries.length === limit || entry.sequence > this.sequence) break;
      if (entry.sequence > after) entries.push(entry);
    }
    return entries;
  }

  gone(outcome: Outcome): { retention: number; not_stored: number } {
    const outcomes = outcome === 'all' ? (['accepted', 'rejected'] as const) : [outcome];
    const retention = Math.max(...outcomes.map((each) => this.archive.mark(`${each}_removed`)));
    return { retention, not_stored: this.newestLost };
  }

  close(): void {
    this.retryAtMs = 0;
    this.flush();
    this.lost.echoes += this.unstored.size;
    this.isClosed = true;
    clearTimeout(this.retry);
    this.closeInbox();
    this.folder.close();
  }

  /** A read that must not stop the publishing. If it met damage, that is mended within a second. */
  private read<Value>(reader: (archive: Archive) => Value, otherwise: Value): Value {
    try {
      return reader(this.archive);
    } catch {
      return otherwise;
    }
  }

  private afterOpening(): void {
    this.loadRuns();
    try {
      for (const endMs = performance.now() + FIRST_SALVAGE_MS; performance.now() < endMs && this.salvage(););
    } catch {
      // The rounds that follow meet the same failure, and report it.
    }
  }

  private loadRuns(): void {
    const own = new Set([...this.unsavedRuns, this.runs.at(-1)!]);
    const stored = this.read((archive) => archive.runs.all(), []);
    const others = stored.filter(({ name }) => ![...own].some((run) => run.name === name));
    this.runs = [...others, ...own];
    this.generation++;
  }

  private mend(): void {
    const fault = this.folder.fault();
    if (!fault) return;
    const before = this.archive;
    this.folder.mend(fault);
    this.folder.sequenceFile.write(this.sequence);
    if (this.archive === before) return;
    if (this.isSalvaging) this.newestLost = this.sequence;
    // What this process remembers of the history is better than what a damaged file may give.
    for (const run of this.runs) this.unsavedRuns.add(run);
    this.afterOpening();
  }

  private commit(entries: NewEntry[]): void {
    const { archive } = this;
    archive.write(() => {
      if (entries.length > 0) archive.add(entries);
      // No run may reach beyond the sequence from which a start after a crash would go on.
      const newest = Math.max(this.sequence, entries.at(-1)?.sequence ?? 0);
      for (const { name, through } of this.unsavedRuns) {
        if (Math.min(through, newest) > runStart(name))
          archive.runs.extend({ name, through: Math.min(through, newest) });
      }
      for (const sequence of this.unsavedWithdrawn) archive.runs.withdraw(sequence);
      archive.setMark('lost', this.newestLost);
    });
    this.unsavedWithdrawn = [];
  }

  private store(isFirstTry = true): void {
    const pending = [...this.unstored];
    try {
      this.mend();
      // An archive that a backup kept from being written at the start has not given its history yet.
      if (!this.archive.isPrepared) this.archive.write(() => this.loadRuns());
      for (let first = 0; first < pending.length; first += ECHOES_PER_COMMIT) {
        const batch = pending.slice(first, first + ECHOES_PER_COMMIT);
        this.commit(batch);
        for (const entry of batch) this.unstored.remove(entry);
      }
      if (pending.length === 0 && this.unsavedRuns.size > 0) this.commit([]);
      this.unsavedRuns.clear();
      if (this.problem) this.emit('problem', (this.problem = undefined));
    } catch (error) {
      // Damage that a write has just met is mended at once, so that this echo too is stored before it is published.
      if (isFirstTry && this.archive.damage) return this.store(false);
      this.retryAtMs = performance.now() + RETRY_MS;
      clearTimeout(this.retry);
      this.retry = setTimeout(() => {
        this.retryAtMs = 0;
        this.flush();
      }, RETRY_MS);
      if (this.problem !== messageOf(error)) this.emit('problem', (this.problem = messageOf(error)));
    }
  }
}
