import type { Echo } from '../../radar/echo.js';
import type { Link } from '../../radar/station.js';
import { parseTime } from '../../radar/time.js';

/** Two records this near in time and range are of one meteor. */
const SAME_METEOR = { timeUs: 150_000, gates: 1.5 };
/** Event files are a few seconds long, and come in the order of their starts. */
const MEMORY_US = 60e6;

/** A SKiYMET radar may write two event files of one meteor. This tells the later record. */
export class RepeatedEvents {
  private recent: { echo: Echo; timeUs: number; delayS: number }[] = [];

  /** An accepted echo is no repeat of a rejected one, unless they have the same id. */
  isRepeat(echo: Echo, { firstGateDelayS: delayS, gateSpacingS }: Link): boolean {
    const timeUs = parseTime(echo.time);
    this.recent = this.recent.filter((other) => timeUs - other.timeUs < MEMORY_US);
    const repeat = this.recent.some((other) => {
      const near =
        Math.abs(other.timeUs - timeUs) < SAME_METEOR.timeUs &&
        Math.abs(other.delayS - delayS) < SAME_METEOR.gates * gateSpacingS;
      const sameRadar = other.echo.station === echo.station && other.echo.link === echo.link;
      return other.echo.id === echo.id || (near && sameRadar && (other.echo.accepted || !echo.accepted));
    });
    if (!repeat) this.recent.push({ echo, timeUs, delayS });
    return repeat;
  }
}
