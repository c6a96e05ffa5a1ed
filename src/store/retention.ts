import type { Connection } from './connection.js';

/** The `provenance` of an echo that came from a file. No configuration has this id. */
export const IMPORTED = 0;

/**
 * Ages count from when an echo was stored, so that a recording from years ago is kept as long as today's sky.
 * Imported echoes stand outside these limits: they are never removed, and take no room from the others.
 */
export interface Retention {
  maxSizeGB: number;
  voltageDays: number;
  rejectedDays: number;
  acceptedDays?: number | undefined;
}

export interface Sweep {
  removed: { voltages: number; rejected: number; accepted: number };
  /** Another round is due at once. */
  more: boolean;
}

/** Few enough that a round does not hold up the sockets. */
const ECHOES_PER_ROUND = 200;
const PAGES_FREED_PER_ROUND = 512;

/** So many imported echoes are passed over in the time that it takes to remove one other. */
const IMPORTED_PER_STEP = 200;

/** The end of the unbroken row of imported echoes that starts at a sequence, as far as one step goes. */
function lastOfImported(connection: Connection, first: number): number {
  return connection.value(
    `SELECT coalesce(min(sequence) FILTER (WHERE provenance IS NOT ${IMPORTED}) - 1, max(sequence))
     FROM (SELECT sequence, provenance FROM echoes WHERE sequence >= ? ORDER BY sequence LIMIT ${IMPORTED_PER_STEP})`,
    first,
  )!;
}

/**
 * Removes what is too old, and the oldest of the least valuable while the archive is too large. Each rule goes
 * along the sequences and stops at the first echo that it must keep, so that it never looks at an echo twice.
 */
export function sweep(connection: Connection, retention: Retention, nowMs: number): Sweep {
  const rules = [
    { name: 'voltages', days: retention.voltageDays },
    { name: 'rejected', days: retention.rejectedDays },
    { name: 'accepted', days: retention.acceptedDays ?? Infinity },
  ] as const;
  const nowS = Math.ceil(nowMs / 1000);
  const maxBytes = retention.maxSizeGB * 1e9 + connection.mark('imported_bytes');
  const result: Sweep = { removed: { voltages: 0, rejected: 0, accepted: 0 }, more: false };
  const next = connection.sql<{ sequence: number; storedS: number; accepted: number; provenance: number | null }>(
    `SELECT sequence, stored_s AS storedS, accepted, provenance FROM echoes CROSS JOIN classes ON classes.id = class
     WHERE sequence > ? ORDER BY sequence LIMIT 1`,
  );

  connection.transaction(() => {
    let left = ECHOES_PER_ROUND;
    for (const { name, days } of rules) {
      for (; left > 0; left--) {
        const echo = next.get(connection.mark(`${name}_swept`));
        // Version 0.1.0 stamped by the computer's clock. A stamp in the future would hold up all that follow it.
        if (echo && echo.storedS > nowS)
          connection.sql('UPDATE echoes SET stored_s = ? WHERE stored_s > ?').run(nowS, nowS);
        if (echo?.provenance === IMPORTED) {
          connection.setMark(`${name}_swept`, lastOfImported(connection, echo.sequence));
          continue;
        }
        if (!echo || (nowS - echo.storedS <= days * 86_400 && connection.usedBytes() <= maxBytes)) break;
        connection.setMark(`${name}_swept`, echo.sequence);
        if (name === 'voltages') {
          result.removed.voltages += connection.sql('DELETE FROM cuts WHERE sequence = ?').run(echo.sequence).changes;
        } else if (echo.accepted === Number(name === 'accepted')) {
          result.removed[name] += connection.sql('DELETE FROM echoes WHERE sequence = ?').run(echo.sequence).changes;
          connection.setMark(`${name}_removed`, echo.sequence);
        }
      }
    }
    // Free pages are soon used again. Only when there are many, as after a limit was lowered, does the file shrink.
    const shrink = connection.freePages() > PAGES_FREED_PER_ROUND;
    if (shrink) connection.database.exec(`PRAGMA incremental_vacuum(${PAGES_FREED_PER_ROUND})`);
    result.more = left === 0 || shrink;
  });
  return result;
}
