import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf } from '../../../radar/errors.js';
import { datasetOf, fromHdf5, readRawRows, withHdf5, type Dataset, type File } from '../../hdf5.js';
import type { SampleBlock } from '../continuous/sample-window.js';
import { SampleBuffer, isSupported, type SampleType } from '../sample-types.js';

const SUBFOLDER = /^(\d{4}-\d\d-\d\dT\d\d)-(\d\d)-(\d\d)$/;
/** A file that is still being written starts with `tmp.`, and does not match. */
const DATA_FILE = /^rf@(\d+\.\d+)\.h5$/;
/** Each read unpacks whole chunks of the file again, so reads are large. */
const READ_VALUES = 1 << 21;
const MAX_READ_VALUES = 1 << 25;
/** HDF5's classes of data type. */
const [INTEGER, FLOAT] = [0, 1];

export function propertiesFile(folder: string): string | undefined {
  return ['drf_properties.h5', 'metadata.h5'].map((name) => join(folder, name)).find(existsSync);
}

/** One channel folder of Digital RF, with one antenna a subchannel. */
export class DigitalRfChannel {
  private buffer?: { samples: SampleBuffer; key: string; values: number };
  private readonly reported = new Set<string>();

  private constructor(
    readonly folder: string,
    readonly sampleRateHz: number,
    readonly subchannels: number,
    /** In continuous mode, missing samples are filled in. In gapped mode they are left out. */
    private readonly padded: boolean,
    private readonly fail: (message: string) => void,
  ) {}

  /** `fail` is told of each data file that cannot be read; its time is then a gap. */
  static open(folder: string, fail: (message: string) => void): DigitalRfChannel {
    const path = propertiesFile(folder) ?? folder;
    return withHdf5(path, 'r', ({ attrs }) => {
      const number = (name: string): number => (name in attrs ? Number(attrs[name].value) : NaN);
      const rateHz =
        number('sample_rate_numerator') / number('sample_rate_denominator') || number('samples_per_second');
      if (!(rateHz > 0 && rateHz < Infinity)) throw new InputError(`${path}: it gives no sample rate`);
      if (number('is_complex') === 0) throw new InputError(`${path}: its samples are real; expected complex ones`);
      return new DigitalRfChannel(folder, rateHz, number('num_subchannels') || 1, number('is_continuous') !== 0, fail);
    });
  }

  /** The first sample, and the one after the last. Nothing if no file is finished yet. */
  bounds(): [number, number] | undefined {
    const outermost = (backwards: boolean): Omit<Segment, 'row'> | undefined => {
      for (const path of this.files(-Infinity, Infinity, backwards)) {
        try {
          const segment = withHdf5(path, 'r', segmentsOf).at(backwards ? -1 : 0);
          if (segment) return segment;
        } catch (error) {
          this.report(path, error);
        }
      }
      return undefined;
    };
    const [first, last] = [outermost(false), outermost(true)];
    return first && last && [first.start, last.start + last.count];
  }

  /** The samples in [from, to), in a buffer that is reused. */
  *blocks(from: number, to: number): Generator<SampleBlock, void> {
    for (const path of this.files(from / this.sampleRateHz, to / this.sampleRateHz)) {
      try {
        yield* fromHdf5(path, (file) => this.blocksIn(file, from, to));
      } catch (error) {
        this.report(path, error);
      }
    }
  }

  private *blocksIn(file: File, from: number, to: number): Generator<SampleBlock, void> {
    const data = datasetOf(file, 'rf_data');
    const [rowsInFile, subchannels = 1, ...more] = data.shape ?? [];
    if (subchannels !== this.subchannels || more.length > 0)
      throw new Error(`expected ${this.subchannels} subchannels`);
    const type = sampleTypeOf(data);
    const width = 2 * subchannels;
    const chunkValues = Math.min((data.metadata.chunks?.[0] ?? 1) * width, MAX_READ_VALUES);
    const rowsPerRead = Math.min(rowsInFile, Math.ceil(Math.max(READ_VALUES, chunkValues) / width));
    const buffer = this.bufferFor(type, rowsPerRead * width);
    const padding = type.kind === 'float' ? NaN : this.padded ? -(2 ** (8 * type.bytes - 1)) : undefined;
    for (const segment of segmentsOf(file)) {
      const end = Math.min(to, segment.start + segment.count);
      for (let start = Math.max(from, segment.start); start < end; start += rowsPerRead) {
        const count = Math.min(rowsPerRead, end - start);
        readRawRows(data, segment.row + start - segment.start, count, buffer.bytes);
        yield { start, count, samples: buffer.take(count * width), padding };
      }
    }
  }

