import { InputError, messageOf } from '../../../radar/errors.js';
import { parseTime } from '../../../radar/time.js';
import type { WrittenRadar } from '../written-radar.js';
import { isSupported, type SampleType } from '../sample-types.js';
import { decodeText, quote } from '../../text.js';

/** Our SigMF extension, as proto/specular.sigmf-ext.md defines it. */
export const EXTENSION = { name: 'specular', version: '1.0.0', optional: true };
/** Its global key, which holds the radar's description. */
export const RADAR_KEY = 'specular:radar';
/** Its key for a capture whose pulses do not count from the recording's first. */
export const COUNTER_KEY = 'specular:pulse_counter';

/** Room for some hundred thousand captures or annotations. */
export const MAX_META_BYTES = 32 << 20;

export interface Capture {
  /** Counted from the first sample in the dataset. */
  sampleStart: number;
  headerBytes: number;
  globalIndex?: number | undefined;
  /** Of the capture's first whole pulse, as the receiver numbered it. */
  counter?: number | undefined;
  timeUs?: number | undefined;
  frequencyHz?: number | undefined;
  /** It is not at the link's frequency, and is passed over. */
  retuned?: boolean;
  gpsLocked?: boolean | undefined;
  overflow?: boolean | undefined;
}

/** What we use of a `.sigmf-meta` file. */
export interface SigmfMeta {
  type: SampleType;
  channels: number;
  sampleRateHz?: number | undefined;
  /** The name of the file with the samples, where it is not the usual one. */
  dataset?: string | undefined;
  trailingBytes: number;
  /** At least one, in the order of their samples. */
  captures: Capture[];
  /** Not validated. */
  radar?: WrittenRadar | undefined;
}

type Fields = Record<string, unknown>;

function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' && value !== null ? (value as Fields) : {};
}

export function parseJson(path: string, bytes: Uint8Array): Fields {
  try {
    return fieldsOf(JSON.parse(decodeText(bytes)));
  } catch (error) {
    throw new InputError(`${path}: not valid JSON: ${messageOf(error)}`);
  }
}

/** The base names of a collection's recordings, in channel order. */
export function parseCollection(path: string, document: Fields): string[] {
  const streams = fieldsOf(document.collection)['core:streams'];
  // Before version 1.2, each was a pair of name and hash.
  const names = (Array.isArray(streams) ? streams : []).map(fieldsOf).map((stream) => stream.name ?? stream[0]);
  if (names.length > 0 && names.length <= 64 && names.every((name) => typeof name === 'string')) return names;
  throw new InputError(`${path}: core:streams: expected a list of 1 to 64 recordings, each with a name`);
}

export function parseMeta(path: string, document: Fields): SigmfMeta {
  const global = fieldsOf(document.global);
  const refuse = (fields: Fields, key: string, expected: string): never => {
    const value = fields[key];
    const found =
      value === undefined
        ? 'it is missing'
        : `found ${quote(typeof value === 'string' ? value : JSON.stringify(value))}`;
    throw new InputError(`${path}: ${key}: expected ${expected}, but ${found}`);
  };
  const number = (fields: Fields, key: string): number | undefined => {
    const value = fields[key] ?? undefined;
    return value === undefined || typeof value === 'number' ? value : refuse(fields, key, 'a number');
  };
  const count = (fields: Fields, key: string): number | undefined => {
    const value = number(fields, key);
    return value === undefined || (Number.isSafeInteger(value) && value >= 0) ? value : refuse(fields, key, 'a count');
  };
  const time = (fields: Fields, key: string): number | undefined => {
    const text = fields[key] ?? undefined;
    if (text === undefined) return undefined;
    const timeUs = typeof text === 'string' ? parseDatetime(text.trim()) : NaN;
    return Number.isNaN(timeUs) ? refuse(fields, key, 'a time such as 2024-01-31T06:00:00Z') : timeUs;
  };
  const flag = (value: unknown): boolean | undefined => (typeof value === 'boolean' ? value : undefined);

  const required = requiredExtensions(global);
  if (required.length > 0) {
    throw new InputError(
      `${path}: it cannot be read without the SigMF extension ${required.map((name) => quote(name)).join(' and ')}, which Specular ` +
        'does not know; if the samples are plain without it, set its "optional" to true in core:extensions',
    );
  }
  const channels = count(global, 'core:num_channels') ?? 1;
  if (channels < 1 || channels > 64) refuse(global, 'core:num_channels', '1 to 64 channels');
  const listed = Array.isArray(document.captures) && document.captures.length > 0 ? document.captures : [{}];
  const offset = count(global, 'core:offset') ?? 0;
  const starts = listed.map((capture) => count(fieldsOf(capture), 'core:sample_start') ?? 0);
  // Sample numbers should include core:offset, but not every writer adds it.
  const origin = starts.every((start) => start >= offset) ? offset : 0;
  const captures = listed.map(fieldsOf).map((capture, index) => ({
    sampleStart: starts[index] - origin,
    headerBytes: count(capture, 'core:header_bytes') ?? 0,
    globalIndex: count(capture, 'core:global_index'),
    counter: count(capture, COUNTER_KEY),
    timeUs: time(capture, 'core:datetime'),
    frequencyHz: number(capture, 'core:frequency'),
    gpsLocked: flag(capture['specular:gps_locked']),
    overflow: flag(capture['specular:overflow']),
  }));
  const dataset = global['core:dataset'];
  return {
    type:
      sampleType(global['core:datatype']) ??
      refuse(global, 'core:datatype', 'complex samples, such as ci16_le or cf32_le'),
    channels,
    sampleRateHz: number(global, 'core:sample_rate'),
    dataset: typeof dataset === 'string' ? dataset : undefined,
    trailingBytes: count(global, 'core:trailing_bytes') ?? 0,
    captures: captures.sort((a, b) => a.sampleStart - b.sampleStart),
    radar: (global[RADAR_KEY] ?? undefined) as WrittenRadar | undefined,
  };
}

/** The names of the extensions that a reader must know, other than our own. */
function requiredExtensions(global: Fields): string[] {
  const listed = global['core:extensions'];
  // Before version 1.0, this was an object of names, with "optional" or the version that is required.
  const names = Array.isArray(listed)
    ? listed.map(fieldsOf).flatMap(({ name, optional }) => (optional === false ? [String(name)] : []))
    : Object.entries(fieldsOf(listed)).flatMap(([name, version]) => (version === 'optional' ? [] : [name]));
  return names.filter((name) => name !== EXTENSION.name);
}

function parseDatetime(text: string): number {
  // The specification allows UTC only, so a time that lacks its Z is not in doubt.
  const utc = text.replace(/(T[\d:.]+)$/, '$1Z');
  // Unix time gives a leap second the number of the second after it.
  const leap = /T23:59:60(?=[.Z])/i;
  return leap.test(utc) ? parseTime(utc.replace(leap, 'T23:59:59')) + 1e6 : parseTime(utc);
}

const KINDS = { i: 'int', u: 'uint', f: 'float' } as const;

function sampleType(datatype: unknown): SampleType | undefined {
  const [, kind, bits, order] =
    /^c([iuf])(\d+)(?:_([lb])e)?$/.exec(typeof datatype === 'string' ? datatype.trim() : '') ?? [];
  if (!kind || (!order && bits !== '8')) return undefined;
  const type = { kind: KINDS[kind as keyof typeof KINDS], bytes: Number(bits) / 8, bigEndian: order === 'b' };
  return isSupported(type) ? type : undefined;
}
