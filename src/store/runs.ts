import { randomBytes } from 'node:crypto';
import { runStart, type Run } from '../radar/echo-feed.js';
import type { Connection } from './connection.js';
import { IMPORTED } from './retention.js';

/** Far shorter than a leap of the sequences, which is by millions at least. */
const LONGEST_NEW_RUN = 100_000;

export function newRun(after: number): Run {
  return { name: `${randomBytes(6).toString('hex')}.${after}`, through: after };
}

/** The history of an archive: which run published which sequences, and which of them were taken back on purpose. */
export class Runs {
  constructor(private readonly connection: Connection) {}

  /** Oldest first. */
  all(): Run[] {
    return this.connection.sql<Run>('SELECT name, through FROM runs ORDER BY after').all();
  }

  extend({ name, through }: Run): void {
    this.connection
      .sql('INSERT INTO runs VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET through = max(through, excluded.through)')
      .run(name, runStart(name), through);
  }

  /** The echo of this sequence was replaced or removed by the operator, so nobody is to count it as lost. */
  withdraw(sequence: number, how: 'replaced' | 'removed' = 'replaced'): void {
    this.connection.sql('INSERT OR IGNORE INTO withdrawn VALUES (?, ?)').run(sequence, Number(how === 'replaced'));
  }

  withdrawn(after: number, through: number, limit: number): number[] {
    return this.connection
      .sql<{ sequence: number }>('SELECT sequence FROM withdrawn WHERE sequence > ? AND sequence <= ? LIMIT +?')
      .all(after, through, limit)
      .map(({ sequence }) => sequence);
  }

  /** Gives new runs to salvaged echoes whose own could not be read, so that hubs hear of them. Imported echoes get none. */
  coverStrays(): void {
    const edge = (end: 'min' | 'max', is: 'IS' | 'IS NOT', after: number, through: number): number | undefined =>
      this.connection.value(
        `SELECT ${end}(sequence) FROM echoes WHERE sequence > ? AND sequence <= ? AND provenance ${is} ${IMPORTED}`,
        after,
        through,
      );
    const cover = (after: number, through: number): void => {
      // A run across a leap of the sequences, or across an import, would have those counted as echoes that are gone.
      for (let first; (first = edge('min', 'IS NOT', after, through)) !== undefined;) {
        const furthest = Math.min(through, first + LONGEST_NEW_RUN);
        after = edge('max', 'IS NOT', after, edge('min', 'IS', first, furthest) ?? furthest)!;
        this.extend({ ...newRun(first - 1), through: after });
      }
    };
    let covered = 0;
    for (const { name, through } of this.all()) {
      cover(covered, runStart(name));
      covered = Math.max(covered, through);
    }
    cover(covered, Number.MAX_SAFE_INTEGER);
  }
}
