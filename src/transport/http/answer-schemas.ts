import protobuf from 'protobufjs';
import { SCHEMA } from '../events.js';
import { all, boolean, integer, list, number, record, string, time, typed } from './schema-parts.js';

const SCALARS: Record<string, object> = { double: number, uint32: integer, bool: boolean, string };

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
/** The answers of the routes, for OpenAPI. A test holds real answers against them. */
export const ANSWERS = {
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
  snapshot: record({ files: list(string) }),
};
