import type { Radar } from '../../radar/station.js';
import type { EchoFormat } from './echo-format.js';
import type { Echoes, WriteContext } from './echo-io.js';
import { checkMpdRadars, encodeMpd } from './mpd-writer.js';

/** Refuses a format that cannot hold these radars' echoes, before any work is done or any byte sent. */
export function checkFormat(format: EchoFormat, radars: Radar[]): void {
  if (format === 'mpd') checkMpdRadars(radars);
}

/** The content of a file of echoes. Text comes as the echoes do; HDF5 comes when the last is in. */
export async function* encodeEchoes(
  format: EchoFormat,
  echoes: Echoes,
  context: WriteContext,
): AsyncGenerator<string | Uint8Array, void> {
  switch (format) {
    case 'jsonl':
      for await (const echo of echoes) yield `${JSON.stringify(echo)}\n`;
      return;
    case 'csv':
      return yield* (await import('./csv.js')).encodeCsv(echoes);
    case 'mpd':
      return yield* encodeMpd(echoes, context);
    case 'hdf5':
      return yield* (await import('./mmaria-writer.js')).encodeMmaria(echoes, context);
  }
}
