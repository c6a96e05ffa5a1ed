import type { Radar } from '../radar/station.js';
import type { IngestSettings, LiveContext, PulseSource, StoredContext } from './pulse-source.js';

interface Kind<Stored, Context> {
  stored: Stored;
  /** The configured entries that name its links. Absent for the source that takes all other links. */
  entries?(ingest: IngestSettings): { link: number }[];
  load(): Promise<{ start(context: Context): PulseSource | Promise<PulseSource> }>;
}

/** Every way that pulses arrive. Each is loaded only by the thread that runs it. */
export const SOURCES: readonly (Kind<false, LiveContext> | Kind<true, StoredContext>)[] = [
  { stored: true, entries: ({ folders }) => folders, load: () => import('./folder/folder-source.js') },
  { stored: false, entries: ({ rawIq }) => rawIq, load: () => import('./raw-iq-source.js') },
  { stored: false, load: () => import('./frame-source.js') },
];

/**
 * The id of the link whose input feeds this one. Links that share their samples need only one input between them:
 * a link without an entry of its own takes that of another, and those that take frames have one stream of them.
 */
export function feederOf(ingest: IngestSettings, { link, sharedWith = [] }: Radar): number {
  const ids = [link, ...sharedWith].map(({ id }) => id);
  const named = SOURCES.flatMap((source) => source.entries?.(ingest) ?? []).map((entry) => entry.link);
  return ids.find((id) => named.includes(id)) ?? Math.min(...ids);
}

export function sourceOf(ingest: IngestSettings, radar: Radar): (typeof SOURCES)[number] {
  const link = feederOf(ingest, radar);
  return SOURCES.find((source) => source.entries?.(ingest).some((entry) => entry.link === link) ?? true)!;
}
