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

export function sourceOf(ingest: IngestSettings, link: number): (typeof SOURCES)[number] {
  return SOURCES.find((source) => source.entries?.(ingest).some((entry) => entry.link === link) ?? true)!;
}
