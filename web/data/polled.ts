import { ApiError, type SpecularClient } from '../../src/client/index.js';
import { messageOf } from '../../src/radar/errors.js';
import type { Live } from './live.js';

const RETRY_S = 10;
/** The server takes only a few long requests at once. */
const BUSY = { status: 429, retryS: 2 };
/** A page that asks again and again leaves the server at rest for this many times as long as an answer took. */
const REST_FACTOR = 3;

/** `onPart` shows a first answer as it grows. */
export type Request<Answer> = (client: SpecularClient, onPart: (part: Answer) => void) => Promise<Answer>;

/**
 * An answer that is asked for again once it is old. It has no timer: it refreshes only when it is read, which a
 * hidden or disconnected page does not bring about.
 */
export class Polled<Answer> {
  problem: string | undefined;
  /** A whole answer has come. */
  isComplete = false;
  private answer: Answer | undefined;
  /** When the last request ended, which is never while one is under way, and how long it took. */
  private ended = { atMs: 0, tookMs: 0 };
  private waitS = 0;
  private epoch = 0;

  constructor(
    private readonly live: Live,
    private readonly everyS: number | ((last: Answer) => number),
    private readonly request: Request<Answer>,
  ) {}

  read(): Answer | undefined {
    const { atMs, tookMs } = this.ended;
    const dueMs = atMs + Math.max(1000 * this.waitS, REST_FACTOR * tookMs);
    if (this.live.connected && (performance.now() >= dueMs || this.epoch !== this.live.epoch)) void this.refresh();
    return this.answer;
  }

  /** Says that the answer has changed, and should be asked for again this long after it came. */
  outdate(afterS: number): void {
    if (!this.problem) this.waitS = Math.min(this.waitS, afterS);
  }

  private async refresh(): Promise<void> {
    const epoch = (this.epoch = this.live.epoch);
    const startMs = performance.now();
    [this.ended, this.waitS] = [{ atMs: Infinity, tookMs: 0 }, Infinity];
    const onPart = (part: Answer): void => {
      if (this.isComplete || epoch !== this.epoch) return;
      [this.answer, this.problem] = [part, undefined];
      this.live.changed();
    };
    try {
      const answer = await this.live.ask((client) => this.request(client, onPart));
      if (epoch !== this.epoch) return;
      [this.answer, this.problem, this.isComplete] = [answer, undefined, true];
      this.outdate(typeof this.everyS === 'number' ? this.everyS : this.everyS(answer));
      this.ended = { atMs: performance.now(), tookMs: performance.now() - startMs };
    } catch (error) {
      if (epoch !== this.epoch) return;
      const status = error instanceof ApiError ? error.status : 500;
      if (status !== BUSY.status) this.problem = messageOf(error);
      // After any other refusal, asking again would only be refused again.
      this.waitS = status === BUSY.status ? BUSY.retryS : status < 500 ? Infinity : RETRY_S;
      this.ended = { atMs: performance.now(), tookMs: 0 };
    }
    this.live.changed();
  }
}
