import type { Logger } from 'pino';

/** A fault that lasts gives two lines a minute. */
const INTERVAL_MS = 30_000;

export interface LogLine {
  level: 'info' | 'warn' | 'error';
  message: string;
  fields: Record<string, unknown>;
}

interface Topic {
  loggedMs: number;
  /** Not logged yet, with the last of their lines. */
  count: number;
  line: LogLine;
}

/** Logs the first line on a topic at once, and then sums up what follows, so that no fault can flood the log. */
export class LogThrottle {
  private readonly topics = new Map<string, Topic>();

  constructor(private readonly write: (line: LogLine) => void) {}

  /** Topics must come from a small set: never from what a sender chooses. */
  log(topic: string, line: LogLine, count = 1): void {
    const known = this.topics.get(topic) ?? { loggedMs: -Infinity, count: 0, line };
    this.topics.set(topic, known);
    known.count += count;
    known.line = line;
    this.release(known, INTERVAL_MS);
  }

  /** To be called now and then. */
  tick(): void {
    for (const topic of this.topics.values()) this.release(topic, INTERVAL_MS);
  }

  flush(): void {
    for (const topic of this.topics.values()) this.release(topic, 0);
  }

  private release(topic: Topic, intervalMs: number): void {
    if (topic.count === 0 || performance.now() - topic.loggedMs < intervalMs) return;
    this.write({ ...topic.line, fields: { ...topic.line.fields, count: topic.count } });
    topic.count = 0;
    topic.loggedMs = performance.now();
  }
}

/** A logger for faults that may come often. Each message is a topic, so whatever varies belongs in the fields. */
export function throttledLog(log: Logger): Pick<Logger, 'info' | 'warn' | 'error'> & { close(): void } {
  const throttle = new LogThrottle(({ level, fields, message }) => log[level](fields, message));
  const timer = setInterval(() => throttle.tick(), INTERVAL_MS / 6).unref();
  const at = (level: LogLine['level']): Logger['info'] =>
    ((fields: LogLine['fields'], message: string) =>
      throttle.log(message, { level, fields, message })) as Logger['info'];
  return {
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
    close() {
      clearInterval(timer);
      throttle.flush();
    },
  };
}
