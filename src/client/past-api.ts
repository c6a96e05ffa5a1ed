import type { EchoFilter } from '../radar/echo-filter.js';
import type { Period } from './period.js';

export type { ArchivedLink, LinkHistory, LinkReading, Summary } from '../radar/past.js';

/** Without `from`, the period is a day long. Without `to`, it ends with the newest echo. */
export interface SummaryQuery extends Period, Pick<EchoFilter, 'station' | 'link'> {
  /** 4000 unless asked otherwise, and 10,000 at most. */
  sampleSize?: number | undefined;
}

/** The period has the same defaults. Of several links that are picked, the first with a history is given. */
export interface HistoryQuery extends Period, Pick<EchoFilter, 'station' | 'link'> {
  /** A multiple of 300, which is the default. The period is widened to whole steps. */
  stepS?: number | undefined;
}
