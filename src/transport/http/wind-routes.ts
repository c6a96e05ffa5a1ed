import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { TideQuery, WindFileFormat, WindQuery } from '../../client/wind-api.js';
import { TIDE_WINDOW_DAYS } from '../../radar/wind.js';
import { at, documented, sendFile, type BeginLongRequest, type Download, type Filled } from './route-parts.js';
import { all, integer, list, number, period, query, record, source, stepS, time } from './schema-parts.js';

export type FilledWindQuery = Filled<WindQuery, 'stepS' | 'heightStepM'> & { format: WindFileFormat };
export type FilledTideQuery = Filled<TideQuery, 'windowDays' | 'heightStepM'> & { format: WindFileFormat };

/** Each answer comes in the format that was asked for, JSON too. */
export interface WindSource {
  winds(query: FilledWindQuery, signal: AbortSignal): Promise<Download>;
  tides(query: FilledTideQuery, signal: AbortSignal): Promise<Download>;
}

const GRADIENTS = ['duDx', 'duDy', 'dvDx', 'dvDy', 'divergence', 'vorticity'];
const wind = record(
  {
    time,
    ...all(number, 'heightM', 'eastMps', 'northMps', 'eastErrorMps', 'northErrorMps', 'scatterMps'),
    ...all(integer, 'echoes', 'outliers'),
  },
  all(
    number,
    'centreLatitudeDeg',
    'centreLongitudeDeg',
    ...GRADIENTS.flatMap((name) => [`${name}PerS`, `${name}ErrorPerS`]),
  ),
);
const OF_EACH_SIDE = ['AmplitudeMps', 'AmplitudeErrorMps', 'PeakHourUtc', 'PeakErrorHours', 'MeanMps', 'MeanErrorMps'];
const tide = record({
  time,
  ...all(number, 'heightM', ...OF_EACH_SIDE.flatMap((name) => [`east${name}`, `north${name}`])),
  ...all(integer, 'periodS', 'echoes', 'outliers'),
});

const WINDS = record({ from: time, to: time, stepS: integer, heightStepM: number, winds: list(wind) });
const TIDES = record({ from: time, to: time, windowDays: integer, heightStepM: number, tides: list(tide) });

const shared = {
  ...source,
  ...period,
  heightStepM: { type: 'number', minimum: 500, maximum: 50_000, default: 2000 },
  format: {
    type: 'string',
    enum: ['json', 'csv', 'netcdf'],
    default: 'json',
    description: 'Any but `json` is a file.',
  },
};
const WIND_QUERY = query({
  ...shared,
  stepS,
  gradients: { type: 'boolean', description: 'Adds the horizontal gradients, the divergence and the vorticity.' },
  centre: { type: 'string', description: '`LAT,LON` in degrees, with `gradients`. By default it is amid the links.' },
});
const TIDE_QUERY = query({
  ...shared,
  windowDays: {
    type: 'integer',
    minimum: 1,
    maximum: TIDE_WINDOW_DAYS.most,
    default: TIDE_WINDOW_DAYS.usual,
    description: 'The first window starts on the UTC day of `from`.',
  },
});

function send(reply: FastifyReply, format: WindFileFormat, answer: Download): FastifyReply {
  if (format !== 'json') return sendFile(reply, answer);
  return reply.type(answer.type).send(Readable.from(answer.content, { objectMode: false }));
}

export function addWindRoutes(app: FastifyInstance, answers: WindSource, beginLongRequest: BeginLongRequest): void {
  app.get<{ Querystring: FilledWindQuery }>(
    at('/winds'),
    documented('Mean winds by time and height', WINDS, WIND_QUERY),
    async ({ query }, reply) => send(reply, query.format, await answers.winds(query, beginLongRequest(reply))),
  );

  app.get<{ Querystring: FilledTideQuery }>(
    at('/tides'),
    documented('Tides of 24, 12 and 8 hours by window and height', TIDES, TIDE_QUERY),
    async ({ query }, reply) => send(reply, query.format, await answers.tides(query, beginLongRequest(reply))),
  );
}
