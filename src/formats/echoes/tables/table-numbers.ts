export type DecimalMark = '.' | ',';

/** Thousands are parted by the other mark, a space or an apostrophe. India parts all but the last group in twos. */
function numberPattern(decimal: DecimalMark, other: DecimalMark): RegExp {
  const grouped = `[1-9]\\d{0,2}(?:[${other} '’]\\d{2,3})*[${other} '’]\\d{3}`;
  return new RegExp(`^[+-]?(?:(?:\\d+|${grouped})(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[+-]?\\d+)?$`, 'i');
}

const NUMBER = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };
const THOUSANDS = { '.': /[, '’]/g, ',': /[. '’]/g };

/** The value of a cell in a table with this decimal mark, or NaN. */
export function parseNumber(cell: string, mark: DecimalMark): number {
  if (!NUMBER[mark].test(cell)) return NaN;
  let value = mark === '.' ? Number(cell) : NaN;
  if (Number.isNaN(value)) value = Number(cell.replace(THOUSANDS[mark], '').replace(',', '.'));
  return Number.isFinite(value) ? value : NaN;
}

/** The decimal mark that a cell proves; `either` if its value depends on the mark, as that of 1.234 does. */
export function markShownBy(cell: string): DecimalMark | 'either' | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const [point, comma] = [NUMBER['.'].test(cell), NUMBER[','].test(cell)];
  if (point === comma) return point ? 'either' : undefined;
  return point ? '.' : ',';
}
