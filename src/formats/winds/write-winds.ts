import { encodeNetcdf } from './cf-netcdf.js';
import { valueOf, type Line, type Table } from './tables.js';

export const WIND_FORMATS = ['jsonl', 'csv', 'netcdf'] as const;
export type WindFormat = (typeof WIND_FORMATS)[number];

/** How a file of each format is named and served. The first extension is the one that we give. */
export const WIND_FILE_TYPES: Record<WindFormat, { extensions: string[]; contentType: string }> = {
  jsonl: { extensions: ['jsonl', 'ndjson'], contentType: 'application/x-ndjson' },
  csv: { extensions: ['csv'], contentType: 'text/csv; charset=utf-8' },
  netcdf: { extensions: ['nc', 'netcdf'], contentType: 'application/x-netcdf' },
};

/** The columns are named as the fields of JSON, and so carry their units. An absent value is an empty cell. */
async function* encodeCsv({ keys, quantities }: Table, lines: AsyncIterable<Line>): AsyncGenerator<string> {
  const fields = [...keys, ...quantities.flatMap(({ field, error }) => (error ? [field, error] : [field]))];
  yield `time,${fields.join()}\n`;
  for await (const line of lines) yield `${line.time},${fields.map((field) => valueOf(line, field)).join()}\n`;
}

/** Winds or tides, in the order of time, as the pieces of a file. `source` names the program. */
export async function* encodeLines(
  format: WindFormat,
  table: Table,
  lines: AsyncIterable<Line>,
  source: string,
): AsyncGenerator<string | Uint8Array> {
  if (format === 'netcdf') yield* encodeNetcdf(table, lines, source);
  else if (format === 'csv') yield* encodeCsv(table, lines);
  else for await (const line of lines) yield `${JSON.stringify(line)}\n`;
}
