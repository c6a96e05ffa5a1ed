import { pino, type LevelWithSilent, type Logger } from 'pino';

/** JSON lines on standard error. A line that cannot be written is dropped, so that a full disk stops nothing. */
export function createLogger(level: LevelWithSilent): Logger {
  process.stderr.on('error', () => undefined);
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    process.stderr,
  );
}
