import type { Echo, Kind, Reason } from './echo.js';

export const OUTCOMES = ['accepted', 'rejected', 'all'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** Picks echoes by where they came from and what they were found to be. What is absent picks all. */
export interface EchoFilter {
  station?: string | undefined;
  link?: number | undefined;
  kind?: Kind | undefined;
  reason?: Reason | undefined;
  outcome?: Outcome | undefined;
}

/** What a filter looks at. */
export type EchoClass = Pick<Echo, 'station' | 'link' | 'kind' | 'reason' | 'accepted'>;

export interface Counts {
  stepS: number;
  /** Every step of the period, the empty ones too. By default they are the 24 up to the newest echo. */
  bins: { time: string; accepted: number; rejected: number }[];
  byKind: Partial<Record<Kind, number>>;
  byReason: Partial<Record<Reason, number>>;
}

export function passes(filter: EchoFilter, echo: EchoClass): boolean {
  return (
    filter.outcome !== (echo.accepted ? 'rejected' : 'accepted') &&
    (['station', 'link', 'kind', 'reason'] as const).every((key) => (filter[key] ?? echo[key]) === echo[key])
  );
}
