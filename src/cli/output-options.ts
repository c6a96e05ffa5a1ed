import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { Option, type Command } from 'commander';
import { writeContext, writeToStdout } from '../daemon/echo-export.js';
import { ECHO_FORMATS, FILE_TYPES, type EchoFormat } from '../formats/echoes/echo-format.js';
import type { Echoes } from '../formats/echoes/echo-io.js';
import { gzipped, writeWholeFile } from '../formats/whole-file.js';
import { checkFormat, encodeEchoes } from '../formats/echoes/write-echoes.js';
import { InputError } from '../radar/errors.js';
import type { Radar } from '../radar/station.js';
import { warn } from './progress.js';

export interface OutputOptions {
  all?: boolean;
  format?: EchoFormat;
  output?: string;
}

/** The options of every command that writes echoes. */
export function addOutputOptions(command: Command): Command {
  return addFileOptions(command.option('--all', 'add the rejected echoes'), ECHO_FORMATS);
}

/** The options of every command whose results can go to a file, in one of some formats. */
export function addFileOptions(command: Command, formats: readonly string[]): Command {
  return command
    .addOption(
      new Option('--format <format>', "what to write (default: by the output's extension, else jsonl)").choices(
        formats,
      ),
    )
    .option(
      '--output <file>',
      'write to a file, which appears only when it is whole; .gz packs it (default: standard output)',
    );
}

/** Endings that name no other format, and dates and numbers, under which people keep JSON lines. */
const PLAIN_ENDING = /^(|txt|text|json|ndjson|log|out|dat|tmp|temp|part|new|\d.*)$/;

const GZIPPED = /\.gz$/i;

/** The extension that names a file's format: in lower case, and before any `.gz`. */
export function extensionOf(path: string): string {
  return extname(path.replace(GZIPPED, '')).slice(1).toLowerCase();
}

/** Refuses a name that promises another format, unless `--format` says that it is meant. */
export function formatOf({ format, output = '' }: OutputOptions): EchoFormat {
  const ending = extensionOf(output);
  const chosen = format ?? ECHO_FORMATS.find((name) => [name, FILE_TYPES[name].extension].includes(ending));
  if (chosen) return chosen;
  if (PLAIN_ENDING.test(ending) || statSync(output, { throwIfNoEntry: false })?.isFile() === false) return 'jsonl';
  const advice = /^(xls.?|ods|tsv)$/.test(ending) ? 'a spreadsheet opens .csv' : 'to keep this name, give --format';
  throw new InputError(
    `${output}: echoes cannot be written as .${ending}, only as .jsonl, .csv, .mpd or .h5, each also with .gz; ${advice}`,
  );
}

/** Refuses an output that would replace one of the inputs. */
export function protectInputs(inputs: (string | undefined)[], { output }: OutputOptions): void {
  const target = output && statSync(output, { throwIfNoEntry: false });
  if (!target || !target.isFile()) return;
  for (const input of inputs) {
    const source = input && statSync(input, { throwIfNoEntry: false });
    if (source && source.ino === target.ino && source.dev === target.dev) {
      throw new InputError(`${output}: it is also an input; choose another --output`);
    }
  }
}

/** An exit, unlike death by a signal, removes the files that are not whole yet. */
export function exitOnSignals(): void {
  process.once('SIGINT', () => process.exit(130)).once('SIGTERM', () => process.exit(143));
}

/** Writes a file that appears only when it is whole, and gzips it if its name ends in `.gz`. */
export function writeOutputFile(path: string, chunks: AsyncIterable<string | Uint8Array>): Promise<void> {
  exitOnSignals();
  return writeWholeFile(path, GZIPPED.test(path) ? gzipped(chunks) : chunks);
}

/** Writes echoes to standard output, or to the file of `--output`. */
export async function outputEchoes(echoes: Echoes, radars: Radar[], options: OutputOptions): Promise<void> {
  const format = formatOf(options);
  checkFormat(format, radars);
  const chunks = encodeEchoes(format, echoes, { ...(await writeContext(format, radars)), warn });
  if (options.output !== undefined && options.output !== '-') return writeOutputFile(options.output, chunks);
  if (format === 'hdf5' && process.stdout.isTTY) throw new InputError('HDF5 is not text; give --output');
  await writeToStdout(chunks);
}
