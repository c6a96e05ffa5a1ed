/** One line of a plot's data. Its keys name the columns, with their units. */
export type Row = Record<string, string | number | boolean | null | undefined>;

function cell(value: Row[string]): string {
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : '';
  // A spreadsheet would run a name that begins like a formula.
  const text = String(value ?? '').replace(/^[=+\-@\t\r]/, "'$&");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** What was not measured is an empty cell. */
export function toCsv(rows: Row[]): string {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  return lines.map((values) => `${values.map(cell).join()}\n`).join('');
}

/** Some fields of a record, in the order given. */
export function pick<Item>(item: Item, fields: readonly (keyof Item & string)[]): Row {
  return Object.fromEntries(fields.map((field) => [field, item[field]])) as Row;
}
