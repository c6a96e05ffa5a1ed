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
  return command
    .option('--all', 'add the rejected echoes')
    .addOption(
      new Option('--format <format>', "(default: by the output's extension, else jsonl)").choices(ECHO_FORMATS),
    )
    .option(
      '--output <file>',
      'write to a file, which appears only when it is whole; .gz packs it (default: standard output)',
    );
}

/** Endings that name no other format, and dates and numbers, under which people keep JSON lines. */
const PLAIN_ENDING = /^(|txt|text|json|ndjson|log|out|dat|tmp|temp|part|new|\d.*)$/;

function isGzipped({ output = '' }: OutputOptions): boolean {
  return /\.gz$/i.test(output);
}

/** Refuses a name that promises another format, unless `--format` says that it is meant. */
export function formatOf({ format, output = '' }: OutputOptions): EchoFormat {
  const ending = extname(output.replace(/\.gz$/i, '')).slice(1).toLowerCase();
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

/** Writes echoes to standard output, or to the file of `--output`. */
export async function outputEchoes(echoes: Echoes, radars: Radar[], options: OutputOptions): Promise<void> {
  const format = formatOf(options);
  checkFormat(format, radars);
  const chunks = encodeEchoes(format, echoes, { ...(await writeContext(format, radars)), warn });
  if (options.output !== undefined && options.output !== '-') {
    // An exit, unlike death by signal, removes the unfinished file.
    process.once('SIGINT', () => process.exit(130)).once('SIGTERM', () => process.exit(143));
    return writeWholeFile(options.output, isGzipped(options) ? gzipped(chunks) : chunks);
  }
  if (format === 'hdf5' && process.stdout.isTTY) throw new InputError('HDF5 is not text; give --output');
  await writeToStdout(chunks);
}
