import type { Echo } from '../../src/client/index.js';
import { DAY_S, MINUTE_S, secondsOf } from '../format.js';
import type { Span } from './dates.js';
import type { Live } from './live.js';
import { Polled, type Request } from './polled.js';

/** An echo that comes this late belongs to a backlog, which changes a plot quickly. */
const BACKLOG = { lateS: 10 * MINUTE_S, refreshS: 1 };
/** A day that is still going on is asked for again every minute, and a month every half hour. */
const REFRESH_SHARE = MINUTE_S / DAY_S;

/**
 * An answer about the echoes of a period. It is asked for again when new ones fall into the period, and every
 * `everyS` if the period moves with the present.
 */
export function ofPeriod<Answer>(
  { live, signal }: { live: Live; signal: AbortSignal },
  span: () => Span,
  request: Request<Answer>,
  everyS = Infinity,
): Polled<Answer> {
  const source = new Polled(live, everyS, request);
  const onEcho = (echo: Echo): void => {
    const [timeS, { fromS, toS }] = [secondsOf(echo.time), span()];
    if (timeS < fromS || timeS >= toS) return;
    source.outdate(live.nowS - timeS > BACKLOG.lateS ? BACKLOG.refreshS : REFRESH_SHARE * (toS - fromS));
  };
  const onImport = (): void => source.outdate(BACKLOG.refreshS);
  live.echoListeners.add(onEcho);
  live.importListeners.add(onImport);
  signal.addEventListener('abort', () => {
    live.echoListeners.delete(onEcho);
    live.importListeners.delete(onImport);
  });
  return source;
}

/** Why a panel has nothing to show yet. `what` is a plural, such as `winds`. */
export function whyAbsent<Answer>(source: Polled<Answer>, what: string): string | undefined {
  if (source.problem) return `The ${what} could not be loaded: ${source.problem}`;
  return source.read() === undefined ? 'Loading…' : undefined;
}
