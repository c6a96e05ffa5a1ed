import { setImmediate } from 'node:timers/promises';

/** Long work hands the thread back after this long, so that sockets and signals are served meanwhile. */
const TURN_MS = 5;

/** Shares the thread between one piece of long work and everything else. */
export class Turns {
  private startMs = performance.now();

  /** Once `signal` aborts, the next pause throws. */
  constructor(private readonly signal?: AbortSignal) {}

  get isOver(): boolean {
    return performance.now() - this.startMs > TURN_MS;
  }

  async pause(): Promise<void> {
    await setImmediate(undefined, { signal: this.signal });
    this.startMs = performance.now();
  }

  /** Runs work that yields wherever it can be paused. */
  async run<Result>(work: Iterator<unknown, Result>): Promise<Result> {
    for (;;) {
      if (this.isOver) await this.pause();
      const slice = work.next();
      if (slice.done) return slice.value;
    }
  }

  /** The time that the taker spends on an item counts too. */
  async *each<Item>(items: Iterable<Item> | AsyncIterable<Item>): AsyncGenerator<Item> {
    for await (const item of items) {
      yield item;
      if (this.isOver) await this.pause();
    }
  }
}
