import { appendFileSync } from 'node:fs';
import type { Echo } from '../../../radar/echo.js';
import { InputError } from '../../../radar/errors.js';
import { readBytes } from '../../file-bytes.js';
import { quote } from '../../text.js';
import { BRAGG } from '../csv.js';
import type { ReadOptions } from '../echo-io.js';
import { checkEcho } from '../echo-record.js';
import { LENGTHS, looksLikeKilometres } from '../meteor-heights.js';
import { ScratchFile } from '../scratch-file.js';
import { parseLines, type Lines } from '../text-lines.js';
import { TableCells } from './table-cells.js';
import { rowsOf, type Column, type Row, type TableLayout } from './table-layout.js';
import { markShownBy } from './table-numbers.js';
import { TableStyle, type Obstacle } from './table-style.js';
import { parseTruth } from './table-words.js';

/** Reads a table of echoes as Specular writes it, or as a spreadsheet in any usual locale saves it. */
export async function* readTable(
  path: string,
  layout: TableLayout,
  lines: Lines,
  options: ReadOptions,
): AsyncGenerator<Echo[], void> {
  const { columns, delimiter, width } = layout;
  const twice = columns.find(({ field }, index) => field === columns[index + 1]?.field);
  if (twice) throw new InputError(`${path}: the column ${twice.field} appears twice`);
  const needed = 1 + Math.max(...columns.map(({ index }) => index));
  const endsInNumber = columns.some(({ index, type }) => index === width - 1 && type === 'number');
  const style = new TableStyle(layout, options);
  const values = new TableCells(layout, style, options.dateOrder !== undefined);

  const fits = ({ cells }: Row): boolean => cells.length >= needed && !cells.slice(width).some(Boolean);
  const parseRow = (row: Row): Echo => {
    const { cells } = row;
    if (!fits(row)) {
      const cause = delimiter === ',' && cells.length > needed ? '; is there a decimal comma?' : '';
      throw new InputError(`expected ${width} cells, but found ${cells.length}${cause}`);
    }
    const record: Record<string, unknown> = {};
    let bragg: unknown[] | undefined;
    for (const column of columns) {
      let value;
      try {
        value = values.valueOf(row, column);
      } catch (error) {
        throw error instanceof InputError ? new InputError(`${column.field}: ${error.message}`) : error;
      }
      if (value === undefined) continue;
      if (column.field.startsWith('bragg')) (bragg ??= [null, null, null])[BRAGG.indexOf(column.field)] = value;
      else record[column.field] = value;
    }
    if (!row.ended && endsInNumber && cells[width - 1]) {
      options.warn(`${path}:${row.number}: the last line has no line end, so its last number may be cut off`);
    }
    if (bragg) record.braggRadPerM = bragg;
    return checkEcho(record);
  };
  const refuseIfUnreadable = (first: Row[]): void => {
    const sample = first.filter((row) => fits(row) && (row.ended || first.length === 1));
    const obstacles = [
      ...style.doubts,
      ...columns.flatMap((column) => obstacleIn(column, sample, layout, values) ?? []),
    ];
    const told = obstacles.map(({ line, field, problem }) => `${path}:${line}: ${field}: ${problem}`);
    if (told.length > 1)
      throw new InputError([`${path}: ${told.length} things keep it from being read:`, ...told].join('\n  '));
    if (told.length > 0) throw new InputError(told[0]);
  };
  yield* parseLines(path, settled(rowsOf(lines, layout), style, refuseIfUnreadable), parseRow, options);
  for (const remark of values.remarks) options.warn(`${path}: ${remark}`);
}

/**
 * Hands on rows once their meaning is sure. While a date or a number is in doubt, rows wait in a temporary file for a
 * later one to settle it. `vet` is shown the first rows before they go on, and again if a doubt stays to the end.
 */
async function* settled(
  batches: AsyncIterable<Row[]>,
  style: TableStyle,
  vet: (first: Row[]) => void,
): AsyncGenerator<Row[], void> {
  let first: Row[] | undefined;
  let isVetted = false;
  let scratch: ScratchFile | undefined;
  /** The bytes of each batch that waits. */
  const waiting: number[] = [];
  let position = 0;
  try {
    for await (const rows of batches) {
      if (rows.length === 0) continue;
      first ??= rows;
      style.learnFrom(rows);
      if (style.doubts.length > 0) {
        const bytes = Buffer.from(JSON.stringify(rows));
        appendFileSync((scratch ??= new ScratchFile()).path, bytes);
        waiting.push(bytes.length);
        continue;
      }
      if (!isVetted) vet(first);
      isVetted = true;
      for (const length of waiting.splice(0)) {
        yield JSON.parse(readBytes(scratch!.path, length, position).toString()) as Row[];
        position += length;
      }
      yield rows;
    }
    if (waiting.length > 0) vet(first!);
  } finally {
    scratch?.remove();
  }
}

/** One cell may be a slip. Only this many show that a whole column is wrong. */
const ROWS_OF_OBSTACLE = 2;

/** What is wrong with a column in all of the first rows. */
function obstacleIn(column: Column, rows: Row[], layout: TableLayout, values: TableCells): Obstacle | undefined {
  const { field, index } = column;
  const length = LENGTHS.find((name) => name === field);
  const acceptedAt = layout.columns.find((other) => other.field === 'accepted')!.index;
  const problemOf = (row: Row): string | undefined => {
    try {
      const value = values.valueOf(row, column);
      if (!length || !looksLikeKilometres(length, value as number)) return undefined;
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
    const cell = row.cells[index];
    const thousands = markShownBy(cell) === 'either' ? ', or like metres with a thousands mark' : '';
    const way = `write plain metres, or title the column ${field.replace(/M$/, 'Km')}`;
    return `values such as ${quote(cell)} look like kilometres${thousands}; ${way}`;
  };
  // A rejected echo may be at any height.
  const counts = ({ cells }: Row): boolean =>
    cells[index] !== '' && !(length && parseTruth(cells[acceptedAt]) === false);
  const filled = rows.filter(counts);
  if (filled.length < Math.max(1, Math.min(ROWS_OF_OBSTACLE, rows.length))) return undefined;
  return filled.every(problemOf) ? { line: filled[0].number, field, problem: problemOf(filled[0])! } : undefined;
}
