import { isEarlyRun, type Piece, type Stretch } from '../radar/echo-feed.js';
import type { Journal } from './journal.js';

/** As many as the uplink has under way at once, which a slow line carries in time. */
const ECHOES_PER_ANSWER = 64;
const WITHDRAWN_PER_ANSWER = 500;

/**
 * Tells a hub what has become of the stretches that it lacks, from the first on and as far as one answer goes.
 * Echoes that were stored more than `withinS` ago are not needed, since the hub's retention would remove them.
 */
export function account(journal: Journal, wanted: Stretch[], withinS = Infinity): Piece[] {
  const { archive } = journal;
  const pieces: Piece[] = [];
  let [echoesLeft, withdrawnLeft] = [ECHOES_PER_ANSWER, WITHDRAWN_PER_ANSWER];
  const tooOld = archive.storedBefore(withinS);

  for (const { run, after, through } of wanted) {
    let at = after;
    const add = (end: number, fate: Pick<Piece, 'json' | 'gone'> = {}): void => {
      if (end > at) pieces.push({ run, after: at, through: end, ...fate });
      at = Math.max(at, end);
    };
    // A restored archive does not know the runs that came after its backup, nor the end of the one before.
    const known = Math.min(through, journal.runs.find(({ name }) => name === run)?.through ?? 0);
    add(Math.min(known, tooOld));

    const entries = at < known ? journal.since(at, echoesLeft).filter(({ sequence }) => sequence <= known) : [];
    const withdrawn = archive.runs.withdrawn(at, known, withdrawnLeft);
    const end = Math.min(
      entries.length === echoesLeft ? entries.at(-1)!.sequence : known,
      withdrawn.length === withdrawnLeft ? withdrawn.at(-1)! : known,
    );
    const absent = { gone: !isEarlyRun(run) };
    const fates = new Map<number, Pick<Piece, 'json'>>(withdrawn.map((sequence) => [sequence, {}]));
    for (const { sequence, json } of entries) fates.set(sequence, { json });
    for (const [sequence, fate] of [...fates].sort(([a], [b]) => a - b)) {
      if (sequence > end) break;
      add(sequence - 1, absent);
      add(sequence, fate);
    }
    add(end, absent);
    if (end === known) add(through, { gone: true });

    echoesLeft -= entries.length;
    withdrawnLeft -= withdrawn.length;
    if (echoesLeft === 0 || withdrawnLeft === 0) break;
  }
  return pieces;
}
