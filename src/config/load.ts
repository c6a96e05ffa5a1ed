import type { Static, TSchema } from 'typebox';
import { LineCounter, isNode, parseDocument } from 'yaml';
import { readSmallFile } from '../formats/file-bytes.js';
import { codeKeys, type WrittenRadar } from '../formats/recordings/written-radar.js';
import { OTHER_CODE_PAGE, decodeText, isOtherCodePage, quote } from '../formats/text.js';
import { InputError, messageOf } from '../radar/errors.js';
import type { Link, Radar } from '../radar/station.js';
import { sharesSamples } from '../radar/waveform.js';
import { loadCode } from './codes.js';
import { conform, type KeyPath, type Problem } from './conform.js';
import { crossCheck } from './cross-checks.js';
import { configSchema, type Config, type WrittenConfig } from './schema.js';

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
  return stationConfig(readYaml(path), path);
}

/** The same for a value in memory; `source` names it in errors. A code's file is looked for in the working folder. */
export function parseConfig(value: unknown, source: string): Config {
  return stationConfig(inMemory(value, source), '.');
}

/** A recording's own description of its radar must pass as a configuration, and cannot name other files. */
export function parseRadar({ receiver, link, sharedWith }: WrittenRadar, source: string): Radar {
  return radarsOf(stationConfig(inMemory({ receiver, links: [link].concat(sharedWith ?? []) }, source), undefined))[0];
}

export function radarsOf({ receiver, links }: Pick<Config, 'receiver' | 'links'>): Radar[] {
  return links.map((link) => {
    const sharedWith = links
      .filter((other) => other !== link && sharesSamples(link, other))
      // Links with unlike offsets need the stream cut at different samples.
      .filter((other) => (other.pulseOffsetS ?? 0) === (link.pulseOffsetS ?? 0))
      .sort((a, b) => a.id - b.id);
    return { receiver, link, ...(sharedWith.length > 0 && { sharedWith }) };
  });
}

function stationConfig(source: Source, path: string | undefined): Config {
  let config!: Config;
  validate(source, configSchema, (written) => {
    const problems: Problem[] = [];
    config = { ...written, links: written.links.map((link, index) => linkOf(link, path, ['links', index], problems)) };
    return problems.length > 0 ? problems : crossCheck(config);
  });
  return config;
}

/** Reads a link's code files, and moves any code but a plain list of chips to `codes`. */
function linkOf(
  written: WrittenConfig['links'][number],
  beside: string | undefined,
  path: KeyPath,
  problems: Problem[],
): Link {
  const { transmitter } = written;
  const antennas = transmitter?.antennas?.map((antenna, index) => ({
    ...antenna,
    code: loadCode(antenna.code, beside, [...path, 'transmitter', 'antennas', index, 'code'], problems),
  }));
  if ((written.code === undefined) === (antennas === undefined)) {
    const message = antennas
      ? "expected none here, since the transmitter's antennas have their own"
      : 'expected a list of chips such as [1, 1, -1], or [1] for decoded samples, but it is missing';
    problems.push({ path: [...path, 'code'], message });
  }
  const code = loadCode(written.code ?? [], beside, [...path, 'code'], problems);
  return {
    ...(written as Link),
    ...(antennas && { transmitter: { ...transmitter!, antennas } }),
    ...codeKeys(code),
  };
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
