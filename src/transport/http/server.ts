import { existsSync } from 'node:fs';
import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import serveStatic from '@fastify/static';
import swagger from '@fastify/swagger';
import websocket from '@fastify/websocket';
import fastify, { type FastifyError, type FastifyInstance, type FastifySchemaValidationError } from 'fastify';
import type { Logger } from 'pino';
import { InputError } from '../../radar/errors.js';
import { HttpError, guard, type Access } from './access.js';
import { ECHO_SCHEMA } from './answer-schemas.js';
import { addRoutes, type Backend } from './routes.js';

export interface HttpOptions extends Access {
  tls: { cert: string; key: string } | undefined;
  maxConnections: number;
  maxSubscribers: number;
  /** The built dashboard. */
  webFolder: string;
  version: string;
  log: Pick<Logger, 'warn' | 'error'>;
}

/** No request has a body, and subscribers have nothing to say. */
const MAX_INPUT_BYTES = 1024;
/** A connection that neither sends nor reads for this long gives up its place. Subscribers may be silent. */
const IDLE_MS = 60_000;
/** How long a request may take to arrive. */
const REQUEST_MS = 30_000;

function describeFault([{ instancePath, params, message }]: FastifySchemaValidationError[]): Error {
  if (typeof params.additionalProperty === 'string') {
    return new Error(`there is no parameter "${params.additionalProperty}"`);
  }
  const choices = Array.isArray(params.allowedValues) && `must be one of ${params.allowedValues.join(', ')}`;
  return new Error(`${instancePath.slice(1)} ${choices || message}`);
}

/** The server of a station or a hub, ready to listen. */
export async function createHttpServer(options: HttpOptions, backend: Backend): Promise<FastifyInstance> {
  const { log } = options;
  // Fastify's own log stays off: it would print URLs, and a URL may hold the token.
  const app = fastify({
    ...(options.tls && { https: options.tls }),
    bodyLimit: MAX_INPUT_BYTES,
    connectionTimeout: IDLE_MS,
    requestTimeout: REQUEST_MS,
    ajv: { customOptions: { removeAdditional: false } },
    schemaErrorFormatter: describeFault,
  });
  app.server.maxConnections = options.maxConnections;
  app.server.on('drop', () =>
    log.warn({ limit: options.maxConnections }, 'a connection was refused: there are too many'),
  );
  const sockets = new Set<Socket>();
  app.server.on('connection', (socket: Socket) => {
    // The kernel's probes find a subscriber that vanished without closing.
    sockets.add(socket.setKeepAlive(true, IDLE_MS).once('close', () => sockets.delete(socket)));
  });
  // Fastify's own way to end connections misses those in the middle of a TLS handshake.
  app.addHook('preClose', (done) => {
    for (const socket of sockets) socket.destroy();
    done();
  });

  // Answer schemas only document. Fastify's serializer would drop whatever they do not list.
  app.setSerializerCompiler(() => (answer) => JSON.stringify(answer));
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const statusCode = error instanceof InputError ? 400 : (error.statusCode ?? 500);
    const where = { route: request.routeOptions.url, from: request.ip };
    if (statusCode === 500 && error.name !== 'AbortError') log.error({ ...where, err: error }, 'a request failed');
    if ([401, 403, 429, 503].includes(statusCode))
      log.warn({ ...where, cause: error.message }, 'a request was refused');
    const answer = { statusCode, error: STATUS_CODES[statusCode], message: error.message };
    return reply.code(statusCode).removeHeader('content-disposition').type('application/json').send(answer);
  });
  app.addHook('onSend', ({ routeOptions }, reply, payload, done) => {
    // An answer that has begun is past the error handler: its connection is broken off.
    if (payload instanceof Readable) {
      payload.once('error', (err) => {
        if (!reply.raw.closed) log.error({ route: routeOptions.url, err }, 'an answer was broken off');
      });
    }
    done();
  });
  app.setNotFoundHandler(() => {
    throw new HttpError(404, 'there is no such route; /api/v1/openapi.json lists them');
  });

  await app.register(websocket, { options: { maxPayload: MAX_INPUT_BYTES } });
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Specular', version: options.version },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: options.token === undefined ? [] : [{ token: [] }],
    },
    refResolver: { buildLocalReference: ({ $id }) => $id as string },
  });
  app.addSchema(ECHO_SCHEMA);

  const check = guard(options);
  app.addHook('onRequest', (request, reply, done) => {
    check(request, reply);
    // Any other route would accept the upgrade and then hold the socket while it waits for a goodbye.
    if (request.ws && !request.routeOptions.url?.endsWith('/stream'))
      throw new HttpError(404, 'this is not the stream');
    if (request.method === 'OPTIONS') reply.code(204).send();
    else done();
  });
  addRoutes(app, backend, options.maxSubscribers);

  if (existsSync(options.webFolder)) {
    await app.register(async (dashboard) => {
      // The page holds no data, and has to load before it can ask for the token.
      dashboard.addHook('onRoute', (route) => void (route.config = { ...route.config, open: true }));
      await dashboard.register(serveStatic, { root: options.webFolder, preCompressed: true, wildcard: false });
    });
  }
  return app;
}
