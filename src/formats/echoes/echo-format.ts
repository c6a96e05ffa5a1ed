export const ECHO_FORMATS = ['jsonl', 'csv', 'mpd', 'hdf5'] as const;
export type EchoFormat = (typeof ECHO_FORMATS)[number];

/** How a file of each format is named and served. */
export const FILE_TYPES: Record<EchoFormat, { extension: string; contentType: string }> = {
  jsonl: { extension: 'jsonl', contentType: 'application/x-ndjson' },
  csv: { extension: 'csv', contentType: 'text/csv; charset=utf-8' },
  mpd: { extension: 'mpd', contentType: 'text/plain; charset=utf-8' },
  hdf5: { extension: 'h5', contentType: 'application/x-hdf5' },
};
