import { isUtf8 } from 'node:buffer';

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** UTF-16 shows by its byte-order mark or, since our files start in ASCII, by a zero in every other byte. */
export function encodingOf([a, b, c, d]: Uint8Array): TextEncoding {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return 'utf-8';
}

/** One kind of line end, space and minus sign, and none of the invisible marks that editors leave. */
export function tidyText(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00a0\u2007\u202f]/g, ' ')
    .replace(/[\ufeff\u200b]/g, '')
    .replaceAll('\u2212', '-')
    .replaceAll('\x1a', '');
}

/** Runs of bytes beyond ASCII are judged one by one, since a file may have been edited in both UTF-8 and Latin-1. */
const BEYOND_ASCII = /[\x80-\xff]+/g;

function latin1(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}

/** Text as people save it: UTF-8 or UTF-16, with or without a mark, and otherwise Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  if (encoding !== 'utf-8' || isUtf8(bytes)) return tidyText(new TextDecoder(encoding).decode(bytes));
  return tidyText(
    latin1(bytes).replace(BEYOND_ASCII, (run) => {
      const runBytes = Buffer.from(run, 'latin1');
      return isUtf8(runBytes) ? runBytes.toString() : run;
    }),
  );
}

export const OTHER_CODE_PAGE = 'its text is not UTF-8, UTF-16 or Latin-1; save it as UTF-8';

/** No language that Latin-1 serves has four letters beyond ASCII in a row; Cyrillic and Asian code pages do. */
export function isOtherCodePage(bytes: Uint8Array): boolean {
  const runs = encodingOf(bytes) === 'utf-8' ? (latin1(bytes).match(BEYOND_ASCII) ?? []) : [];
  return runs.some((run) => run.replaceAll('\xa0', '').length >= 4 && !isUtf8(Buffer.from(run, 'latin1')));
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
