import { EventEmitter } from 'node:events';
import type { Detection } from '../radar/cut.js';
import type { Provenance } from '../radar/settings.js';
import type { EchoFeed, Entry } from '../radar/echo-feed.js';
import type { Outcome } from '../radar/echo-filter.js';
import { messageOf } from '../radar/errors.js';
import { parseTime } from '../radar/time.js';
import { Archive, type NewEntry } from './archive.js';
import { SequenceFile } from './sequence-file.js';

/** What becomes of an echo whose id is known: it replaces the older one always, only if it differs, or never. */
export type Replace = 'always' | 'changed' | 'never';

/** What may wait in memory while the archive cannot store: about 30 MB in all. */
export const MAX_WAITING_ECHOES = 10_000;
const MAX_WAITING_VOLTAGE_BYTES = 16e6;
const RETRY_MS = 2000;
/** A disk with a little room can take short transactions. */
const ECHOES_PER_COMMIT = 500;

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
  private assigned: number;
  private newestLost: number;
  /** In the order of their sequences. */
  private readonly unstored = new Map<string, NewEntry>();
  private unstoredVoltageBytes = 0;
  private unpublished: Entry[] = [];
  private retryAtMs = 0;
  private retry: NodeJS.Timeout | undefined;

  private constructor(
    readonly archive: Archive,
    private readonly sequenceFile: SequenceFile,
  ) {
    super();
    const stored = archive.mark('newest');
    this.sequence = this.assigned = Math.max(stored, sequenceFile.atOpening);
    this.newestLost = this.sequence > stored ? this.sequence : archive.mark('lost');
  }

  static open(folder: string): Journal {
    const archive = Archive.open(folder);
    try {
      return new Journal(archive, SequenceFile.open(folder));
    } catch (error) {
      archive.close();
      throw error;
    }
  }

  get waiting(): number {
    return this.problem ? this.unstored.size : 0;
  }

  /** All that is appended in one turn of the event loop shares a commit. Returns false if the echo is dropped as known. */
  append({ echo, cut }: Detection, provenance: Provenance | undefined, replace: Replace): boolean {
    const { id, station, link, kind, reason, accepted, heightM } = echo;
    const timeUs = parseTime(echo.time);
    // Such an echo could never be stored, and would hold up all after it.
    if (Number.isNaN(timeUs)) throw new RangeError(`echo ${id} has no valid time`);
    const json = JSON.stringify(echo);
    const key = `${id} ${station}`;
    if (replace !== 'always') {
      const known = this.unstored.get(key) ?? this.archive.find(id, station);
      if (known && (replace === 'never' || known.json === json)) return false;
    }
    this.release(key);
    if (cut && this.unstoredVoltageBytes > MAX_WAITING_VOLTAGE_BYTES && !this.flush()) {
      cut = undefined;
      this.lost.voltages++;
    }
    const sequence = ++this.assigned;
    const entry = { sequence, id, station, link, kind, reason, accepted, timeUs, heightM, json, cut, provenance };
    this.unstored.set(key, entry);
    this.unstoredVoltageBytes += cut?.voltages.byteLength ?? 0;
    if (this.unpublished.push(entry) === 1) setImmediate(() => this.unpublished.length > 0 && this.flush());
    return true;
  }

  /** Stores and publishes what was appended. Returns whether all of it is on the disk. */
  flush(): boolean {
    if (performance.now() >= this.retryAtMs) this.store();
    const entries = this.unpublished;
    if (entries.length > 0) {
      if (this.problem) this.sequenceFile.write(this.assigned);
      this.unpublished = [];
      this.sequence = this.assigned;
      this.emit('entries', entries);
    }
    for (const [key, { sequence }] of this.unstored) {
      if (this.unstored.size <= MAX_WAITING_ECHOES) break;
      this.release(key);
      this.newestLost = sequence;
      this.lost.echoes++;
    }
    return this.unstored.size === 0;
  }

  since(after: number, limit: number): Entry[] {
    const entries = this.archive.since(after, limit);
    for (const entry of this.unstored.values()) {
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
    clearTimeout(this.retry);
    this.sequenceFile.close();
    this.archive.close();
  }

  private store(): void {
    const pending = [...this.unstored];
    try {
      for (let first = 0; first < pending.length; first += ECHOES_PER_COMMIT) {
        const batch = pending.slice(first, first + ECHOES_PER_COMMIT);
        const entries = batch.map(([, entry]) => entry);
        this.archive.add(entries, this.newestLost);
        for (const [key] of batch) this.release(key);
      }
      if (this.problem) this.emit('problem', (this.problem = undefined));
    } catch (error) {
      this.retryAtMs = performance.now() + RETRY_MS;
      clearTimeout(this.retry);
      this.retry = setTimeout(() => {
        this.retryAtMs = 0;
        this.flush();
      }, RETRY_MS);
      if (this.problem !== messageOf(error)) this.emit('problem', (this.problem = messageOf(error)));
    }
  }

  private release(key: string): void {
    this.unstoredVoltageBytes -= this.unstored.get(key)?.cut?.voltages.byteLength ?? 0;
    this.unstored.delete(key);
  }
}
