import { stringify } from 'csv-stringify/sync';
import type { Echoes } from './echo-io.js';
import { PLAIN_FIELDS } from './echo-record.js';

const PLAIN = Object.keys(PLAIN_FIELDS) as (keyof typeof PLAIN_FIELDS)[];
/** Scripts may count columns, so the Bragg vector keeps its place, and newer fields follow it. */
const BRAGG_AT = PLAIN.indexOf('overflow') + 1;
export const BRAGG = ['braggEastRadPerM', 'braggNorthRadPerM', 'braggUpRadPerM'];
export const COLUMNS = [...PLAIN.slice(0, BRAGG_AT), ...BRAGG, ...PLAIN.slice(BRAGG_AT)];

/** What a spreadsheet takes for a formula. Text that already has our mark matches too, so that reading can undo it. */
const FORMULA = /^['"\s]*[=+\-@＝＋－＠]/;

function asText(text: string): string {
  const line = text.replace(/\p{Cc}/gu, ' ');
  // A spreadsheet that splits at semicolons would start a new cell after one.
  return line.replace(/^|(?<=;)/g, (_, at: number) => (FORMULA.test(line.slice(at)) ? "'" : ''));
}

export function fromText(cell: string): string {
  return cell.replace(/(?<=^|;)'/g, (mark, at: number) => (FORMULA.test(cell.slice(at + 1)) ? '' : mark));
}

export async function* encodeCsv(echoes: Echoes): AsyncGenerator<string, void> {
  yield stringify([COLUMNS]);
  for await (const echo of echoes) {
    const cells = PLAIN.map((key) => echo[key]);
    cells.splice(BRAGG_AT, 0, ...BRAGG.map((_, axis) => echo.braggRadPerM?.[axis]));
    yield stringify([cells], { cast: { string: asText, boolean: String } });
  }
}
