import type { Logger } from 'pino';
import { LogThrottle, type LogLine } from '../log-throttle.js';

const TICK_MS = 5000;

/** A logger for faults that may come often. Each message is a topic, so whatever varies belongs in the fields. */
export function throttledLog(log: Logger): Pick<Logger, 'info' | 'warn' | 'error'> & { close(): void } {
  const throttle = new LogThrottle(({ level, fields, message }) => log[level](fields, message));
  const timer = setInterval(() => throttle.tick(), TICK_MS).unref();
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
