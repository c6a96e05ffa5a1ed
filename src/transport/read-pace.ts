/** The shortest rest suits the buffer that a socket starts with. The longest is as long as a block of pulses. */
const REST_MS = { shortest: 62, longest: 248 };
/** A rest is not doubled if it would then gather more than this, a tenth of the largest buffer that Linux gives. */
const MOST_BYTES = 600_000;
/** A rest that was doubled and brought less than this share of the rate before it has met a full buffer. */
const STEADY_SHARE = 0.7;
/** After a full buffer, so many rests are short. Otherwise one in so many is halved, which shows any backlog. */
const ROUNDS = { afterFull: 40, betweenChecks: 10 };

/**
 * Says how long bytes are left to gather in a TCP socket that has been emptied, since waking a thread costs more than
 * handling many pulses. Most kernels enlarge the buffer to suit what is read in one go, so the rest starts short and
 * is doubled. Where the buffer stays small, a long rest would hold the sender back, so it is made short again.
 */
export class ReadPace {
  private lengthMs = REST_MS.shortest;
  private wasDoubled = false;
  private shortRounds = 0;
  private longRounds = 0;
  private last = { bytesRead: 0, nowMs: NaN, bytesPerMs: NaN };

  /** To be called each time that the socket has been emptied, with all the bytes read from it so far. */
  restMs(bytesRead: number, nowMs: number): number {
    const bytes = bytesRead - this.last.bytesRead;
    const bytesPerMs = bytes / (nowMs - this.last.nowMs);
    if (this.wasDoubled && bytesPerMs < STEADY_SHARE * this.last.bytesPerMs) this.shortRounds = ROUNDS.afterFull;
    this.last = { bytesRead, nowMs, bytesPerMs };

    this.wasDoubled = false;
    if (this.shortRounds > 0) {
      this.shortRounds--;
      this.lengthMs = REST_MS.shortest;
    } else if (this.lengthMs < REST_MS.longest && 2 * this.lengthMs * bytesPerMs <= MOST_BYTES) {
      this.wasDoubled = true;
      this.lengthMs *= 2;
    } else if (++this.longRounds % ROUNDS.betweenChecks === 0) {
      this.lengthMs = Math.max(REST_MS.shortest, this.lengthMs / 2);
    }
    return this.lengthMs;
  }
}
