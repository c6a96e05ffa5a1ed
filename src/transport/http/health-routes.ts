import type { FastifyInstance } from 'fastify';
import type { Registry } from 'prom-client';
import type { Status } from '../../client/status.js';
import { at, documented, file, open } from './route-parts.js';
import { all, boolean, integer, list, number, record, string, time, typed } from './schema-parts.js';

export interface HealthSource {
  registry: Registry;
  status(): Status;
}

const READINESS = record({ ready: boolean, reasons: list(string) });
const PROBLEM = record(
  { code: string, severity: { type: 'string', enum: ['error', 'warning'] }, message: string },
  { station: string, ...all(integer, 'link', 'channel', 'antenna') },
);
const STATUS = record(
  {
    role: { type: 'string', enum: ['station', 'hub', 'archive'] },
    version: string,
    time,
    ready: boolean,
    reasons: list(string),
    problems: list(PROBLEM),
    stations: list(typed('StationReport')),
    archive: record(
      {
        ...all(integer, 'sequence', 'accepted', 'rejected', 'waiting', 'lost'),
        ...all(integer, 'sizeBytes', 'diskFreeBytes', 'diskSizeBytes'),
        maxSizeBytes: number,
        storing: boolean,
      },
      {
        oldestTime: time,
        newestTime: time,
        problem: string,
        incidents: integer,
        salvaging: boolean,
        futureEchoes: integer,
      },
    ),
    subscribers: integer,
  },
  { broker: record({ connected: boolean, backlog: integer }, { problem: string }) },
);

export function addHealthRoutes(app: FastifyInstance, backend: HealthSource): void {
  const { registry } = backend;
  app.get('/healthz', open({ summary: 'The process is alive' }), () => ({ alive: true }));

  const readiness = { 200: READINESS, 503: READINESS };
  app.get('/readyz', open({ summary: 'Data are flowing and being processed', response: readiness }), (_, reply) => {
    const { ready, reasons } = backend.status();
    return reply.code(ready ? 200 : 503).send({ ready, reasons });
  });

  app.get('/metrics', documented('Prometheus metrics', file('text/plain')), async (_, reply) =>
    reply.type(registry.contentType).send(await registry.metrics()),
  );

  app.get(at('/status'), documented('The health of the stations and the archive', STATUS), () => backend.status());
}
