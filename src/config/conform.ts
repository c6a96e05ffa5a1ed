import { Check } from 'typebox/schema';
import { notANumber, parseDecimal, quote } from '../formats/text.js';

export type KeyPath = (string | number)[];

export interface Problem {
  path: KeyPath;
  message: string;
}

/** The keywords of JSON Schema that the wording of a problem draws on. */
interface Schema {
  type?: string;
  description?: string;
  default?: unknown;
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  /** Our own keyword: the likely cause of a number that is out of range. */
  cause?: (value: number) => string | undefined;
  /** Our own keyword, on a union: the member that a value is meant to be. */
  formOf?: (value: unknown) => Schema;
}

const TYPE_WORDS: Record<string, string> = {
  object: 'a mapping of keys to values',
  array: 'a list',
  string: 'text',
  number: 'a number',
  integer: 'a whole number',
  boolean: 'true or false',
};

/**
 * Returns a copy of the value with the schema's defaults filled in, and adds to `problems` all that is
 * wrong with it. The schema decides what is valid; this walk finds the key and the words.
 */
export function conform(schema: Schema, given: unknown, problems: Problem[], path: KeyPath = []): unknown {
  if (schema.formOf) return conform(schema.formOf(given), given, problems, path);
  const known = problems.length;
  let value: unknown = given ?? structuredClone(schema.default);
  if (schema.properties && isMapping(value)) {
    value = conformMapping(schema, value, problems, path);
  } else if (schema.items && Array.isArray(value)) {
    value = value.map((item, index) => conform(schema.items ?? {}, item, problems, [...path, index]));
  } else if (typeof value === 'string') {
    value = value.trim();
  }
  if (problems.length === known && !Check(schema, value)) {
    problems.push({ path, message: `expected ${expectation(schema)}, but ${finding(schema, value)}` });
  }
  return value;
}

function conformMapping(
  { properties = {}, required = [] }: Schema,
  given: Record<string, unknown>,
  problems: Problem[],
  path: KeyPath,
): Record<string, unknown> {
  const unused = Object.keys(properties).filter((key) => !Object.hasOwn(given, key));
  const misspelt = new Set<string | undefined>();
  for (const key of Object.keys(given).filter((key) => !Object.hasOwn(properties, key))) {
    const meant = closest(key, unused) ?? closest(key, Object.keys(properties));
    misspelt.add(meant);
    // In braces, YAML reads `eastM: 23,03` as `eastM: 23` and a key `03`.
    if (/^\d/.test(key) && given[key] === null) {
      problems.push({ path, message: 'a number here has a decimal comma: write a decimal point' });
    } else {
      const advice = meant ? `did you mean ${meant}?` : `the keys here are ${Object.keys(properties).join(', ')}`;
      problems.push({ path: [...path, key], message: `unknown key; ${advice}` });
    }
  }
  const result: Record<string, unknown> = {};
  for (const [key, schema] of Object.entries(properties)) {
    const absent = (given[key] ?? schema.default) === undefined;
    if (absent && (!required.includes(key) || misspelt.has(key))) continue;
    result[key] = conform(schema, given[key], problems, [...path, key]);
  }
  return result;
}

function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function expectation({ description, type = '', enum: choices, minimum, maximum }: Schema): string {
  if (description) return description;
  if (choices) return `one of ${choices.join(', ')}`;
  const from = minimum === undefined ? '' : ` from ${minimum}`;
  return `${TYPE_WORDS[type] ?? 'another value'}${from}${maximum === undefined ? '' : ` up to ${maximum}`}`;
}

/** Text is repeated only where it cannot be a secret, such as a token. */
function finding(schema: Schema, value: unknown): string {
  if (value === undefined) return 'it is missing';
  if (value === '') return 'it is empty';
  if (Array.isArray(value)) return `found a list of ${value.length}`;
  if (isMapping(value)) return 'found a mapping';
  if (schema.type === 'string') {
    return typeof value === 'string' ? 'the text is not of that form' : `found a ${typeof value}; put it in quotes`;
  }
  if (typeof value === 'number') {
    const cause = schema.cause?.(value);
    return `found ${value}${cause ? `; ${cause}` : ''}`;
  }
  if (typeof value !== 'string') return `found ${JSON.stringify(value)}`;
  if (schema.type === 'number' || schema.type === 'integer') {
    if (!Number.isNaN(parseDecimal(value))) return `found the text ${quote(value)}; leave out the quotes`;
    return notANumber(value) + (/^[\d.,]+\s*[a-zµ°]+$/i.test(value) ? ": the unit is in the key's name" : '');
  }
  return schema.enum || schema.type === 'boolean' ? `found ${quote(value)}` : 'found text';
}

/** The key that differs by a few letters, or by its unit alone. */
function closest(typed: string, keys: string[]): string | undefined {
  const plain = (key: string): string => key.toLowerCase().replace(/[^a-z0-9]/g, '');
  const word = plain(typed).slice(0, 64);
  const [best] = keys.map((key) => ({ key, edits: editDistance(word, plain(key)) })).sort((a, b) => a.edits - b.edits);
  if (best && best.edits <= Math.max(1, Math.round(word.length / 3))) return best.key;
  return word.length < 3 ? undefined : keys.find((key) => plain(key).startsWith(word));
}

/** Levenshtein's distance, with a swap of neighbours counted as one edit. */
function editDistance(a: string, b: string): number {
  const edits = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      edits[i][j] = Math.min(
        edits[i - 1][j] + 1,
        edits[i][j - 1] + 1,
        edits[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? edits[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return edits[a.length][b.length];
}