  private bufferFor(type: SampleType, values: number): SampleBuffer {
    const key = JSON.stringify(type);
    if (this.buffer?.key !== key || this.buffer.values < values) {
      this.buffer = { samples: new SampleBuffer(type, values), key, values };
    }
    return this.buffer.samples;
  }

  /** The files that may hold a span of Unix seconds. One subfolder is listed at a time. */
  private *files(fromS: number, toS: number, backwards = false): Generator<string, void> {
    const list = (folder: string, startOf: (name: string) => number): string[] => {
      const entries = this.names(folder)
        .map((name) => ({ name, startS: startOf(name) }))
        .filter(({ startS }) => startS < toS)
        .sort((a, b) => a.startS - b.startS);
      const first = Math.max(
        0,
        entries.findLastIndex(({ startS }) => startS <= fromS),
      );
      const paths = entries.slice(first).map(({ name }) => join(folder, name));
      return backwards ? paths.reverse() : paths;
    };
    const folderStartS = (name: string): number =>
      SUBFOLDER.test(name) ? Date.parse(name.replace(SUBFOLDER, '$1:$2:$3Z')) / 1000 : NaN;
    for (const subfolder of list(this.folder, folderStartS)) {
      yield* list(subfolder, (name) => Number(DATA_FILE.exec(name)?.[1]));
    }
  }

  /** A recorder that keeps a ring of files may have removed the folder by now. */
  private names(folder: string): string[] {
    try {
      return readdirSync(folder);
    } catch (error) {
      this.report(folder, error);
      return [];
    }
  }

  private report(path: string, error: unknown): void {
    if (!this.reported.has(path)) this.fail(messageOf(error));
    this.reported.add(path);
  }
}

interface Segment {
  start: number;
  count: number;
  row: number;
}

function segmentsOf(file: File): Segment[] {
  const [rows] = datasetOf(file, 'rf_data').shape ?? [0];
  const indexSet = datasetOf(file, 'rf_data_index');
  if (indexSet.shape?.[1] !== 2 || indexSet.shape[0] > MAX_READ_VALUES)
    throw new Error('rf_data_index is not [block, 2]');
  const index = Array.from(indexSet.value as BigUint64Array, Number);
  const segments = Array.from({ length: index.length / 2 }, (_, block) => {
    const [start, row, , nextRow = rows] = index.slice(2 * block, 2 * block + 4);
    if (!Number.isSafeInteger(start)) throw new Error('its sample numbers are too large; decimate it first');
    if (!(row >= 0 && row <= nextRow && nextRow <= rows)) throw new Error('rf_data_index does not fit rf_data');
    return { start, row, count: nextRow - row };
  });
  return segments.filter(({ count }) => count > 0);
}

function sampleTypeOf({ metadata }: Dataset): SampleType {
  const [real, imaginary] = metadata.compound_type?.members ?? [];
  const paired = real?.name === 'r' && imaginary?.name === 'i' && real.offset === 0 && metadata.size === 2 * real.size;
  if (paired && real.type === imaginary.type && [INTEGER, FLOAT].includes(real.type)) {
    const kind = real.type === FLOAT ? 'float' : real.signed ? 'int' : 'uint';
    const type: SampleType = { kind, bytes: real.size, bigEndian: false };
    if (isSupported(type)) return type;
  }
  throw new Error('rf_data is not a compound of r and i, as integers of up to 32 bits or as floats');
}
