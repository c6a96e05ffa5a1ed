import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import type { Echo } from '../../radar/echo.js';
import { InputError, messageOf } from '../../radar/errors.js';
import type { Echoes, ReadOptions } from './echo-io.js';
import { PLAIN_FIELDS, checkEcho } from './echo-record.js';
import { parseLines, type Line } from './text-lines.js';
import { notANumber, parseDecimal, quote } from '../text.js';

const PLAIN = Object.keys(PLAIN_FIELDS) as (keyof typeof PLAIN_FIELDS)[];
/** Scripts may count columns, so the Bragg vector keeps its place, and newer fields follow it. */
const BRAGG_AT = PLAIN.indexOf('overflow') + 1;
const BRAGG = ['braggEastRadPerM', 'braggNorthRadPerM', 'braggUpRadPerM'];
const COLUMNS = [...PLAIN.slice(0, BRAGG_AT), ...BRAGG, ...PLAIN.slice(BRAGG_AT)];

/** What a spreadsheet takes for a formula. Text that already has our mark matches too, so that reading can undo it. */
const FORMULA = /^['"\s]*[=+\-@＝＋－＠]/;

function asText(text: string): string {
  const line = text.replace(/\p{Cc}/gu, ' ');
  // A spreadsheet that splits at semicolons would start a new cell after one.
  return line.replace(/^|(?<=;)/g, (_, at: number) => (FORMULA.test(line.slice(at)) ? "'" : ''));
}

function fromText(cell: string): string {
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

export interface CsvLayout {
  delimiter: string;
  /** For each cell, our name of its column; absent for a column that is not ours. */
  columns: (string | undefined)[];
}

function cellsOf(line: string, delimiter: string): string[] {
  if (!line.includes('"')) return line.split(delimiter).map((cell) => cell.trim());
  try {
    return parse(line, { delimiter, trim: true, relax_quotes: true })[0].map((cell) => cell.trim());
  } catch (error) {
    throw new InputError(messageOf(error).replace(/ at line \d+/, ''));
  }
}

/** The layout that a line gives, if it is the header of a table of echoes. */
export function csvLayout(line: string): CsvLayout | undefined {
  const plain = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');
  return [',', ';', '\t', '|']
    .map((delimiter) => ({
      delimiter,
      columns: line.split(delimiter).map((name) => COLUMNS.find((column) => plain(column) === plain(name))),
    }))
    .find(({ columns }) => columns.includes('time') && columns.includes('accepted'));
}

export function readCsv(
  path: string,
  { delimiter, columns }: CsvLayout,
  lines: AsyncIterable<Line>,
  options: ReadOptions,
): AsyncGenerator<Echo, void> {
  const twice = columns.find((name, index) => name && columns.indexOf(name) < index);
  if (twice) throw new InputError(`${path}: the column ${twice} appears twice`);
  const places = COLUMNS.map((name) => [name, columns.indexOf(name)] as const).filter(([, index]) => index >= 0);
  const needed = columns.findLastIndex(Boolean) + 1;

  const parseRow = ({ text, number, ended }: Line): Echo | undefined => {
    const cells = cellsOf(text, delimiter);
    // Spreadsheets leave rows of empty cells, and files joined end to end repeat the header.
    if (cells.every((cell) => cell === '') || /^time$/i.test(cells[columns.indexOf('time')])) return undefined;
    if (cells.length < needed || cells.slice(columns.length).some(Boolean)) {
      const cause = delimiter === ',' && cells.length > needed ? '; is there a decimal comma?' : '';
      throw new InputError(`expected ${columns.length} cells, but found ${cells.length}${cause}`);
    }
    const record: Record<string, unknown> = {};
    for (const [name, index] of places) record[name] = parseCell(name, cells[index]);
    if (!ended && typeof record[columns.at(-1) ?? ''] === 'number') {
      options.warn(`${path}:${number}: the last line has no line end, so its last number may be cut off`);
    }
    const bragg = BRAGG.map((name) => record[name] ?? null);
    for (const name of BRAGG) delete record[name];
    return checkEcho({ ...record, braggRadPerM: bragg.every((part) => part === null) ? null : bragg });
  };
  return parseLines(path, lines, parseRow, options);
}

function parseCell(name: string, cell: string): string | number | boolean | null {
  const type = (PLAIN_FIELDS as Record<string, string | undefined>)[name] ?? 'number';
  const isText = name === 'id' || name === 'station';
  if (cell === '' || (!isText && /^(nan|na|#?n\/a|null|none)$/i.test(cell))) return null;
  if (type === 'string') return isText ? fromText(cell) : name === 'time' ? cell : cell.toLowerCase();
  if (type === 'boolean') {
    if (/^(true|false|1|0)$/i.test(cell)) return /^[t1]/i.test(cell);
    throw new InputError(`${name}: expected true or false, but found ${quote(cell)}`);
  }
  const value = parseDecimal(cell);
  if (Number.isNaN(value)) throw new InputError(`${name}: ${notANumber(cell)}`);
  return value;
}
