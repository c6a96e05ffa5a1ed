import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifySchema } from 'fastify';
import type { Registry } from 'prom-client';
import * as api from '../../client/api.js';
import type { EchoFilter } from '../../radar/echo-filter.js';
import { HttpError } from './access.js';
import { ANSWERS } from './answer-schemas.js';
import type { Broadcaster } from './broadcaster.js';
import { MAX_PAGE_SIZE, QUERIES } from './request-schemas.js';
import type { StreamRequest } from './subscriber.js';

/** A query once its defaults are filled in. */
export type Filled<Query, Keys extends keyof Query> = Query & { [Key in Keys]-?: NonNullable<Query[Key]> };

export interface Download {
  name: string;
  type: string;
  content: AsyncIterable<string | Uint8Array> | Iterable<string>;
}

/** What the routes ask of the archive. An `InputError` becomes a refusal with status 400. */
export interface Answers {
  /** An `EchoPage` as pieces of JSON. */
  echoes(query: Filled<api.EchoQuery, 'order' | 'limit'>): Iterable<string>;
  detail(id: string): Promise<api.EchoDetail | undefined>;
  samples(id: string): Download | undefined;
  counts(query: Filled<api.CountQuery, 'stepS'>): api.Counts;
  winds(query: Filled<api.WindQuery, 'stepS' | 'heightStepM'>, signal: AbortSignal): Promise<api.Winds>;
  export(query: Filled<api.ExportQuery, 'format'>, signal: AbortSignal): Download;
}

export interface Backend {
  answers: Answers;
  broadcaster: Broadcaster;
  registry: Registry;
  status(): api.Status;
  /** Why it is not ready. */
  reasons(): string[];
  snapshot: ((request: api.SnapshotRequest) => Promise<api.Snapshot>) | undefined;
}

/** Winds, exports and snapshots take memory and time, so only this many run at once. */
export const MAX_LONG_REQUESTS = 4;

/** Whoever names a reason, or a kind that is never accepted, has asked for rejected echoes. */
function withOutcome<Query extends EchoFilter>(query: Query): Query {
  const implied = query.reason || (query.kind ?? 'underdense') !== 'underdense' ? 'all' : 'accepted';
  return { ...query, outcome: query.outcome ?? implied };
}

function documented(summary: string, answer: object, querystring?: object): { schema: FastifySchema } {
  const response = { 200: { description: summary, ...answer }, '4xx': { description: 'Refused', ...ANSWERS.error } };
  return { schema: { summary, response, ...(querystring && { querystring }) } };
}

function file(type: string): object {
  return { content: { [type]: { schema: { type: 'string' } } } };
}

function found<Answer>(answer: Answer | undefined, message: string): Answer {
  if (answer === undefined) throw new HttpError(404, message);
  return answer;
}

function sendFile(reply: FastifyReply, { name, type, content }: Download): FastifyReply {
  return reply
    .type(type)
    .header('content-disposition', `attachment; filename="${name.replace(/[^\w.-]/g, '_')}"`)
    .send(Readable.from(content, { objectMode: false }));
}

export function addRoutes(app: FastifyInstance, backend: Backend, maxSubscribers: number): void {
  const { answers, broadcaster, registry } = backend;
  const at = (path: string): string => api.API_PREFIX + path;
  const open = (schema: FastifySchema): object => ({ config: { open: true }, schema: { ...schema, security: [] } });

  let longRequests = 0;
  /** Holds a place until the answer has been sent or its caller has gone, which the signal tells. */
  function beginLongRequest(reply: FastifyReply): AbortSignal {
    if (longRequests >= MAX_LONG_REQUESTS) {
      reply.header('retry-after', 5);
      throw new HttpError(429, `${MAX_LONG_REQUESTS} long requests are under way; try again shortly`);
    }
    const ended = new AbortController();
    longRequests++;
    // Silence ends a connection only if it is the caller's: one that waits for the server's work is kept.
    reply.raw.on('timeout', (socket: Socket) => {
      if (socket.writableLength > 0) socket.destroy();
      else socket.setTimeout(socket.timeout ?? 0);
    });
    reply.raw.once('close', () => {
      longRequests--;
      ended.abort();
    });
    return ended.signal;
  }

  app.get('/healthz', open({ summary: 'The process is alive' }), () => ({ alive: true }));

  const readiness = { 200: ANSWERS.readiness, 503: ANSWERS.readiness };
  app.get('/readyz', open({ summary: 'Data are flowing and being processed', response: readiness }), (_, reply) => {
    const reasons = backend.reasons();
    return reply.code(reasons.length > 0 ? 503 : 200).send({ ready: reasons.length === 0, reasons });
  });

  app.get('/metrics', documented('Prometheus metrics', file('text/plain')), async (_, reply) =>
    reply.type(registry.contentType).send(await registry.metrics()),
  );

  app.get(at('/openapi.json'), open({ summary: 'This description' }), () => app.swagger());

  app.get(at('/status'), documented('The health of the stations and the archive', ANSWERS.status), () =>
    backend.status(),
  );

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

  app.get<{ Querystring: Parameters<Answers['winds']>[0] }>(
    at('/winds'),
    documented('Mean winds by time and height', ANSWERS.winds, QUERIES.winds),
    ({ query }, reply) => answers.winds(query, beginLongRequest(reply)),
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
      return found(backend.snapshot, 'a hub has no pulses')({ link, seconds });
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
