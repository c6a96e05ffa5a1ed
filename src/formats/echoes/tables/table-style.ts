import { quote } from '../../text.js';
import type { DateOrder, ReadOptions } from '../echo-io.js';
import { timeCell, type Row, type TableLayout } from './table-layout.js';
import { markShownBy, type DecimalMark } from './table-numbers.js';
import { splitTime } from './table-times.js';

/** What keeps a whole table from being read, and the first line that shows it. */
export interface Obstacle {
  line: number;
  field: string;
  problem: string;
}

/** How a table writes its numbers and dates, as far as the user has said or its rows have shown. */
export class TableStyle {
  decimalMark: DecimalMark | undefined;
  dateOrder: DateOrder | undefined;
  private numberDoubt: Obstacle | undefined;
  private dateDoubt: Obstacle | undefined;

  constructor(
    private readonly layout: TableLayout,
    { decimalMark, dateOrder }: ReadOptions,
  ) {
    this.decimalMark = decimalMark && ({ point: '.', comma: ',' } as const)[decimalMark];
    this.dateOrder = dateOrder;
  }

  /** The cells that could mean two things, and that no row so far has settled. */
  get doubts(): Obstacle[] {
    return [this.dateOrder ? undefined : this.dateDoubt, this.decimalMark ? undefined : this.numberDoubt].filter(
      (doubt) => doubt !== undefined,
    );
  }

  learnFrom(rows: Row[]): void {
    if (!this.decimalMark) this.learnDecimalMark(rows);
    if (!this.dateOrder) this.learnDateOrder(rows);
  }

  /** The majority decides, so that a mangled cell is a bad row, and does not change the meaning of all others. */
  private learnDecimalMark(rows: Row[]): void {
    const { columns, delimiter } = this.layout;
    const numeric = columns.filter(({ type }) => type === 'number');
    const votes = { '.': 0, ',': 0 };
    for (const { cells, number: line } of rows) {
      for (const { index, field } of numeric) {
        const cell = cells[index] ?? '';
        const mark = markShownBy(cell);
        if (mark === '.' || mark === ',') votes[mark]++;
        // Where commas part the cells, a point is a decimal point unless other cells prove that it is not.
        else if (mark && (delimiter !== ',' || cell.includes(','))) {
          const problem = `${quote(cell)} may have a decimal mark or a thousands mark; give --decimal-mark point or comma`;
          this.numberDoubt ??= { line, field, problem };
        }
      }
    }
    if (votes['.'] + votes[','] > 0) this.decimalMark = votes[','] > votes['.'] ? ',' : '.';
  }

  private learnDateOrder(rows: Row[]): void {
    const votes = { dmy: 0, mdy: 0 };
    for (const row of rows) {
      const cell = timeCell(row, this.layout);
      const time = /^\d{4}/.test(cell) ? undefined : splitTime(cell);
      if (!time || time.order) continue;
      const [first, second] = time.date;
      if (first > 12) votes.dmy += Number(second <= 12);
      else if (second > 12) votes.mdy++;
      else if (first !== second && !time.dotted) {
        const problem = `${quote(cell)} can be in month ${first} or in month ${second}; give --date-order mdy or dmy`;
        this.dateDoubt ??= { line: row.number, field: 'time', problem };
      }
    }
    if (votes.dmy + votes.mdy > 0) this.dateOrder = votes.mdy > votes.dmy ? 'mdy' : 'dmy';
  }
}
