import { runStart, type Run, type Stretch } from '../radar/echo-feed.js';
import type { Connection } from './connection.js';

/** `answer` is empty until the station has said that the stretch is gone, and is then the state of its archive at that time. */
type Lack = Stretch & { answer: string };

/**
 * A hub's account of each station: how far each of its runs went, and which stretches of them the hub lacks. It lies in
 * the hub's archive and is written after the echoes, so neither a crash nor a restore lets it claim one that is not there.
 */
export class Ledger {
  private readonly totals = new Map<string, { missing: number; gone: number }>();

  constructor(private readonly connection: Connection) {}

  /** A run went at least this far. */
  hear(station: string, { name: run, through }: Run): void {
    const after = this.heard(station, run);
    if (through <= after) return;
    this.connection.sql('REPLACE INTO heard VALUES (?, ?, ?)').run(station, run, through);
    this.insert(station, { run, after, through, answer: '' });
  }

  /** The stretch has come, or is not needed. With `answer`, it is gone instead. */
  settle(station: string, { run, after, through }: Stretch, answer?: string): void {
    if (answer === undefined && after === this.heard(station, run)) {
      // This is the usual case: the next echo in order.
      this.connection.sql('REPLACE INTO heard VALUES (?, ?, ?)').run(station, run, through);
      return;
    }
    this.hear(station, { name: run, through });
    for (let at = after, lack; (lack = this.firstBeyond(station, run, at)) && lack.after < through; at = lack.through) {
      this.connection
        .sql('DELETE FROM lacking WHERE (station, run, through) = (?, ?, ?)')
        .run(station, run, lack.through);
      this.insert(station, { ...lack, through: after });
      this.insert(station, { ...lack, after: through });
      if (answer === undefined) continue;
      const common = { after: Math.max(after, lack.after), through: Math.min(through, lack.through) };
      this.insert(station, { run, ...common, answer });
    }
  }

  isSettled(station: string, run: string, sequence: number): boolean {
    if (sequence > this.heard(station, run)) return false;
    return (this.firstBeyond(station, run, sequence - 1)?.after ?? Infinity) >= sequence;
  }

  /** What to ask a station for: all that is missing, and what it called gone when its archive was in another state. */
  wanted(station: string, state: string, limit: number): Stretch[] {
    const columns = 'SELECT run, after, through FROM lacking INDEXED BY lacking_by_answer WHERE station = :station';
    return this.connection
      .sql<Stretch>(`${columns} AND answer < :state UNION ALL ${columns} AND answer > :state LIMIT +:limit`)
      .all({ station, state, limit });
  }

  /** In echoes. */
  total(station: string): { missing: number; gone: number } {
    const total =
      this.totals.get(station) ??
      this.connection
        .sql<{ missing: number; gone: number }>(
          `SELECT total((through - after) * (answer = '')) AS missing, total((through - after) * (answer != '')) AS gone
           FROM lacking WHERE station = ?`,
        )
        .get(station)!;
    this.totals.set(station, total);
    return total;
  }

  private heard(station: string, run: string): number {
    const through = this.connection.value('SELECT through FROM heard WHERE (station, run) = (?, ?)', station, run);
    return through ?? runStart(run);
  }

  private firstBeyond(station: string, run: string, sequence: number): Lack | undefined {
    return this.connection
      .sql<Lack>('SELECT * FROM lacking WHERE (station, run) = (?, ?) AND through > ? ORDER BY through LIMIT 1')
      .get(station, run, sequence);
  }

  private insert(station: string, { run, after, through, answer }: Lack): void {
    this.totals.delete(station);
    if (through <= after) return;
    this.connection.sql('INSERT INTO lacking VALUES (?, ?, ?, ?, ?)').run(station, run, after, through, answer);
  }
}
