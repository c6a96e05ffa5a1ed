import { once } from 'node:events';
import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { Option, type Command } from 'commander';
import { ECHO_FORMATS, FILE_TYPES, type EchoFormat } from '../formats/echo-format.js';
import type { Echoes, WriteContext } from '../formats/echo-io.js';
import { writeWholeFile } from '../formats/whole-file.js';
import { checkFormat, encodeEchoes } from '../formats/write-echoes.js';
import type { Echo } from '../radar/echo.js';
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
    .option('--output <file>', 'write to a file, which appears only when it is whole (default: standard output)');
}

export function formatOf({ format, output = '' }: OutputOptions): EchoFormat {
  const extension = extname(output).slice(1).toLowerCase();
  return format ?? ECHO_FORMATS.find((name) => [name, FILE_TYPES[name].extension].includes(extension)) ?? 'jsonl';
}

/** What a format needs beside the echoes. The wind solver is loaded only for the one that holds winds. */
export async function writeContext(format: EchoFormat, radars: Radar[]): Promise<WriteContext> {
  if (format !== 'hdf5') return { radars };
  const { WindSolver } = await import('../network/winds.js');
  return {
    radars,
    solveWinds(echoes, bins) {
      const solver = new WindSolver(bins);
      for (const echo of echoes) solver.add(echo);
      return solver.winds();
    },
  };
}

/** A few milliseconds of work. */
export const ECHOES_PER_TURN = 250;

/** Lets sockets and signals have their turn while many echoes are written. */
export async function* inTurns(echoes: Iterable<Echo>, onTurn?: (count: number) => void): AsyncGenerator<Echo> {
  let count = 0;
  for (const echo of echoes) {
    yield echo;
    if (++count % ECHOES_PER_TURN !== 0) continue;
    onTurn?.(count);
    await setImmediate();
  }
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
    return writeWholeFile(options.output, chunks);
  }
  if (format === 'hdf5' && process.stdout.isTTY) throw new InputError('HDF5 is not text; give --output');
  for await (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
}
