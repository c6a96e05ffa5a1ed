import { COLUMNS } from '../csv.js';
import { PLAIN_FIELDS } from '../echo-record.js';
import type { Line, Lines } from '../text-lines.js';

/** A column of a table that holds a field of the echo. */
export interface Column {
  /** Among the cells of a row. */
  index: number;
  field: string;
  type: 'string' | 'number' | 'boolean';
  /** What its numbers are multiplied by: 1000 for a length whose title ends in `Km`. */
  scale: number;
}

export interface TableLayout {
  delimiter: string;
  /** The count of cells in the header. */
  width: number;
  /** In the order of the echo's fields. */
  columns: Column[];
  timeAt: number;
  /** Of a column `date`, in a table whose `time` is the time of day alone; or -1. */
  dateAt: number;
}

export interface Row extends Omit<Line, 'text'> {
  cells: string[];
}

const plain = (title: string): string => title.toLowerCase().replace(/[^a-z0-9]/g, '');

const TITLES = new Map(
  COLUMNS.flatMap((field): [string, Omit<Column, 'index'>][] => {
    const type = (PLAIN_FIELDS as Record<string, Column['type'] | undefined>)[field] ?? 'number';
    const titles = /^(path|height)/.test(field) ? [field, field.replace(/M$/, 'Km')] : [field];
    return titles.map((title) => [plain(title), { field, type, scale: title === field ? 1 : 1000 }]);
  }),
);
TITLES.set('timeutc', TITLES.get('time')!);

/** The layout that a line gives, if it is the header of a table of echoes. */
export function tableLayout(line: string): TableLayout | undefined {
  for (const delimiter of [',', ';', '\t', '|']) {
    const titles = (cellsOf(line, delimiter) ?? []).map(plain);
    const columns = titles
      .flatMap((title, index) => (TITLES.has(title) ? { ...TITLES.get(title)!, index } : []))
      .sort((a, b) => COLUMNS.indexOf(a.field) - COLUMNS.indexOf(b.field));
    const time = columns.find(({ field }) => field === 'time');
    if (time && titles.includes('accepted')) {
      return { delimiter, width: titles.length, columns, timeAt: time.index, dateAt: titles.indexOf('date') };
    }
  }
  return undefined;
}

/** Nothing if a cell's quotes are still open at the end. A quote within a cell that did not start with one is text. */
function cellsOf(text: string, delimiter: string): string[] | undefined {
  const pieces = text.split(delimiter);
  if (!text.includes('"')) return pieces.map((cell) => cell.trim());
  const hasOddQuotes = (piece: string): boolean => piece.split('"').length % 2 === 0;
  const cells: string[] = [];
  for (let next = 0; next < pieces.length;) {
    let cell = pieces[next++].trimStart();
    // A delimiter between quotes belongs to the cell.
    for (let isOpen = cell.startsWith('"') && hasOddQuotes(cell); isOpen; isOpen = !hasOddQuotes(pieces[next++])) {
      if (next === pieces.length) return undefined;
      cell += delimiter + pieces[next];
    }
    cell = cell.trimEnd();
    cells.push(cell.startsWith('"') && cell.endsWith('"') ? cell.slice(1, -1).replaceAll('""', '"').trim() : cell);
  }
  return cells;
}

/** A note in a cell may hold line ends. A quote that stays open for longer than this was a stray one. */
const MAX_LINES_OF_ROW = 20;

/** The rows that hold data. Spreadsheets leave rows of empty cells, and files joined end to end repeat the header. */
export async function* rowsOf(batches: Lines, { delimiter, timeAt }: TableLayout): AsyncGenerator<Row[], void> {
  const waiting: Line[] = [];
  function takeRows(rows: Row[], isLast: boolean): void {
    while (waiting.length > 0) {
      let [count, text] = [1, waiting[0].text];
      let cells = cellsOf(text, delimiter);
      while (!cells && count < waiting.length) cells = cellsOf((text += `\n${waiting[count++].text}`), delimiter);
      if (!cells && count < MAX_LINES_OF_ROW && !isLast) return;
      if (!cells) [count, cells] = [1, waiting[0].text.split(delimiter)];
      const lines = waiting.splice(0, count);
      if (cells.some(Boolean) && !/^time\W*(utc\W*)?$/i.test(cells[timeAt])) {
        rows.push({ cells, number: lines[0].number, ended: lines[count - 1].ended });
      }
    }
  }
  for await (const lines of batches) {
    const rows: Row[] = [];
    for (const line of lines) {
      waiting.push(line);
      takeRows(rows, false);
    }
    yield rows;
  }
  const rows: Row[] = [];
  takeRows(rows, true);
  yield rows;
}

/** The date and time of a row, as one text. */
export function timeCell({ cells }: Row, { timeAt, dateAt }: TableLayout): string {
  const cell = cells[timeAt] ?? '';
  return dateAt >= 0 && /^\d\d?:/.test(cell) ? `${cells[dateAt]} ${cell}` : cell;
}
