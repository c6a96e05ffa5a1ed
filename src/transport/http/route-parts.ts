import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { FastifyReply, FastifySchema } from 'fastify';
import { API_PREFIX } from '../../client/api.js';
import { HttpError } from './access.js';
import { integer, record, string } from './schema-parts.js';

const REFUSAL = record({ statusCode: integer, error: string, message: string });

/** A query once its defaults are filled in. */
export type Filled<Query, Keys extends keyof Query> = Query & { [Key in Keys]-?: NonNullable<Query[Key]> };

export interface Download {
  name: string;
  type: string;
  content: AsyncIterable<string | Uint8Array> | Iterable<string>;
}

/** Winds, exports and snapshots take memory and time, so only this many run at once. */
export const MAX_LONG_REQUESTS = 4;

export function documented(summary: string, answer: object, querystring?: object): { schema: FastifySchema } {
  const response = { 200: { description: summary, ...answer }, '4xx': { description: 'Refused', ...REFUSAL } };
  return { schema: { summary, response, ...(querystring && { querystring }) } };
}

export function file(type: string): object {
  return { content: { [type]: { schema: { type: 'string' } } } };
}

export function sendFile(reply: FastifyReply, { name, type, content }: Download): FastifyReply {
  return reply
    .type(type)
    .header('content-disposition', `attachment; filename="${name.replace(/[^\w.-]/g, '_')}"`)
    .send(Readable.from(content, { objectMode: false }));
}

export function at(path: string): string {
  return API_PREFIX + path;
}

/** The options of a route that needs no token. */
export function open(schema: FastifySchema): object {
  return { config: { open: true }, schema: { ...schema, security: [] } };
}

/** Holds a place until the answer has been sent or its caller has gone, which the signal tells. */
export type BeginLongRequest = (reply: FastifyReply) => AbortSignal;

export function longRequests(): BeginLongRequest {
  let running = 0;
  return (reply) => {
    if (running >= MAX_LONG_REQUESTS) {
      reply.header('retry-after', 5);
      throw new HttpError(429, `${MAX_LONG_REQUESTS} long requests are under way; try again shortly`);
    }
    const ended = new AbortController();
    running++;
    // Silence ends a connection only if it is the caller's: one that waits for the server's work is kept.
    reply.raw.on('timeout', (socket: Socket) => {
      if (socket.writableLength > 0) socket.destroy();
      else socket.setTimeout(socket.timeout ?? 0);
    });
    reply.raw.once('close', () => {
      running--;
      ended.abort();
    });
    return ended.signal;
  };
}
