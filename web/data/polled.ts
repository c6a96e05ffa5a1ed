import { ApiError, type SpecularClient } from '../../src/client/index.js';
import { messageOf } from '../../src/radar/errors.js';
import type { Live } from './live.js';

const RETRY_S = 10;

/**
 * An answer that is asked for again once it is old. It has no timer: it refreshes only when it is read, which a
 * hidden or disconnected page does not bring about.
 */
export class Polled<Answer> {
  problem: string | undefined;
  private answer: Answer | undefined;
  private dueMs = 0;
  private epoch = 0;

  constructor(
    private readonly live: Live,
    private readonly everyS: number | ((last: Answer) => number),
    private readonly request: (client: SpecularClient) => Promise<Answer>,
  ) {}

  read(): Answer | undefined {
    if (this.live.connected && (performance.now() >= this.dueMs || this.epoch !== this.live.epoch)) void this.refresh();
    return this.answer;
  }

  private async refresh(): Promise<void> {
    const epoch = (this.epoch = this.live.epoch);
    this.dueMs = Infinity;
    let waitS = RETRY_S;
    try {
      const answer = await this.live.ask(this.request);
      if (epoch !== this.epoch) return;
      [this.answer, this.problem] = [answer, undefined];
      waitS = typeof this.everyS === 'number' ? this.everyS : this.everyS(answer);
    } catch (error) {
      if (epoch !== this.epoch) return;
      this.problem = messageOf(error);
      // Asking again would only be refused again.
      if (error instanceof ApiError && error.status < 500) waitS = Infinity;
    }
    this.dueMs = performance.now() + 1000 * waitS;
    this.live.changed();
  }
}
