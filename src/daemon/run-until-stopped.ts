import type { Logger } from 'pino';

/** Under the 10 s after which Docker kills a container. */
const STOP_DEADLINE_MS = 8000;

export interface Daemon {
  start(): Promise<unknown>;
  /** Also called after a `start` that failed. */
  stop(): Promise<void>;
  /** Resolves if the daemon cannot go on, and should be started afresh by its supervisor. */
  broken?: Promise<Error>;
}

/** Runs a daemon until SIGTERM or SIGINT, and then gives it a deadline to finish. A second signal ends it at once. */
export async function runUntilStopped(daemon: Daemon, log: Logger): Promise<void> {
  let signals = 0;
  const signalled = new Promise<NodeJS.Signals>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT'] as const) {
      process.on(signal, () => {
        resolve(signal);
        // npm passes on the Ctrl-C that the terminal has already sent, so an echo of the first does not count.
        if (signals > 0) process.exit(1);
        setTimeout(() => signals++, 1000).unref();
      });
    }
  });
  try {
    await daemon.start();
    const cause = await Promise.race([signalled, ...(daemon.broken ? [daemon.broken] : [])]);
    if (cause instanceof Error) {
      log.error({ err: cause }, 'cannot go on');
      process.exitCode = 1;
    } else {
      log.info({ signal: cause }, 'stopping');
    }
  } finally {
    setTimeout(() => {
      log.error(`did not finish within ${STOP_DEADLINE_MS / 1000} s; exiting`);
      process.exit(1);
    }, STOP_DEADLINE_MS).unref();
    await daemon.stop();
  }
  log.info('stopped');
}
