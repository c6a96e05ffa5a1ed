import type { Static, TSchema } from 'typebox';
import { LineCounter, isNode, parseDocument } from 'yaml';
import { readSmallFile } from '../formats/file-bytes.js';
import { OTHER_CODE_PAGE, decodeText, isOtherCodePage, quote } from '../formats/text.js';
import { InputError, messageOf } from '../radar/errors.js';
import type { Radar } from '../radar/station.js';
import { conform, type KeyPath, type Problem } from './conform.js';
import { crossCheck } from './cross-checks.js';
import { configSchema, type Config } from './schema.js';

export type { Config };

const MAX_CONFIG_BYTES = 1 << 20;
/** Further problems are mostly consequences of the first ones. */
const MAX_PROBLEMS_SHOWN = 10;

interface Source {
  value: unknown;
  /** The file and, where it is known, the line of a key. */
  locate: (path: KeyPath) => string;
}

/** A station's configuration from a YAML or JSON file, with defaults filled in. */
export function loadConfig(path: string): Config {
  return validate(readYaml(path), configSchema, crossCheck);
}

/** The same for a value in memory; `source` names it in errors. */
export function parseConfig(value: unknown, source: string): Config {
  return validate(inMemory(value, source), configSchema, crossCheck);
}

export function radarsOf({ receiver, links }: Pick<Config, 'receiver' | 'links'>): Radar[] {
  return links.map((link) => ({ receiver, link }));
}

export function inMemory(value: unknown, name: string): Source {
  return { value, locate: () => name };
}

export function readYaml(file: string): Source {
  const lineCounter = new LineCounter();
  const bytes = readSmallFile(file, MAX_CONFIG_BYTES, 'a configuration');
  if (isOtherCodePage(bytes)) throw new InputError(`${file}: ${OTHER_CODE_PAGE}`);
  const text = decodeText(bytes);
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: 'silent' });
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) {
    const line = text.split('\n')[lineCounter.linePos(error.pos[0]).line - 1] ?? '';
    throw new InputError(`${at(error.pos[0])}: not valid YAML: ${error.message}, in ${quote(line.trim())}`);
  }

  const locate = (path: KeyPath): string => {
    if (path.length === 0) return file;
    const node = document.getIn(path, true);
    return isNode(node) && node.range ? at(node.range[0]) : locate(path.slice(0, -1));
  };
  try {
    return { value: document.toJS() ?? {}, locate };
  } catch (cause) {
    throw new InputError(`${file}: not valid YAML: ${messageOf(cause)}`);
  }
}

/** The value that a source holds, with defaults filled in; or an error that lists what is wrong with it. */
export function validate<Schema extends TSchema>(
  { value, locate }: Source,
  schema: Schema,
  furtherChecks?: (value: Static<Schema>) => Problem[],
): Static<Schema> {
  const problems: Problem[] = [];
  const result = conform(schema, value, problems) as Static<Schema>;
  if (problems.length === 0 && furtherChecks) problems.push(...furtherChecks(result));
  if (problems.length === 0) return result;

  const lines = problems
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map(({ path, message }) => [locate(path), keyName(path), message].filter(Boolean).join(': '));
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  throw new InputError(lines.join('\n'));
}

function keyName(path: KeyPath): string {
  return path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${JSON.stringify(key.slice(0, 60)).slice(1, -1)}`))
    .join('')
    .replace(/^\./, '');
}
