import type { Command } from 'commander';
import type { FileEcho } from '../formats/echoes/echo-io.js';
import { passes, type EchoFilter } from '../radar/echo-filter.js';
import type { Echo } from '../radar/echo.js';
import { InputError } from '../radar/errors.js';
import { DEFAULT_DETECTION, type Method } from '../radar/settings.js';
import type { Radar } from '../radar/station.js';
import { parseTime } from '../radar/time.js';
import { detectRecordings } from './batch/detect-recordings.js';
import { KnownLinks, addChoiceOptions, periodOf, type ChoiceOptions } from './choice-options.js';
import { addInputOptions, fail, failInput, openInputs, type InputOptions, type Inputs } from './open-files.js';
import { Progress, warn } from './progress.js';
import { addTableOptions } from './table-options.js';

export interface SourceOptions extends InputOptions, ChoiceOptions {
  data?: string;
}

/** The arguments of a command that takes echoes from wherever they are: recordings, echo files or an archive. */
export function addSourceOptions(command: Command): Command {
  addInputOptions(command)
    .argument('[file...]', 'files of echoes (- for standard input), recordings, or folders of either')
    .option('--data <dir>', 'read the archive in this data folder; the daemon may be running');
  return addTableOptions(addChoiceOptions(command));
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
  const { data, link } = options;
  if (paths.length === 0 && data === undefined) throw new InputError('give files to read, or --data for an archive');
  const { fromUs = -Infinity, toUs = Infinity } = periodOf(options);
  const inputs = await openInputs(paths, options);
  const radars = [...inputs.radars, ...inputs.streams.map(({ radar }) => radar)];
  const links = new KnownLinks(options);
  for (const { radar } of inputs.streams) links.add(radar.receiver.name, radar.link.id);
  const progress = new Progress('echoes read');
  let count = 0;

  if (data !== undefined) {
    const archive = (await import('../store/archive-reader.js')).ArchiveReader.open(data);
    try {
      radars.push(...archive.radars());
      const station = await links.addArchive(data);
      for (const echo of archive.echoes({ ...filter, station, link, fromUs, toUs })) {
        onEcho(echo, radars);
        progress.update(++count);
      }
    } finally {
      archive.close();
    }
  }
  for await (const echoes of inputBatches(inputs, {}, links)) {
    // Detection shows its own progress.
    if (inputs.streams.length === 0) progress.update((count += echoes.length));
    for (const echo of echoes) {
      const timeUs = parseTime(echo.time);
      if (passes(filter, echo) && timeUs >= fromUs && timeUs < toUs) onEcho(echo, radars);
    }
  }
  progress.finish();
  links.refuseUnknown();
}

type DetectOptions = { method?: Method; threads?: number };

/** The echoes found in the recordings, and then those read from the files of echoes, of one link if it is given. */
export async function* inputEchoes(
  inputs: Inputs,
  options: DetectOptions & { link?: number } = {},
): AsyncGenerator<FileEcho> {
  const links = new KnownLinks({ link: options.link });
  for (const { radar } of inputs.streams) links.add(radar.receiver.name, radar.link.id);
  for await (const echoes of inputBatches(inputs, options, links)) for (const echo of echoes) yield echo;
  links.refuseUnknown();
}

async function* inputBatches(
  { config, streams, echoFiles, tables }: Inputs,
  { method, threads }: DetectOptions,
  links: KnownLinks,
): AsyncGenerator<FileEcho[]> {
  const chosen = (echoes: FileEcho[]): FileEcho[] => echoes.filter(({ station, link }) => links.add(station, link));
  const settings = config?.detection ?? DEFAULT_DETECTION;
  for await (const echo of detectRecordings(streams, { ...settings, method: method ?? settings.method }, threads)) {
    yield chosen([echo]);
  }
  for (const path of echoFiles) {
    const { readEchoBatches } = await import('../formats/echoes/read-echoes.js');
    try {
      for await (const echoes of readEchoBatches(path, { ...tables, warn, fail })) yield chosen(echoes);
    } catch (error) {
      failInput(path, error);
    }
  }
}
