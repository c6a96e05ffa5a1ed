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

/** With `lacksSnr`, an unknown SNR is left out, as in the versions that have no column for it. */
export function formatRow(row: MpdRow, lacksSnr = false): string {
  const [date, clock] = formatTime(Math.floor(row.timeUs / 1000) * 1000 + 1).split('T');
  const start = [date.replaceAll('-', '/'), clock.slice(0, 12).replace(/^0/, ''), row.File];
  const numbers = NUMBERS.map(([name, end, decimals], i) => formatNumber(row[name], end - ENDS[i + 2], decimals));
  if (lacksSnr && Number.isNaN(row.snrdb)) numbers.pop();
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

/**
 * Fields are split at spaces, so that their columns may have shifted; only those that touch are cut by column.
 * Versions before 2.2 may lack the last field.
 */
export function parseRow(line: string, mayLackSnr = false): MpdRow {
  let fields = line.trim().split(/\s+/);
  const fewest = ENDS.length - Number(mayLackSnr);
  const byWidth = 1 + ENDS.indexOf(line.trimEnd().length);
  if (byWidth >= fewest && fields.length < byWidth) {
    fields = ENDS.slice(0, byWidth).map((end, i) => line.slice(ENDS[i - 1] ?? 0, end).trim());
  }
  if (fields.length < fewest || fields.length > ENDS.length) {
    throw new InputError(`expected ${fewest} fields, but found ${fields.length}`);
  }
  const [date, clock, file] = fields;
  const timeUs = parseTime(`${date.replaceAll('/', '-')}T${clock.replace(/^\d:/, '0$&')}Z`);
  if (Number.isNaN(timeUs)) {
    throw new InputError(`expected a time such as 2024/01/31 6:00:04.965, but found ${quote(`${date} ${clock}`)}`);
  }
  if (file.length > 5) throw new InputError(`File: expected at most 5 characters, but found ${quote(file)}`);
  const row = { timeUs, File: file } as MpdRow;
  for (const [i, [name]] of NUMBERS.entries()) {
    const text = fields.at(i + 3) ?? UNKNOWN;
    row[name] = text === UNKNOWN && name !== 'Vrad' ? NaN : parseDecimal(text);
    // Fortran writes asterisks for a value that does not fit.
    if (Number.isNaN(row[name]) && text !== UNKNOWN && !/^(\*+|-?nan)$/i.test(text)) {
      throw new InputError(`${name}: ${notANumber(text)}`);
    }
  }
  return row;
}
