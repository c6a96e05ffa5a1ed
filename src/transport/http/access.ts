import { createHash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyReply, FastifyRequest } from 'fastify';

export interface Access {
  token: string | undefined;
  allowedHosts: string[];
  allowedOrigins: string[];
}

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route gives no data away, so it needs no token. */
    open?: boolean;
  }
}

/** A refusal with its HTTP status. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** The dashboard needs nothing but its own files and this API. */
const CONTENT_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; " +
  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

function parseUrl(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

/** Digests have one length, so the time taken tells nothing of the token. */
function isSame(given: string, token: string): boolean {
  const [a, b] = [given, token].map((text) => createHash('sha256').update(text).digest());
  return timingSafeEqual(a, b);
}

/** Makes the check that every request passes first, WebSocket upgrades too. It throws an `HttpError` to refuse. */
export function guard(access: Access): (request: FastifyRequest, reply: FastifyReply) => void {
  const names = new Set(['localhost', hostname(), ...access.allowedHosts].map((name) => name.toLowerCase()));

  return ({ headers, method, query, routeOptions }, reply) => {
    reply.headers({
      'content-security-policy': CONTENT_POLICY,
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      vary: 'origin',
    });

    // A foreign page can point its own name at this machine, but it cannot have a bare address as its name.
    const host = parseUrl(`http://${headers.host ?? 'localhost'}`);
    if (!host || !(names.has(host.hostname) || isIP(host.hostname.replace(/^\[|\]$/g, '')))) {
      throw new HttpError(403, 'this host name is not in http.allowedHosts');
    }

    const { origin } = headers;
    if (origin !== undefined && access.allowedOrigins.includes(origin)) {
      reply.headers({
        'access-control-allow-origin': origin,
        'access-control-allow-headers': 'authorization',
        'access-control-expose-headers': 'content-disposition',
      });
    } else if (origin !== undefined && parseUrl(origin)?.host !== headers.host?.toLowerCase()) {
      throw new HttpError(403, 'this origin is not in http.allowedOrigins');
    }

    // A browser sends no token when it asks beforehand whether it may send one.
    if (access.token === undefined || routeOptions.config.open || method === 'OPTIONS') return;
    const given = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? (query as { token?: unknown }).token;
    if (typeof given === 'string' && isSame(given, access.token)) return;
    reply.header('www-authenticate', 'Bearer');
    throw new HttpError(401, given === undefined ? 'a token is needed' : 'the token is wrong');
  };
}
