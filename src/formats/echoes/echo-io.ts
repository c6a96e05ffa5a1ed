import type { Echo } from '../../radar/echo.js';
import { stationKey } from '../../radar/same-meteor.js';
import type { Radar } from '../../radar/station.js';
import type { Wind } from '../../radar/wind.js';
import type { MpdRow } from './mpd-row.js';

export type Echoes = Iterable<FileEcho> | AsyncIterable<FileEcho>;

export interface WriteContext {
  /** Of the echoes' links. MPD needs its one radar for the header; HDF5 takes the names of transmitters. */
  radars: Radar[];
  /** For the wind datasets of HDF5, which are NaN without it. Bins start at whole multiples of the steps. */
  solveWinds?: (echoes: Iterable<Echo>, bins: { stepS: number; heightStepM: number }) => Iterable<Wind>;
  /** Told how many echoes the format had no place for. */
  warn?: (message: string) => void;
}

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];
export const DECIMAL_MARKS = ['point', 'comma'] as const;

/** What a user may say of tables whose rows do not show it. */
export interface TableOptions {
  dateOrder?: DateOrder | undefined;
  decimalMark?: (typeof DECIMAL_MARKS)[number] | undefined;
  /** The code page of text that is not Unicode. */
  encoding?: string | undefined;
}

export interface ReadOptions extends TableOptions {
  /** Echoes keep the verdict of their file, even at a height where no meteor is. */
  asWritten?: boolean;
  /** Told of the end of a cut-off file. */
  warn: (message: string) => void;
  /** Told of a bad row, after which reading goes on. Without it, a bad row is an error. */
  fail?: (message: string) => void;
}

/** What an MPD file says beyond the echo record. JSON leaves a symbol's value out. */
export const FROM_MPD = Symbol('from MPD');

/** The transmitter that a MMARIA file names. */
export const TRANSMITTER = Symbol('transmitter');

export type FileEcho = Echo & {
  [FROM_MPD]?: { headerLines?: string[]; lacksSnr?: boolean; radar: Radar; rows: MpdRow[] };
  [TRANSMITTER]?: string;
};

export function radarOf(echo: FileEcho, radars: Radar[]): Radar | undefined {
  return (
    echo[FROM_MPD]?.radar ??
    radars.find(({ receiver, link }) => receiver.name === echo.station && link.id === echo.link) ??
    radars.find(({ receiver, link }) => stationKey(receiver.name) === stationKey(echo.station) && link.id === echo.link)
  );
}

/** A name as ASCII letters and digits alone: scripts split file and link names at dots, hyphens and underscores. */
export function plainWord(name: string): string {
  const letters = name.replaceAll('ß', 'ss').replaceAll('ø', 'o').replaceAll('Ø', 'O').normalize('NFD');
  return letters.replace(/[^A-Za-z0-9]/g, '') || Buffer.from(name).toString('hex').slice(0, 24) || 'unnamed';
}

export function dropUndefined<Fields extends object>(fields: Fields): Fields {
  const kept = {} as Fields;
  for (const key in fields) if (fields[key] !== undefined) kept[key] = fields[key];
  return kept;
}
