import type { NewEntry } from './new-entry.js';

/** The echoes that have a sequence but are not in the archive yet, oldest first. Each id is there once. */
export class UnstoredEchoes {
  voltageBytes = 0;
  private readonly entries = new Map<string, NewEntry>();

  get size(): number {
    return this.entries.size;
  }

  [Symbol.iterator](): Iterator<NewEntry> {
    return this.entries.values();
  }

  find(echo: Pick<NewEntry, 'id' | 'station'>): NewEntry | undefined {
    return this.entries.get(keyOf(echo));
  }

  /** An older entry with the same id must have been removed. */
  add(entry: NewEntry): void {
    this.entries.set(keyOf(entry), entry);
    this.voltageBytes += entry.cut?.voltages.byteLength ?? 0;
  }

  remove(entry: NewEntry): void {
    if (this.entries.delete(keyOf(entry))) this.voltageBytes -= entry.cut?.voltages.byteLength ?? 0;
  }
}

function keyOf({ id, station }: Pick<NewEntry, 'id' | 'station'>): string {
  return `${id} ${station}`;
}
