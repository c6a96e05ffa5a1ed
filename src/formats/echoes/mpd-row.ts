import { InputError } from '../../radar/errors.js';
import { formatTime, parseTime } from '../../radar/time.js';
import { notANumber, parseDecimal, quote } from '../text.js';

export const MPD_TITLE =
  '  Date        Time       File   Rge     Ht     Vrad   delVr  Theta  Phi0 Ambig Delphase ant pair  IREX amax  Tau  vmet  snrdb';

/** Each number's title, the column where it ends, and its decimals; a whole number has none. */
const NUMBERS = [
  ['Rge', 36, 1],
  ['Ht', 43, 1],
  ['Vrad', 51, 2],
  ['delVr', 58, 2],
  ['Theta', 65, 1],
  ['Phi0', 73, 1],
  ['Ambig', 76],
  ['Delphase', 84, 1],
  ['antPair', 91],
  ['IREX', 100],
  ['amax', 108, 0],
  ['Tau', 114, 3],
  ['vmet', 120, 2],
  ['snrdb', 126, 1],
] as const;
const ENDS = [11, 24, 30, ...NUMBERS.map(([, end]) => end)];

/** SKiYMET's mark for an unknown `vmet`. We use it for any unknown but a velocity, which may well have that value. */
const UNKNOWN = '-9.99';

/** One row in SKiYMET's own names and units. What is unknown is NaN. */
export type MpdRow = { timeUs: number; File: string } & Record<(typeof NUMBERS)[number][0], number>;

export function formatRow(row: MpdRow): string {
  const [date, clock] = formatTime(Math.floor(row.timeUs / 1000) * 1000 + 1).split('T');
  const start = [date.replaceAll('-', '/'), clock.slice(0, 12).replace(/^0/, ''), row.File];
  const numbers = NUMBERS.map(([name, end, decimals], i) => formatNumber(row[name], end - ENDS[i + 2], decimals));
  return [...start, ...numbers].reduce((line, field, i) => line + field.padStart(ENDS[i] - line.length), '');
}

/** As Fortran writes it, with no zero before the point. Decimals give way so that a space stays between fields. */
function formatNumber(value: number, width: number, decimals?: number): string {
  if (!Number.isFinite(value)) return decimals === undefined ? '0' : UNKNOWN;
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  for (let kept = decimals ?? 0; kept >= 0; kept--) {
    const digits = Math.abs(value).toFixed(kept);
    const text = sign + (kept > 0 ? digits.replace(/^0/, '') : digits + (decimals === undefined ? '' : '.'));
    if (text.length < width) return text;
  }
  return '*'.repeat(width - 1);
}

/** Fields are split at spaces, so that their columns may have shifted; only those that touch are cut by column. */
export function parseRow(line: string): MpdRow {
  let fields = line.trim().split(/\s+/);
  if (fields.length < ENDS.length && line.trimEnd().length === ENDS.at(-1)) {
    fields = ENDS.map((end, i) => line.slice(ENDS[i - 1] ?? 0, end).trim());
  }
  if (fields.length !== ENDS.length) throw new InputError(`expected ${ENDS.length} fields, but found ${fields.length}`);
  const [date, clock, file, ...numbers] = fields;
  const timeUs = parseTime(`${date.replaceAll('/', '-')}T${clock.replace(/^\d:/, '0$&')}Z`);
  if (Number.isNaN(timeUs)) {
    throw new InputError(`expected a time such as 2024/01/31 6:00:04.965, but found ${quote(`${date} ${clock}`)}`);
  }
  if (file.length > 5) throw new InputError(`File: expected at most 5 characters, but found ${quote(file)}`);
  const values = NUMBERS.map(([name], i) => {
    const text = numbers[i];
    // Fortran writes asterisks for a value that does not fit.
    if (/^(\*+|-?nan)$/i.test(text) || (text === UNKNOWN && name !== 'Vrad' && name !== 'snrdb')) return [name, NaN];
    const value = parseDecimal(text);
    if (Number.isNaN(value)) throw new InputError(`${name}: ${notANumber(text)}`);
    return [name, value];
  });
  return { timeUs, File: file, ...Object.fromEntries(values) } as MpdRow;
}
