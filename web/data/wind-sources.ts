import type { Tides, WindQuery, Winds } from '../../src/client/index.js';
import { DAY_S } from '../format.js';
import { asQuery, piecesOf, type Span } from './dates.js';
import type { Live } from './live.js';
import { ofPeriod } from './of-period.js';
import type { Polled } from './polled.js';

/** A month is asked for in pieces, so that its plots fill from the left while the rest is solved. */
const PIECE_S = 2 * DAY_S;

type Viewing = { live: Live; signal: AbortSignal };

/** As a query has it. */
export function centreOf(answer: Winds | undefined): string | undefined {
  const wind = answer?.winds.find(({ centreLatitudeDeg }) => centreLatitudeDeg !== undefined);
  return wind && `${wind.centreLatitudeDeg},${wind.centreLongitudeDeg}`;
}

export function windSource(page: Viewing, span: () => Span, query: WindQuery, everyS?: number): Polled<Winds> {
  // The server's choice for the first piece holds for all, or the wind would jump between them.
  let centre: string | undefined;
  return ofPeriod<Winds>(
    page,
    span,
    async (client, onPart) => {
      let whole: Winds | undefined;
      for (const piece of piecesOf(span(), PIECE_S)) {
        const part = await client.winds({ ...page.live.scope, ...query, ...asQuery(piece), centre }, page.signal);
        centre ??= centreOf(part);
        onPart((whole = whole ? { ...whole, to: part.to, winds: [...whole.winds, ...part.winds] } : part));
      }
      return whole!;
    },
    everyS,
  );
}

export function tideSource(page: Viewing, span: () => Span, windowDays: number, everyS?: number): Polled<Tides> {
  return ofPeriod<Tides>(
    page,
    span,
    async (client, onPart) => {
      let whole: Tides | undefined;
      for (const piece of piecesOf(span(), windowDays * DAY_S)) {
        const part = await client.tides({ ...page.live.scope, ...asQuery(piece), windowDays }, page.signal);
        onPart((whole = whole ? { ...whole, to: part.to, tides: [...whole.tides, ...part.tides] } : part));
      }
      return whole!;
    },
    everyS,
  );
}
