/** A terminal gets one line that is rewritten; a log gets a new line now and then. */
const INTERVAL_MS = process.stderr.isTTY ? 500 : 10_000;

let lineShown = false;

function clearLine(): void {
  if (lineShown) process.stderr.write('\r\x1b[K');
  lineShown = false;
}

/** Says something on standard error, clear of any progress line. */
export function note(message: string): void {
  clearLine();
  process.stderr.write(`${message}\n`);
}

export function warn(message: string): void {
  note(`specular: warning: ${message}`);
}

/** Progress of long work, on standard error. Short work shows none. */
export class Progress {
  private readonly startMs = performance.now();
  private shownMs = this.startMs;

  /** `total` is in the unit of `update`, and absent if it is not known. */
  constructor(
    private readonly label: string,
    private readonly total?: number,
  ) {}

  /** Cheap enough to call for every block. */
  update(done: number, detail = ''): void {
    const nowMs = performance.now();
    if (nowMs - this.shownMs < INTERVAL_MS) return;
    this.shownMs = nowMs;
    const share = this.total ? Math.min(1, done / this.total) : 0;
    const leftS = Math.ceil(((nowMs - this.startMs) / 1000) * (1 / share - 1));
    const state = share > 0 ? `${Math.floor(100 * share)} %, ${leftS} s left` : String(Math.round(done));
    const line = `${this.label}: ${state}${detail && `, ${detail}`}`;
    if (!process.stderr.isTTY) return note(line);
    // Results may go to the same terminal, so the cursor is left where they overwrite the line.
    process.stderr.write(`\r\x1b[K${line}\r`);
    lineShown = true;
  }

  /** Runs work that yields after each of its steps, and shows their count. */
  run<Result>(work: Iterator<unknown, Result>): Result {
    for (let steps = 1; ; steps++) {
      const step = work.next();
      if (step.done) return step.value;
      this.update(steps);
    }
  }

  finish(summary?: string): void {
    clearLine();
    if (summary) note(summary);
  }
}
