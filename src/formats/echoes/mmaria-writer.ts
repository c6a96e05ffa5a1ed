import { createReadStream } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { InputError } from '../../radar/errors.js';
import type { Radar } from '../../radar/station.js';
import { parseTime } from '../../radar/time.js';
import { TRANSMITTER, plainWord, radarOf, type Echoes, type FileEcho, type WriteContext } from './echo-io.js';
import { withHdf5, type File } from '../hdf5.js';
import { TEXT_COLUMNS, addRow, echoesOf, emptyTable, numberColumns, type MmariaTable } from './mmaria-table.js';
import { ScratchFile } from './scratch-file.js';

/** The file is put together in memory, at about 400 bytes an echo. A large network's day has a tenth of this. */
const MAX_ECHOES = 2_000_000;
const DAY_S = 86_400;
/** Readers expect 48 times a day and 30 heights. */
const WIND_BINS = { stepS: 1800, heightStepM: 1500 };
const LOWEST_WIND_M = 75_000;
const WIND_HEIGHTS = 30;

export async function* encodeMmaria(echoes: Echoes, context: WriteContext): AsyncGenerator<Uint8Array, void> {
  const table = emptyTable();
  let leftOut = 0;
  const unnamed = new Set<string>();
  for await (const echo of echoes) {
    const usable = echo.accepted && echo.heightM !== undefined && echo.dopplerHz !== undefined && echo.braggRadPerM;
    if (usable) addRow(table, echo, linkName(echo, context.radars, unnamed));
    else leftOut++;
    if (table.t.length > MAX_ECHOES)
      throw new InputError(`an HDF5 file holds at most ${MAX_ECHOES} echoes; take a shorter time`);
  }
  if (leftOut > 0) context.warn?.(`${leftOut} echoes are left out: MMARIA's HDF5 holds only accepted meteors`);
  if (unnamed.size > 0) {
    context.warn?.(`the transmitters of ${[...unnamed].join(', ')} are not known; --config would give their names`);
  }
  const winds = await windDatasets(table, context);

  const { path, remove } = new ScratchFile();
  try {
    withHdf5(path, 'w', (file) => {
      const rows = table.t.length;
      for (const [name, { units, width }] of numberColumns) {
        writeNumbers(file, { name, values: table[name], shape: width ? [rows, width] : [rows], units });
      }
      for (const name of TEXT_COLUMNS) writeText(file, name, table[name]);
      for (const dataset of winds) writeNumbers(file, dataset);
    });
    yield* createReadStream(path) as AsyncIterable<Buffer>;
  } finally {
    remove();
  }
}

/** `transmitter_receiver`. Without the link's description, its number stands for the transmitter, and `unnamed` notes that. */
function linkName(echo: FileEcho, radars: Radar[], unnamed: Set<string>): string {
  const radar = radarOf(echo, radars);
  const transmitter = radar ? (radar.link.transmitter ?? radar.receiver).name : echo[TRANSMITTER];
  const name = `${plainWord(transmitter ?? `link${echo.link}`)}_${plainWord(echo.station)}`;
  if (transmitter === undefined) unnamed.add(name);
  return name;
}

interface NumberDataset {
  name: string;
  values: ArrayLike<number>;
  shape: number[];
  units: string;
}

/** The mean winds of each day that has an echo, and each echo's departure from them. */
async function windDatasets(table: MmariaTable, { solveWinds }: WriteContext): Promise<NumberDataset[]> {
  const { stepS, heightStepM } = WIND_BINS;
  const days = [...new Set(table.t.map((timeS) => Math.floor(timeS / DAY_S)))].sort((a, b) => a - b);
  const times = days.flatMap((day) =>
    Array.from({ length: DAY_S / stepS }, (_, step) => day * DAY_S + (step + 0.5) * stepS),
  );
  const heights = Array.from({ length: WIND_HEIGHTS }, (_, step) => LOWEST_WIND_M + (step + 0.5) * heightStepM);
  const timeRows = new Map(times.map((timeS, row) => [Math.floor(timeS / stepS), row]));
  /** NaN outside the grid, where a typed array neither stores nor holds anything. */
  const binOf = (timeS: number, heightM: number): number => {
    const column = Math.floor((heightM - LOWEST_WIND_M) / heightStepM);
    const row = column >= 0 && column < WIND_HEIGHTS ? timeRows.get(Math.floor(timeS / stepS)) : undefined;
    return (row ?? NaN) * WIND_HEIGHTS + column;
  };

  const bins = times.length * WIND_HEIGHTS;
  const [v, ve] = [0, 1].map(() => new Float64Array(2 * bins).fill(NaN));
  for (const wind of solveWinds?.(echoesOf(table), WIND_BINS) ?? []) {
    const bin = binOf(parseTime(wind.time) / 1e6, wind.heightM);
    [v[bin], v[bins + bin], ve[bin], ve[bins + bin]] = [
      wind.eastMps,
      wind.northMps,
      wind.eastErrorMps,
      wind.northErrorMps,
    ];
    // A daemon that writes this file has sockets to serve meanwhile.
    await setImmediate();
  }
  const residuals = table.t.map((timeS, row) => {
    const bin = binOf(timeS, table.heights[row]);
    const [east, north, up] = table.braggs.slice(3 * row, 3 * row + 3);
    return (2 * Math.PI * table.dops[row] + east * v[bin] + north * v[bins + bin]) / Math.hypot(east, north, up);
  });
  const shape = [2, times.length, WIND_HEIGHTS];
  return [
    { name: 'v_resid', values: residuals, shape: [residuals.length], units: 'm/s, positive away' },
    { name: 'times', values: times, shape: [times.length], units: 's since 1970' },
    { name: 'rgs', values: heights, shape: [WIND_HEIGHTS], units: 'm' },
    { name: 'dt', values: [stepS], shape: [], units: 's' },
    { name: 'dh', values: [heightStepM], shape: [], units: 'm' },
    { name: 'v', values: v, shape, units: 'm/s: east, north' },
    { name: 've', values: ve, shape, units: 'm/s: east, north' },
  ];
}

function writeNumbers(file: File, { name, values, shape, units }: NumberDataset): void {
  // h5wasm takes `<f8` for float32.
  file.create_dataset({ name, data: Float64Array.from(values), shape, dtype: '<d' }).create_attribute('units', units);
}

/** Of fixed length, which NumPy joins with its own text arrays. The last byte ends the string. */
function writeText(file: File, name: string, texts: string[]): void {
  const bytes = texts.reduce((most, text) => Math.max(most, Buffer.byteLength(text)), 0) + 1;
  file.create_dataset({ name, data: texts, shape: [texts.length], dtype: `${name === 'link' ? 'A' : 'S'}${bytes}` });
}
