import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import type * as api from '../../client/api.js';
import type { EchoFilter } from '../../radar/echo-filter.js';
import { HttpError } from './access.js';
import { ANSWERS } from './answer-schemas.js';
import type { Broadcaster } from './broadcaster.js';
import { addHealthRoutes, type HealthSource } from './health-routes.js';
import { addPastRoutes, type PastSource } from './past-routes.js';
import { MAX_PAGE_SIZE, QUERIES } from './request-schemas.js';
import { at, documented, file, longRequests, open, sendFile, type Download, type Filled } from './route-parts.js';
import type { StreamRequest } from './subscriber.js';
import { addWindRoutes, type WindSource } from './wind-routes.js';

/** What the routes ask of the archive. An `InputError` becomes a refusal with status 400. */
export interface Answers extends WindSource, PastSource {
  /** An `EchoPage` as pieces of JSON. */
  echoes(query: Filled<api.EchoQuery, 'order' | 'limit'>): Iterable<string>;
  detail(id: string): Promise<api.EchoDetail | undefined>;
  samples(id: string): Download | undefined;
  counts(query: Filled<api.CountQuery, 'stepS'>): api.Counts;
  export(query: Filled<api.ExportQuery, 'format'>, signal: AbortSignal): Download;
}

export interface Backend extends HealthSource {
  answers: Answers;
  broadcaster: Broadcaster;
  snapshot: ((request: api.SnapshotRequest) => Promise<api.Snapshot>) | undefined;
}

/** Whoever names a reason, or a kind that is never accepted, has asked for rejected echoes. */
function withOutcome<Query extends EchoFilter>(query: Query): Query {
  const implied = query.reason || (query.kind ?? 'underdense') !== 'underdense' ? 'all' : 'accepted';
  return { ...query, outcome: query.outcome ?? implied };
}

function found<Answer>(answer: Answer | undefined, message: string): Answer {
  if (answer === undefined) throw new HttpError(404, message);
  return answer;
}

export function addRoutes(app: FastifyInstance, backend: Backend, maxSubscribers: number): void {
  const { answers, broadcaster } = backend;
  const beginLongRequest = longRequests();
  addHealthRoutes(app, backend);
  addWindRoutes(app, answers, beginLongRequest);
  addPastRoutes(app, answers, beginLongRequest);

  app.get(at('/openapi.json'), open({ summary: 'This description' }), () => app.swagger());

  app.get<{ Querystring: Parameters<Answers['echoes']>[0] }>(
    at('/echoes'),
    documented('A page of echoes', ANSWERS.echoes, QUERIES.echoes),
    ({ query }, reply) =>
      reply
        .type('application/json; charset=utf-8')
        .send(Readable.from(answers.echoes({ ...withOutcome(query), limit: Math.min(query.limit, MAX_PAGE_SIZE) }))),
  );

  app.get<{ Params: { id: string } }>(
    at('/echoes/:id'),
    documented('One echo, with its voltages and fitted model', ANSWERS.detail),
    async ({ params }) => found(await answers.detail(params.id), 'the archive has no echo with this id'),
  );

  app.get<{ Params: { id: string } }>(
    at('/echoes/:id/samples'),
    documented("An echo's voltages as CSV", file('text/csv')),
    ({ params }, reply) =>
      sendFile(reply, found(answers.samples(params.id), 'the archive has no voltages for this id')),
  );

  app.get<{ Querystring: Parameters<Answers['counts']>[0] }>(
    at('/counts'),
    documented('Counts by time, kind and reason', ANSWERS.counts, QUERIES.counts),
    ({ query }) => answers.counts(query),
  );

  app.get<{ Querystring: Parameters<Answers['export']>[0] }>(
    at('/export'),
    documented('Echoes as a file, oldest first', file('application/octet-stream'), QUERIES.export),
    ({ query }, reply) => sendFile(reply, answers.export(withOutcome(query), beginLongRequest(reply))),
  );

  app.post<{ Querystring: api.SnapshotRequest }>(
    at('/snapshots'),
    documented('Saves the last raw pulses as SigMF on the station', ANSWERS.snapshot, QUERIES.snapshots),
    ({ query: { link, seconds } }, reply) => {
      beginLongRequest(reply);
      return found(
        backend.snapshot,
        `${backend.status().role === 'hub' ? 'a hub' : 'an archive'} has no pulses`,
      )({ link, seconds });
    },
  );

  app.route<{ Querystring: StreamRequest }>({
    method: 'GET',
    url: at('/stream'),
    schema: {
      summary: 'WebSocket: one `Event` of proto/specular.proto a message',
      querystring: QUERIES.stream,
      response: { 101: { description: 'Subscribed', type: 'null' } },
    },
    preHandler: ({ query: { rangeTime } }, _, done) => {
      if (broadcaster.size >= maxSubscribers)
        throw new HttpError(503, `there are ${maxSubscribers} subscribers already`);
      if (rangeTime !== undefined) {
        const { role, stations } = backend.status();
        const watchable = role === 'station' && stations[0].links.some(({ link }) => link.id === rangeTime);
        if (!watchable) throw new HttpError(400, `this ${role} has no range-time picture of link ${rangeTime}`);
      }
      done();
    },
    handler: () => {
      throw new HttpError(426, 'this route is a WebSocket');
    },
    wsHandler: (socket, { query }) => broadcaster.add(socket, withOutcome(query)),
  });
}
