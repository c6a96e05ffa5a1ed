export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** UTF-16 shows by its byte-order mark or, since our files start in ASCII, by a zero in every other byte. */
export function encodingOf([a, b, c, d]: Uint8Array): TextEncoding {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return 'utf-8';
}

/** One kind of line end and one kind of space, and none of the invisible marks that editors leave. */
export function tidyText(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00a0\u2007\u202f]/g, ' ')
    .replace(/[\ufeff\u200b]/g, '')
    .replaceAll('\x1a', '');
}

/** Text as people save it: UTF-8 or UTF-16, with or without a mark, and otherwise Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return tidyText(new TextDecoder(encoding, { fatal: encoding === 'utf-8' }).decode(bytes));
  } catch {
    return tidyText(new TextDecoder('windows-1252').decode(bytes).replace(/^ï»¿/, ''));
  }
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** The value of a decimal number, or NaN. Unlike `Number`, it takes neither empty text nor hexadecimal. */
export function parseDecimal(text: string): number {
  const value = DECIMAL.test(text.trim()) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** A user's text as it may stand in a message: quoted, short and without control characters. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

/** Says why a text is no number. */
export function notANumber(text: string): string {
  const hasComma = /^\s*[+-]?[\d.]*,[\d,.]+(e[+-]?\d+)?\s*$/i.test(text);
  const cause = hasComma ? ': write a decimal point, not a decimal comma, and no thousands separator' : '';
  return `${quote(text)} is not a number${cause}`;
}
