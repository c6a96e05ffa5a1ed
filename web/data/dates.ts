import { parseTime } from '../../src/radar/time.js';
import { DAY_S, timeOf } from '../format.js';

/** In Unix seconds. `toS` is not included. */
export interface Span {
  fromS: number;
  toS: number;
}

/** A UTC day or month. */
export interface Dated extends Span {
  unit: 'day' | 'month';
  /** As in the address: `2024-01-31` or `2024-01`. */
  name: string;
}

/** The day or month that holds a time. */
export function dated(unit: Dated['unit'], timeS: number): Dated {
  if (unit === 'day') {
    const fromS = DAY_S * Math.floor(timeS / DAY_S);
    return { unit, name: timeOf(fromS).slice(0, 10), fromS, toS: fromS + DAY_S };
  }
  const date = new Date(1000 * timeS);
  const [fromS, toS] = [0, 1].map((ahead) => Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + ahead) / 1000);
  return { unit, name: timeOf(fromS).slice(0, 7), fromS, toS };
}

/** Undefined if the text names no day or month. A year that is still being typed, such as 0020, names none. */
export function parseDated(name = ''): Dated | undefined {
  if (!/^[12]\d{3}-\d\d(-\d\d)?$/.test(name)) return undefined;
  const unit = name.length === 7 ? 'month' : 'day';
  const timeUs = parseTime(`${name}${unit === 'month' ? '-01' : ''}T00:00:00Z`);
  return Number.isNaN(timeUs) ? undefined : dated(unit, timeUs / 1e6);
}

/** As in `31 January 2024` and `January 2024`. */
export function inWords({ unit, fromS }: Dated): string {
  const day = unit === 'day' ? 'numeric' : undefined;
  return new Date(1000 * fromS).toLocaleDateString('en-GB', { timeZone: 'UTC', year: 'numeric', month: 'long', day });
}

export function asQuery({ fromS, toS }: Span): { from: string; to: string } {
  return { from: timeOf(fromS), to: timeOf(toS) };
}

/** The last piece may be shorter. */
export function piecesOf({ fromS, toS }: Span, lengthS: number): Span[] {
  return Array.from({ length: Math.ceil((toS - fromS) / lengthS) }, (_, index) => ({
    fromS: fromS + index * lengthS,
    toS: Math.min(toS, fromS + (index + 1) * lengthS),
  }));
}
