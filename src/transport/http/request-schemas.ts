import { OUTCOMES } from '../../radar/echo-filter.js';
import { KINDS, REASONS } from '../../radar/echo.js';
import { link, period, query, source, stepS } from './schema-parts.js';

export const MAX_PAGE_SIZE = 1000;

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
const selection = { ...filter, ...period, minHeightM: { type: 'number' }, maxHeightM: { type: 'number' } };
/** The query strings of the routes. They validate requests, and are published as OpenAPI. */
export const QUERIES = {
  echoes: query({
    ...selection,
    order: { type: 'string', enum: ['newest', 'oldest'], default: 'newest' },
    limit: { type: 'integer', minimum: 1, default: 100, description: `A page holds ${MAX_PAGE_SIZE} at most.` },
    cursor: { type: 'string', description: 'The `nextCursor` of the page before.' },
  }),
  counts: query({ ...source, ...verdict, ...period, stepS: { ...stepS, multipleOf: 60 } }),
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
