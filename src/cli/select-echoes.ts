import type { Command } from 'commander';
import type { FileEcho } from '../formats/echoes/echo-io.js';
import { passes, type EchoFilter } from '../radar/echo-filter.js';
import type { Echo } from '../radar/echo.js';
import { InputError } from '../radar/errors.js';
import { DEFAULT_DETECTION, type Method } from '../radar/settings.js';
import type { Radar } from '../radar/station.js';
import { parseTime } from '../radar/time.js';
import { detectRecordings } from './batch/detect-recordings.js';
import { addInputOptions, fail, failInput, openInputs, type InputOptions, type Inputs } from './open-files.js';
import { timeOption } from './options.js';
import { Progress, warn } from './progress.js';

export interface SourceOptions extends InputOptions {
  data?: string;
  station?: string;
  from?: number;
  to?: number;
}

/** The arguments of a command that takes echoes from wherever they are: recordings, echo files or an archive. */
export function addSourceOptions(command: Command): Command {
  return addInputOptions(command)
    .argument('[file...]', 'files of echoes (- for standard input), or recordings')
    .option('--data <dir>', 'read the archive in this data folder; the daemon may be running')
    .option('--station <name>', 'only the echoes of this receiver')
    .option('--from <time>', 'only echoes from this time on (UTC)', timeOption)
    .option('--to <time>', 'only echoes before this time', timeOption);
}

/**
 * Hands on each echo that the options and `filter` pick, with the radars that are known: the configured ones first,
 * and then those that the recordings or the archive describe.
 */
export async function forEachEcho(
  paths: string[],
  options: SourceOptions,
  filter: Pick<EchoFilter, 'kind' | 'outcome'>,
  onEcho: (echo: Echo, radars: Radar[]) => void,
): Promise<void> {
  const { data, station, link, from: fromUs, to: toUs } = options;
  if (paths.length === 0 && data === undefined) throw new InputError('give files to read, or --data for an archive');
  if (fromUs !== undefined && toUs !== undefined && fromUs >= toUs) throw new InputError('--from must be before --to');
  const selection = { ...filter, station, link, fromUs, toUs };
  const inputs = await openInputs(paths, options);
  const radars = [...inputs.radars, ...inputs.streams.map(({ radar }) => radar)];
  // Detection shows its own progress.
  const progress = new Progress('echoes read');
  let count = 0;

  if (data !== undefined) {
    const archive = (await import('../store/archive-reader.js')).ArchiveReader.open(data);
    try {
      radars.push(...archive.radars());
      for (const echo of archive.echoes(selection)) {
        onEcho(echo, radars);
        progress.update(++count);
      }
    } finally {
      archive.close();
    }
  }
  for await (const echo of inputEchoes(inputs)) {
    if (inputs.streams.length === 0) progress.update(++count);
    const timeUs = parseTime(echo.time);
    if (passes(selection, echo) && timeUs >= (fromUs ?? -Infinity) && timeUs < (toUs ?? Infinity)) onEcho(echo, radars);
  }
  progress.finish();
}

/** The echoes found in the recordings, and then those read from the files of echoes, of one link if it is given. */
export async function* inputEchoes(
  { config, streams, echoFiles }: Inputs,
  options: { method?: Method; threads?: number; link?: number } = {},
): AsyncGenerator<FileEcho> {
  const settings = config?.detection ?? DEFAULT_DETECTION;
  yield* detectRecordings(streams, { ...settings, method: options.method ?? settings.method }, options.threads);
  for (const path of echoFiles) {
    const { readEchoes } = await import('../formats/echoes/read-echoes.js');
    try {
      for await (const echo of readEchoes(path, { warn, fail }))
        if (echo.link === (options.link ?? echo.link)) yield echo;
    } catch (error) {
      failInput(path, error);
    }
  }
}
