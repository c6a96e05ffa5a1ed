import protobuf from 'protobufjs';
import { SCHEMA } from '../events.js';

const [number, integer, string, boolean] = ['number', 'integer', 'string', 'boolean'].map((type) => ({ type }));
const time = { type: 'string', format: 'date-time' };
const SCALARS: Record<string, object> = { double: number, uint32: integer, bool: boolean, string };

function list(items: object): object {
  return { type: 'array', items };
}

function record(always: Record<string, object>, sometimes: Record<string, object> = {}): object {
  return { type: 'object', required: Object.keys(always), properties: { ...always, ...sometimes } };
}

/** Keys that share a type. */
function all(type: object, ...keys: string[]): Record<string, object> {
  return Object.fromEntries(keys.map((key) => [key, type]));
}

/** An object whose fields are left to the types of `specular/client`. */
function typed(name: string): object {
  return { type: 'object', additionalProperties: true, description: `\`${name}\` of \`specular/client\`.` };
}

/** The proto3 JSON form of a message, with the schema's comments. */
function fromMessage(type: protobuf.Type): object {
  if (type.name === 'Timestamp') return time;
  const properties = type.fieldsArray.map(({ name, type, resolvedType, repeated, comment }): [string, object] => {
    const value = resolvedType instanceof protobuf.Type ? fromMessage(resolvedType) : SCALARS[type];
    return [name, { ...(repeated ? list(value) : value), ...(comment && { description: comment }) }];
  });
  return { type: 'object', description: type.comment, properties: Object.fromEntries(properties) };
}

export const ECHO_SCHEMA = {
  $id: 'Echo',
  ...fromMessage(SCHEMA.lookupType('specular.v1.Echo')),
  required: ['id', 'station', 'link', 'time', 'kind', 'accepted'],
};
const echo = { $ref: 'Echo#' };
const tally = { type: 'object', additionalProperties: integer };
const nullables = list({ type: ['number', 'null'] });
const series = record({
  ...all(list(number), 'timeS', 'amplitude', 'phaseDeg'),
  ...all(nullables, 'modelAmplitude', 'modelPhaseDeg'),
});
const wind = record({
  time,
  ...all(number, 'heightM', 'eastMps', 'northMps', 'eastErrorMps', 'northErrorMps', 'scatterMps'),
  ...all(integer, 'echoes', 'outliers'),
});

/** The answers of the routes, for OpenAPI. A test holds real answers against them. */
export const ANSWERS = {
  error: record({ statusCode: integer, error: string, message: string }),
  readiness: record({ ready: boolean, reasons: list(string) }),
  echoes: record({ echoes: list(echo), sequence: integer }, { nextCursor: string }),
  detail: record(
    { sequence: integer, echo },
    {
      provenance: typed('Provenance'),
      cut: typed('EchoSamples'),
      explanation: record({ series }, { sky: record({ size: integer, logLikelihood: nullables }) }),
    },
  ),
  counts: record({
    stepS: integer,
    bins: list(record({ time, accepted: integer, rejected: integer })),
    byKind: tally,
    byReason: tally,
  }),
  winds: record({ from: time, to: time, stepS: integer, heightStepM: number, winds: list(wind) }),
  snapshot: record({ files: list(string) }),
  status: record(
    {
      role: { type: 'string', enum: ['station', 'hub'] },
      version: string,
      time,
      ready: boolean,
      reasons: list(string),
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
          future: integer,
        },
      ),
      subscribers: integer,
    },
    { broker: record({ connected: boolean, backlog: integer }, { problem: string }) },
  ),
};
