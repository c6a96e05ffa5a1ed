import { realpathSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { Option, type Command } from 'commander';
import type { TableOptions } from '../formats/echoes/echo-io.js';
import { fileError } from '../formats/file-bytes.js';
import { alreadyDecoded } from '../formats/recordings/coding.js';
import { openRecording, recognise } from '../formats/recordings/open-recording.js';
import {
  CODINGS,
  radarsInSamples,
  type Coding,
  type OpenOptions,
  type Recording,
} from '../formats/recordings/recording.js';
import { toStreams, type Stream } from '../formats/recordings/streams.js';
import { InputError } from '../radar/errors.js';
import type { Radar } from '../radar/station.js';
import { loadConfig, parseRadar, radarsOf, type Config } from '../config/load.js';
import { filesIn, isPlainFolder } from './find-files.js';
import { linkOption } from './options.js';
import { note, warn } from './progress.js';
import { tableOptionsIn } from './table-options.js';

export interface InputOptions extends TableOptions {
  config?: string;
  link?: number;
  samples?: Coding;
}

export interface Inputs {
  config: Config | undefined;
  /** The configured radars: all, or the one of `--link`. */
  radars: Radar[];
  /** Samples that several links share are in one stream for each. */
  streams: Stream[];
  /** The paths that hold echoes rather than samples. */
  echoFiles: string[];
  /** How the user says that their tables are written. */
  tables: TableOptions;
}

/** The options of every command that reads recordings. */
export function addInputOptions(command: Command): Command {
  return command
    .option('--config <file>', "the station's configuration; it overrides a file's own description of its radar")
    .option('--link <id>', 'which of the configured links the files hold, or are searched for', linkOption)
    .addOption(
      new Option('--samples <coding>', 'whether UD3 files still hold the code (default: told by the data)').choices(
        CODINGS,
      ),
    );
}

/** Names an input that the command goes on without, and makes the exit status show it. */
export function fail(message: string): void {
  note(`specular: ${message}`);
  process.exitCode = 1;
}

/** The message of a fault in the input. Any other error is thrown on. */
export function inputFault(path: string, error: unknown): string {
  const named = fileError(path, error);
  if (!(named instanceof InputError)) throw named;
  return named.message;
}

/** Does what `fail` does, for an error that was caught. */
export function failInput(path: string, error: unknown): void {
  fail(inputFault(path, error));
}

/** Puts the files of each folder in its place. */
async function withoutFolders(paths: string[], orRecordings: boolean): Promise<string[]> {
  const lists: string[][] = [];
  for (const path of paths) {
    try {
      lists.push(isPlainFolder(path) ? await filesIn(path, { orRecordings, onError: failInput }) : [path]);
    } catch (error) {
      failInput(path, error);
    }
  }
  return lists.flat();
}

/** For a command that takes no recordings. One that is named all the same is reported, and the rest go on. */
export async function findEchoFiles(paths: string[]): Promise<string[]> {
  return (await withoutFolders(paths, false)).filter((path) => {
    try {
      if (path === '-' || !recognise(path)) return true;
      fail(`${path}: it is a recording; find its echoes with specular process first`);
    } catch (error) {
      failInput(path, error);
    }
    return false;
  });
}

/** Recognises each path by its content. A bad one is named and the rest go on, so the result may be empty. */
export async function openInputs(paths: string[], options: InputOptions): Promise<Inputs> {
  const config = options.config === undefined ? undefined : loadConfig(options.config);
  const radars = config ? radarsOf(config).filter(({ link }) => link.id === (options.link ?? link.id)) : [];
  if (config && radars.length === 0) {
    throw new InputError(
      `${options.config}: it has no link ${options.link}, only ${config.links.map(({ id }) => id).join(', ')}`,
    );
  }
  const said = new Set<string>();
  const warnOnce = (message: string): void => {
    if (!said.has(message)) warn(message);
    said.add(message);
  };
  const openOptions: OpenOptions = { radars, samples: options.samples, vet: parseRadar, warn: warnOnce, fail };

  // A pattern such as `scene.*` names one recording twice, or a collection and its members too.
  const recordings = new Map<string, Recording>();
  const errors = new Map<string, unknown>();
  const echoFiles: string[] = [];
  for (const path of await withoutFolders(paths, true)) {
    try {
      if (path !== '-' && recognise(path)) {
        const recording = await openRecording(path, openOptions);
        recordings.set(realpathSync(recording.path), recording);
      } else if ((await import('../formats/echoes/recognise-echoes.js')).isEchoFile(path)) echoFiles.push(path);
      else await openRecording(path, openOptions);
    } catch (error) {
      errors.set(path, error);
    }
  }
  const members = new Set(
    [...recordings.values()].flatMap(({ members = [] }) => members.map((path) => realpathSync(path))),
  );
  for (const member of members) recordings.delete(member);
  for (const [path, error] of errors) if (!isMember(path, members)) failInput(path, error);

  const streams = toStreams(settleCoding([...recordings.values()]).flatMap((each) => forEachLink(each, options.link)));
  warnOfOverlaps(streams, warnOnce);
  return { config, radars, streams, echoFiles, tables: tableOptionsIn(options) };
}

/** Event files overlap by their nature. Other recordings of one radar do so only by mistake. */
function warnOfOverlaps(streams: Stream[], say: (message: string) => void): void {
  const continuous = streams.filter(({ recordings }) => recordings[0].format !== 'cev');
  const latest = new Map<number, Stream>();
  for (const later of continuous) {
    const earlier = latest.get(later.radar.link.id);
    latest.set(later.radar.link.id, later);
    if (!earlier || later.startUs >= earlier.endUs || !isDeepStrictEqual(earlier.radar, later.radar)) continue;
    say(`${later.recordings[0].path}: it overlaps ${earlier.recordings[0].path} in time, so echoes may come twice`);
  }
}

function isMember(path: string, members: Set<string>): boolean {
  try {
    return members.has(realpathSync(path.replace(/\.sigmf-data$/, '.sigmf-meta')));
  } catch {
    return false;
  }
}

/** A recording of several links is read once for each, or for the chosen one alone. */
function forEachLink(recording: Recording, chosen: number | undefined): Recording[] {
  const radars = radarsInSamples(recording.radar);
  const picked = radars.filter(({ link }) => link.id === (chosen ?? link.id));
  return picked.length > 0 ? picked.map((radar) => ({ ...recording, radar })) : [recording];
}

/** Files whose data do not show their coding follow those that do; failing that, they are taken as coded. */
function settleCoding(recordings: Recording[]): Recording[] {
  const [decoded, coded, unknown] = (['decoded', 'coded', 'unknown'] as const).map((coding) =>
    recordings.filter((recording) => recording.coding === coding),
  );
  const name = ([first, ...rest]: Recording[]): string =>
    first.path + (rest.length > 0 ? ` and ${rest.length} more` : '');
  if (decoded.length > 0 && coded.length === 0) {
    note(`specular: ${name([...decoded, ...unknown])}: the samples are read as already decoded`);
    for (const recording of unknown) recording.radar = alreadyDecoded(recording.radar);
  } else if (unknown.length > 0 && (coded.length === 0 || decoded.length > 0)) {
    warn(
      `${name(unknown)}: the data do not show whether the samples are decoded; assuming coded (else give --samples decoded)`,
    );
  }
  return recordings;
}
