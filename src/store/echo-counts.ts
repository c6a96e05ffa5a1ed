import type { Counts, EchoFilter } from '../radar/echo-filter.js';
import type { Kind, Reason } from '../radar/echo.js';
import { InputError } from '../radar/errors.js';
import { formatTime } from '../radar/time.js';
import type { Connection } from './connection.js';
import { IN_CLASSES, classParameters, presentUs, type Selection } from './echo-pages.js';

/** The spans for which the archive keeps running counts, longest first. */
const SPANS = [
  { spanS: 86_400, name: 'days' },
  { spanS: 3600, name: 'hours' },
  { spanS: 60, name: 'minutes' },
];
/** Room for a day of minutes, two months of hours and four years of days. */
const MAX_COUNT_SPANS = 1500;
const DEFAULT_STEPS = 24;

/** Counts in steps that lie on the UTC grid and cover the period. */
export function countEchoes(
  connection: Connection,
  selection: EchoFilter & Pick<Selection, 'fromUs' | 'toUs'>,
  stepS: number,
): Counts {
  const span = SPANS.find(({ spanS }) => stepS % spanS === 0);
  if (!span) throw new InputError(`stepS must be a multiple of 60, not ${stepS}`);
  const spansPerStep = stepS / span.spanS;
  const stepUs = stepS * 1e6;
  const counts: Counts = { stepS, bins: [], byKind: {}, byReason: {} };

  const newestUs = selection.toUs === undefined ? presentUs(connection) : selection.toUs - 1;
  if (newestUs === undefined) return counts;
  const end = Math.floor(newestUs / stepUs) + 1;
  const defaultSteps = Math.max(1, Math.min(DEFAULT_STEPS, Math.floor(MAX_COUNT_SPANS / spansPerStep)));
  const first = selection.fromUs === undefined ? end - defaultSteps : Math.floor(selection.fromUs / stepUs);
  if ((end - first) * spansPerStep > MAX_COUNT_SPANS) {
    throw new InputError(`with steps of ${stepS} s, the period may be ${MAX_COUNT_SPANS} ${span.name} long at most`);
  }
  for (let step = first; step < end; step++) {
    counts.bins.push({ time: formatTime(step * stepUs), accepted: 0, rejected: 0 });
  }

  const parameters = { ...classParameters(selection), ...span, first: first * spansPerStep, end: end * spansPerStep };
  const picked = `span_s = :spanS AND bin >= :first AND bin < :end AND +${IN_CLASSES}`;
  const byBin = connection.sql<{ bin: number; total: number; accepted: number }>(
    `SELECT bin, sum(echoes) AS total, sum(echoes * (class IN (SELECT id FROM classes WHERE accepted))) AS accepted
     FROM counts WHERE ${picked} GROUP BY bin`,
  );
  for (const { bin, total, accepted } of byBin.all(parameters)) {
    const step = counts.bins[Math.floor(bin / spansPerStep) - first];
    step.accepted += accepted;
    step.rejected += total - accepted;
  }
  const byClass = connection.sql<{ kind: Kind; reason: Reason | ''; total: number }>(
    `SELECT kind, reason, total FROM (SELECT class, sum(echoes) AS total FROM counts WHERE ${picked} GROUP BY class)
     JOIN classes ON id = class`,
  );
  for (const { kind, reason, total } of byClass.all(parameters)) {
    counts.byKind[kind] = (counts.byKind[kind] ?? 0) + total;
    if (reason) counts.byReason[reason] = (counts.byReason[reason] ?? 0) + total;
  }
  return counts;
}
