import type { Echo, Summary } from '../../src/client/index.js';
import { fixed, plural } from '../format.js';
import { asQuery, type Dated } from './dates.js';
import { PLOTTED_ECHOES, type Live } from './live.js';
import { ofPeriod, whyAbsent } from './of-period.js';

/** The accepted echoes that the sky, the map and the plots of heights show. */
export interface Meteors {
  /** Newest first. */
  echoes: Echo[];
  /** How many lie in each kilometre of height, of all that `echoes` stand for. */
  byKm: Map<number, number>;
  /** How many `echoes` stand for: more, if they are a sample. */
  total: number;
  /** Says what `echoes` are. */
  note: string | undefined;
  whyEmpty: string | undefined;
}

const NONE: Meteors = { echoes: [], byKm: new Map(), total: 0, note: undefined, whyEmpty: undefined };

export function whyNoLatest({ accepted, history }: Live): string | undefined {
  if (accepted.echoes.length > 0) return undefined;
  if (history === 'loading') return 'Loading…';
  if (history !== 'loaded') return `The echoes could not be loaded: ${history.problem}`;
  return 'No meteor has been accepted yet. If pulses are flowing, look at the reasons for rejection.';
}

function latest(live: Live): Meteors {
  const { echoes } = live.accepted;
  const byKm = new Map<number, number>();
  for (const km of echoes.flatMap(({ heightM }) => (heightM === undefined ? [] : Math.floor(heightM / 1000)))) {
    byKm.set(km, (byKm.get(km) ?? 0) + 1);
  }
  const total = echoes.length;
  const note = total === PLOTTED_ECHOES ? `latest ${fixed(total)} meteors` : plural(total, 'meteor');
  return { echoes, byKm, total, note: total > 0 ? note : undefined, whyEmpty: whyNoLatest(live) };
}

function summarised({ echoes: total, heights, sample }: Summary, { unit }: Dated): Meteors {
  if (total === 0) return { ...NONE, whyEmpty: `No meteor was accepted in this ${unit}. Choose another above.` };
  const all = plural(total, 'meteor');
  return {
    echoes: sample,
    byKm: new Map(heights.map(({ heightM, echoes }) => [Math.floor(heightM / 1000), echoes])),
    total,
    note: sample.length < total ? `a fair sample: ${fixed(sample.length)} of ${all}` : all,
    whyEmpty: undefined,
  };
}

/** The latest echoes, or those of a day or month. The same object is returned until they change. */
export function meteorsOf(page: { live: Live; signal: AbortSignal }, date: Dated | undefined): () => Meteors {
  const { live, signal } = page;
  let shown: { version: unknown; meteors: Meteors } | undefined;
  const once = (version: unknown, make: () => Meteors): Meteors => {
    if (!shown || shown.version !== version) shown = { version, meteors: make() };
    return shown.meteors;
  };
  if (!date) return () => once(`${live.accepted.version} ${whyNoLatest(live)}`, () => latest(live));
  const query = { ...live.scope, ...asQuery(date) };
  const source = ofPeriod(
    page,
    () => date,
    (client) => client.summary(query, signal),
  );
  return () => {
    const [summary, whyEmpty] = [source.read(), whyAbsent(source, 'echoes')];
    return once(summary ?? whyEmpty, () => (summary ? summarised(summary, date) : { ...NONE, whyEmpty }));
  };
}
