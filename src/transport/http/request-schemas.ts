import { OUTCOMES } from '../../radar/echo-filter.js';
import { KINDS, REASONS } from '../../radar/echo.js';

export const MAX_PAGE_SIZE = 1000;

const link = { type: 'integer', minimum: 0, maximum: 65_535, description: "The link's id at its station." };
const source = { station: { type: 'string', description: "The receiver's name." }, link };
const verdict = { kind: { type: 'string', enum: KINDS }, reason: { type: 'string', enum: Object.keys(REASONS) } };
const filter = {
  ...source,
  ...verdict,
  outcome: {
    type: 'string',
    enum: OUTCOMES,
    description: '`accepted` by default, but `all` with a `reason` or with a `kind` other than `underdense`.',
  },
};
const period = {
  from: { type: 'string', description: 'RFC 3339; included.' },
  to: { type: 'string', description: 'RFC 3339; not included.' },
};
const selection = { ...filter, ...period, minHeightM: { type: 'number' }, maxHeightM: { type: 'number' } };
const stepS = { type: 'integer', minimum: 60, maximum: 366 * 86_400, default: 3600 };

/** A misspelt filter would silently pick everything, so a parameter that is not listed is an error. */
function query(properties: object): object {
  const token = { type: 'string', description: 'For callers that cannot set the Authorization header.' };
  return { type: 'object', additionalProperties: false, properties: { ...properties, token } };
}

/** The query strings of the routes. They validate requests, and are published as OpenAPI. */
export const QUERIES = {
  echoes: query({
    ...selection,
    order: { type: 'string', enum: ['newest', 'oldest'], default: 'newest' },
    limit: { type: 'integer', minimum: 1, default: 100, description: `A page holds ${MAX_PAGE_SIZE} at most.` },
    cursor: { type: 'string', description: 'The `nextCursor` of the page before.' },
  }),
  counts: query({ ...source, ...verdict, ...period, stepS: { ...stepS, multipleOf: 60 } }),
  winds: query({
    ...source,
    ...period,
    stepS,
    heightStepM: { type: 'number', minimum: 500, maximum: 50_000, default: 2000 },
  }),
  export: query({ ...selection, format: { type: 'string', enum: ['jsonl', 'csv', 'mpd', 'hdf5'], default: 'jsonl' } }),
  snapshots: query({ link, seconds: { type: 'number', exclusiveMinimum: 0 } }),
  stream: query({
    ...filter,
    format: { type: 'string', enum: ['protobuf', 'json'], default: 'protobuf' },
    after: {
      type: 'integer',
      minimum: 0,
      maximum: Number.MAX_SAFE_INTEGER,
      description: 'First send what was published after this sequence.',
    },
    status: { type: 'boolean', description: 'Also send the status, every 2 s.' },
    rangeTime: { ...link, description: 'Also send the range-time pictures of this link.' },
    heartbeat: { type: 'boolean', description: 'Also send the sequence to resume from, every 10 s.' },
  }),
};
