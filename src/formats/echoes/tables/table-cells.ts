import { InputError } from '../../../radar/errors.js';
import { formatTime, parseTime } from '../../../radar/time.js';
import { quote } from '../../text.js';
import { fromText } from '../csv.js';
import { timeCell, type Column, type Row, type TableLayout } from './table-layout.js';
import { markShownBy, parseNumber } from './table-numbers.js';
import type { TableStyle } from './table-style.js';
import { splitTime, timeUsOf } from './table-times.js';
import { isMissing, parseTruth } from './table-words.js';

const MARK_NAMES = { '.': 'decimal point', ',': 'decimal comma' };
const ORDER_NAMES = { dmy: 'day, month, year', mdy: 'month, day, year', ymd: 'year, month, day' };

/** Gives the cells of a table their values. An error says what is wrong with a cell, but not where it is. */
export class TableCells {
  /** What the user should know of the times that were read. */
  readonly remarks = new Set<string>();

  constructor(
    private readonly layout: TableLayout,
    private readonly style: TableStyle,
    private readonly orderIsGiven: boolean,
  ) {}

  /** Nothing for a cell without a value. */
  valueOf(row: Row, { index, field, type, scale }: Column): string | number | boolean | undefined {
    const cell = row.cells[index] ?? '';
    if (field === 'time') return this.time(timeCell(row, this.layout));
    if (cell === '') return undefined;
    if (type === 'number') return this.number(cell, scale);
    if (field === 'id' || field === 'station') return fromText(cell);
    if (isMissing(cell)) return undefined;
    if (type === 'string') return cell.toLowerCase();
    const truth = parseTruth(cell);
    if (truth !== undefined) return truth;
    const advice = /[\u0080-\u00ff]/.test(cell) ? '; if that is garbled, name the code page with --encoding' : '';
    throw new InputError(`expected true or false, but found ${quote(cell)}${advice}`);
  }

  private number(cell: string, scale: number): number | undefined {
    const mark = this.style.decimalMark ?? '.';
    const value = parseNumber(cell, mark);
    if (!Number.isNaN(value)) return scale === 1 ? value : Number((value * scale).toPrecision(15));
    if (isMissing(cell)) return undefined;
    const cause = markShownBy(cell) ? ` in a table with a ${MARK_NAMES[mark]}` : '';
    throw new InputError(`${quote(cell)} is not a number${cause}`);
  }

  private time(cell: string): string {
    if (!Number.isNaN(parseTime(cell))) return cell;
    const time = splitTime(cell);
    if (!time) {
      const lostDate = /^\d\d?:\d\d[:.,\d]*$/.test(cell);
      const cause = lostDate ? '; the spreadsheet saved no date, so format the column as yyyy-mm-dd hh:mm:ss.000' : '';
      throw new InputError(`expected a time such as 2024-01-31T06:00:04.965Z, but found ${quote(cell)}${cause}`);
    }
    const order = this.style.dateOrder ?? 'dmy';
    const timeUs = timeUsOf(time, order);
    if (!(timeUs >= 0 && timeUs < Number.MAX_SAFE_INTEGER)) {
      throw new InputError(`${quote(cell)} is no date from 1970 on as ${ORDER_NAMES[time.order ?? order]}`);
    }
    if (!time.hasSeconds) this.remarks.add('its times have lost their seconds, and are read as whole minutes');
    if (!time.order && !time.dotted && !this.orderIsGiven && time.date[2] < 100 && timeUsOf(time, 'ymd') >= 0) {
      this.remarks.add('its years have two digits, and are taken to stand last; otherwise give --date-order ymd');
    }
    return formatTime(timeUs);
  }
}
