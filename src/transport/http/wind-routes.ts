import type { FastifyInstance } from 'fastify';
import type { WindQuery, Winds } from '../../client/wind-api.js';
import { at, documented, type BeginLongRequest, type Filled } from './route-parts.js';
import { all, integer, list, number, period, query, record, source, stepS, time } from './schema-parts.js';

export interface WindSource {
  winds(query: Filled<WindQuery, 'stepS' | 'heightStepM'>, signal: AbortSignal): Promise<Winds>;
}

const wind = record({
  time,
  ...all(number, 'heightM', 'eastMps', 'northMps', 'eastErrorMps', 'northErrorMps', 'scatterMps'),
  ...all(integer, 'echoes', 'outliers'),
});

const WINDS = record({ from: time, to: time, stepS: integer, heightStepM: number, winds: list(wind) });
const WIND_QUERY = query({
  ...source,
  ...period,
  stepS,
  heightStepM: { type: 'number', minimum: 500, maximum: 50_000, default: 2000 },
});

export function addWindRoutes(app: FastifyInstance, answers: WindSource, beginLongRequest: BeginLongRequest): void {
  app.get<{ Querystring: Parameters<WindSource['winds']>[0] }>(
    at('/winds'),
    documented('Mean winds by time and height', WINDS, WIND_QUERY),
    ({ query }, reply) => answers.winds(query, beginLongRequest(reply)),
  );
}
