import type { FastifyInstance } from 'fastify';
import type { ArchivedLink, HistoryQuery, LinkHistory, Summary, SummaryQuery } from '../../client/past-api.js';
import { at, documented, type BeginLongRequest, type Filled } from './route-parts.js';
import {
  all,
  integer,
  list,
  number,
  period,
  query,
  record,
  source,
  stepS,
  string,
  time,
  typed,
} from './schema-parts.js';

export interface PastSource {
  links(): Promise<{ links: ArchivedLink[] }>;
  summary(query: Filled<SummaryQuery, 'sampleSize'>, signal: AbortSignal): Promise<Summary>;
  history(query: Filled<HistoryQuery, 'stepS'>, signal: AbortSignal): Promise<LinkHistory>;
}

const LINKS = record({
  links: list(
    record(
      { station: string, ...all(integer, 'link', 'accepted', 'rejected') },
      { oldestTime: time, newestTime: time, radar: typed('Radar') },
    ),
  ),
});

const SUMMARY = record({
  echoes: integer,
  heights: list(record({ heightM: number, echoes: integer })),
  sample: list({ $ref: 'Echo#' }),
});
const SUMMARY_QUERY = query({
  ...source,
  ...period,
  sampleSize: { type: 'integer', minimum: 0, maximum: 10_000, default: 4000 },
});

const byChannel = list({ type: ['number', 'null'] });
const HISTORY = record(
  {
    stepS: integer,
    readings: list(
      record(
        { time, noiseDb: byChannel },
        all(byChannel, 'driftDeg', 'errorDeg', 'transmitterDriftDeg', 'transmitterErrorDeg'),
      ),
    ),
  },
  { station: string, link: integer },
);
const HISTORY_QUERY = query({ ...source, ...period, stepS: { ...stepS, minimum: 300, multipleOf: 300, default: 300 } });

export function addPastRoutes(app: FastifyInstance, answers: PastSource, beginLongRequest: BeginLongRequest): void {
  app.get(at('/links'), documented('The links that the archive holds', LINKS, query({})), () => answers.links());

  app.get<{ Querystring: Parameters<PastSource['summary']>[0] }>(
    at('/summary'),
    documented("The heights of a period's accepted echoes, and a fair sample of them", SUMMARY, SUMMARY_QUERY),
    ({ query }, reply) => answers.summary(query, beginLongRequest(reply)),
  );

  app.get<{ Querystring: Parameters<PastSource['history']>[0] }>(
    at('/history'),
    documented("A link's noise and phase drift over time", HISTORY, HISTORY_QUERY),
    ({ query }, reply) => answers.history(query, beginLongRequest(reply)),
  );
}
