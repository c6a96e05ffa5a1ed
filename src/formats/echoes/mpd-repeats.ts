import { sameMeteor, sightingOf, type Sighting } from '../../radar/same-meteor.js';
import { FROM_MPD, type FileEcho } from './echo-io.js';

/** A radar writes rows in the order of its records, which last 4 s, so rows lie out of order by less than this. */
const DISORDER_US = 10e6;
/** Only a file whose rows all have one time reaches this. */
const MAX_WAITING = 256;

interface Waiting {
  echo: FileEcho;
  timeUs: number;
  sighting: Sighting | undefined;
}

function strengthOf(echo: FileEcho): number {
  const [{ snrdb, amax }] = echo[FROM_MPD]!.rows;
  return Number.isNaN(snrdb) ? 20 * Math.log10(amax) : snrdb;
}

/**
 * SKiYMET lists a meteor again for each gate and record that it shows in. The strongest row is the trail's own gate,
 * and the others have wrong heights, so they are rejected. Echoes leave in the order in which they came.
 */
export class MpdRepeats {
  private readonly waiting: Waiting[] = [];

  /** Takes an echo, and moves those whose verdict is final to `done`. */
  add(echo: FileEcho, done: FileEcho[]): void {
    const { waiting } = this;
    const [{ timeUs, Ambig }] = echo[FROM_MPD]!.rows;
    while (
      waiting.length >= MAX_WAITING ||
      (waiting.length > 0 && Math.abs(timeUs - waiting[0].timeUs) > DISORDER_US)
    ) {
      done.push(waiting.shift()!.echo);
    }
    const sighting = Ambig === 1 ? sightingOf(echo, timeUs) : undefined;
    for (const other of waiting) {
      if (!sighting || !other.sighting || !sameMeteor(sighting, other.sighting)) continue;
      const weaker = strengthOf(echo) > strengthOf(other.echo) ? other.echo : echo;
      if (weaker.accepted) Object.assign(weaker, { accepted: false, reason: 'repeat' });
    }
    waiting.push({ echo, timeUs, sighting });
  }

  finish(done: FileEcho[]): void {
    done.push(...this.waiting.splice(0).map(({ echo }) => echo));
  }
}
