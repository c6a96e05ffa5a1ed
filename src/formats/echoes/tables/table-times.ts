import { parseTime } from '../../../radar/time.js';
import type { DateOrder } from '../echo-io.js';

/** A time as it is written, before the order of its day, month and year is known. */
export interface WrittenTime {
  date: [number, number, number];
  /** Present if the writing itself shows it: by a year that stands first, or a month in words. */
  order?: DateOrder | undefined;
  /** Dates with dots have the day first wherever they are in use. */
  dotted: boolean;
  /** From the date's midnight in UTC. */
  clockUs: number;
  hasSeconds: boolean;
}

const DAY_MS = 86_400_000;
/** Spreadsheets count days from the end of 1899. These are the starts of 1970 and of 2100. */
const SERIAL_DAYS = { unixEpoch: 25_569, last: 73_051 };
/** The starts of 1980 and of 2100. */
const UNIX_SECONDS = { first: 315_532_800, last: 4_102_444_800 };

const MORNING = /(?<!\p{L})a\.? ?m\.?(?!\p{L})|上午|午前|오전/u;
const AFTERNOON = /(?<!\p{L})p\.? ?m\.?(?!\p{L})|下午|午後|오후/u;
const COMPACT = /^(\d{4})(\d\d)(\d\d)[t _-]?(\d\d)(\d\d)(\d\d)/;
const DATE_AND_CLOCK =
  /^(.+?)[ t_]+(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? *(?:z|utc?|gmt)? *(?:([+-])(\d\d?):?(\d\d)?)?$/;
const MAX_TIME_LENGTH = 80;

/** Languages in which no month has the name of another's other month. */
const MONTH_LANGUAGES = ['en', 'en-GB', 'de', 'fr', 'es', 'it', 'pt', 'nl', 'sv', 'da', 'nb', 'pl', 'ru'];
let months: Map<string, number> | undefined;

function monthNamed(word: string): number | undefined {
  if (!months) {
    months = new Map([['mrz', 3]]);
    for (const language of MONTH_LANGUAGES) {
      for (const month of ['long', 'short'] as const) {
        const format = new Intl.DateTimeFormat(language, { day: 'numeric', month, timeZone: 'UTC' });
        for (let index = 0; index < 12; index++) {
          const name = format.formatToParts(Date.UTC(2001, index)).find(({ type }) => type === 'month')!.value;
          months.set(name.toLowerCase().replace('.', ''), index + 1);
        }
      }
    }
  }
  return months.get(word);
}

function splitDate(text: string): Pick<WrittenTime, 'date' | 'order'> | undefined {
  const digits = text.match(/\d+/g) ?? [];
  const [a, b, c] = digits.map(Number);
  const yearFirst = digits[0]?.length === 4;
  // Words beside three numbers are weekdays and the like.
  if (digits.length === 3) return { date: [a, b, c], order: yearFirst ? 'ymd' : undefined };
  const month = (text.match(/\p{L}+/gu) ?? []).map(monthNamed).findLast(Boolean);
  return digits.length === 2 && month ? { date: [a, month, b], order: yearFirst ? 'ymd' : 'dmy' } : undefined;
}

/** A spreadsheet's serial date, or Unix seconds. */
function fromCount(count: number): WrittenTime | undefined {
  const isSerial = count >= SERIAL_DAYS.unixEpoch && count < SERIAL_DAYS.last;
  if (!isSerial && !(count >= UNIX_SECONDS.first && count < UNIX_SECONDS.last)) return undefined;
  // The 15 digits of a serial date hold nothing finer than a millisecond.
  const clockUs = isSerial ? 1000 * Math.round((count - SERIAL_DAYS.unixEpoch) * DAY_MS) : Math.round(count * 1e6);
  return { date: [1970, 1, 1], order: 'ymd', dotted: false, clockUs, hasSeconds: true };
}

/** Nothing if the cell holds no date with a time of day. */
export function splitTime(cell: string): WrittenTime | undefined {
  if (cell.length > MAX_TIME_LENGTH) return undefined;
  if (/^\d{5,10}([.,]\d+)?$/.test(cell)) return fromCount(Number(cell.replace(',', '.')));
  const text = cell.toLowerCase().replace(COMPACT, '$1-$2-$3 $4:$5:$6');
  const half = [MORNING, AFTERNOON].find((pattern) => pattern.test(text));
  const match = DATE_AND_CLOCK.exec(half ? text.replace(half, ' ').trim() : text);
  if (!match) return undefined;
  const [, dateText, hourText, minute, second, sign, zoneHours, zoneMinutes] = match as (string | undefined)[];
  const date = splitDate(dateText!);
  const seconds = Number(second?.replace(',', '.') ?? 0);
  let hour = Number(hourText);
  if (!date || hour > (half ? 12 : 23) || Number(minute) > 59 || seconds >= 60) return undefined;
  if (half) hour = (hour % 12) + (half === AFTERNOON ? 12 : 0);
  const aheadMinutes = (sign === '-' ? -1 : 1) * (60 * Number(zoneHours ?? 0) + Number(zoneMinutes ?? 0));
  const clockUs = Math.round(1e6 * (60 * (60 * hour + Number(minute) - aheadMinutes) + seconds));
  return { ...date, dotted: /\d\. ?\d/.test(dateText!), clockUs, hasSeconds: second !== undefined };
}

/** Unix microseconds, or NaN if there is no such date. `order` is used where the writing does not show its own. */
export function timeUsOf({ date: [a, b, c], order: shown, clockUs }: WrittenTime, order: DateOrder): number {
  const [year, month, day] = { ymd: [a, b, c], dmy: [c, b, a], mdy: [c, a, b] }[shown ?? order];
  const fullYear = year >= 100 ? year : year + (year >= 70 ? 1900 : 2000);
  const two = (value: number): string => String(value).padStart(2, '0');
  return parseTime(`${fullYear}-${two(month)}-${two(day)}T00:00:00Z`) + clockUs;
}
