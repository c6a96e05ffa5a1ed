import { InvalidArgumentError } from 'commander';
import { notANumber, parseDecimal } from '../formats/text.js';
import { parseTime } from '../radar/time.js';

/** A parser for an option whose value is a number from `min` to `max`. */
export function numberOption(min = -Infinity, max = Infinity): (text: string) => number {
  return (text) => {
    const value = parseDecimal(text);
    if (Number.isNaN(value)) throw new InvalidArgumentError(`${notANumber(text)}.`);
    if (value < min) throw new InvalidArgumentError(`Expected at least ${min}.`);
    if (value > max) throw new InvalidArgumentError(`Expected at most ${max}.`);
    return value;
  };
}

export function integerOption(min = -Infinity, max = Infinity): (text: string) => number {
  return (text) => {
    const value = numberOption(min, max)(text);
    if (!Number.isSafeInteger(value)) throw new InvalidArgumentError('Expected a whole number.');
    return value;
  };
}

/** A link's id, as a pulse frame can hold it. */
export const linkOption = integerOption(0, 65_535);

/** So many times real time, or `max` for no limit. */
export function speedOption(text: string): number {
  return text === 'max' ? Infinity : numberOption(0.001)(text);
}

/** Unix microseconds of an RFC 3339 time. The zone, which is then UTC, the seconds or the whole clock may be left out. */
export function timeOption(text: string): number {
  const unixUs = ['', 'Z', ':00Z', 'T00:00:00Z']
    .map((rest) => parseTime(text.trim().replace(/(?<=[T ]\d\d:\d\d)(?=[Z+-])/i, ':00') + rest))
    .find((value) => !Number.isNaN(value));
  if (unixUs === undefined)
    throw new InvalidArgumentError('Expected a time such as 2024-01-31 or 2024-01-31T06:00:00Z.');
  return unixUs;
}

/** The text for `addHelpText('after', ...)`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
