import { KINDS, REASONS, type Echo } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import { METHODS } from '../../radar/settings.js';
import { formatTime, parseTime } from '../../radar/time.js';
import { quote } from '../text.js';
import { LENGTHS, looksLikeKilometres } from './meteor-heights.js';

type Nested = 'alternatives' | 'braggRadPerM' | 'channels' | 'features';

/** The type of each plain field of an echo, in the order of CSV's columns. */
export const PLAIN_FIELDS: Record<Exclude<keyof Echo, Nested>, 'string' | 'number' | 'boolean'> = {
  id: 'string',
  station: 'string',
  link: 'number',
  time: 'string',
  kind: 'string',
  accepted: 'boolean',
  reason: 'string',
  method: 'string',
  gate: 'number',
  pathM: 'number',
  pathErrorM: 'number',
  heightM: 'number',
  heightErrorM: 'number',
  latitudeDeg: 'number',
  longitudeDeg: 'number',
  azimuthDeg: 'number',
  azimuthErrorDeg: 'number',
  zenithDeg: 'number',
  zenithErrorDeg: 'number',
  placeProbability: 'number',
  dopplerHz: 'number',
  dopplerErrorHz: 'number',
  radialVelocityMps: 'number',
  radialVelocityErrorMps: 'number',
  decayTimeS: 'number',
  decayTimeErrorS: 'number',
  diffusionM2PerS: 'number',
  diffusionErrorM2PerS: 'number',
  snrDb: 'number',
  snrErrorDb: 'number',
  gpsLocked: 'boolean',
  overflow: 'boolean',
  meteoroidSpeedMps: 'number',
  meteoroidSpeedErrorMps: 'number',
};

const FIELD_TYPES = new Map(Object.entries(PLAIN_FIELDS));
const CHOICES = Object.entries({ kind: KINDS, reason: Object.keys(REASONS), method: METHODS } as Record<
  string,
  readonly string[]
>);
const LISTS = Object.entries({
  alternatives: ['azimuthDeg', 'zenithDeg', 'pathM', 'heightM'],
  channels: ['channel', 'amplitude', 'phaseDeg'],
});

/** Checks a record from a file. As in proto3's JSON, a field that is absent or null has its default. */
export function checkEcho(record: unknown): Echo {
  if (typeof record !== 'object' || record === null) throw new InputError('expected an echo record');
  const given = record as Record<string, unknown>;
  const fields: Record<string, unknown> = { id: '', station: '', link: 0, time: '', kind: 'unknown', accepted: false };
  const refuse = (key: string, expected: string): never => {
    const value = fields[key];
    throw new InputError(
      `${key}: expected ${expected}, but found ${quote(typeof value === 'string' ? value : JSON.stringify(value))}`,
    );
  };

  for (const key in given) {
    const [value, type] = [given[key], FIELD_TYPES.get(key)];
    if (value === null || key === '__proto__') continue;
    fields[key] = value;
    if (type && !(type === 'number' ? Number.isFinite(value) : typeof value === type)) refuse(key, `a ${type}`);
  }
  if (!Number.isSafeInteger(fields.link)) refuse('link', 'a whole number');
  for (const key of LENGTHS) {
    if (fields.accepted && looksLikeKilometres(key, fields[key] as number | undefined)) {
      throw new InputError(`${key}: ${fields[key] as number} looks like kilometres; write metres`);
    }
  }
  for (const [key, choices] of CHOICES) {
    if (key in fields && !choices.includes(fields[key] as string)) refuse(key, `one of ${choices.join(', ')}`);
  }
  for (const [key, needed] of LISTS) {
    const list = fields[key] ?? [];
    const whole = (item: Record<string, unknown> | null): boolean =>
      needed.every((name) => Number.isFinite(item?.[name]));
    if (!Array.isArray(list) || !list.every(whole)) refuse(key, `a list of records with ${needed.join(', ')}`);
  }
  const bragg = fields.braggRadPerM ?? [];
  if (!Array.isArray(bragg) || ![0, 3].includes(bragg.length) || !bragg.every(Number.isFinite)) {
    refuse('braggRadPerM', 'three numbers');
  }
  fields.time = canonicalTime(fields.time as string) ?? refuse('time', 'a time such as 2024-01-31T06:00:04.965Z');
  return fields as unknown as Echo;
}

/** As `formatTime` writes it. */
const CANONICAL_TIME = /^[\d-]{10}T(?!24)[\d:]{8}(\.(\d{3})?(?!000)\d{3})?Z$/;

function canonicalTime(text: string): string | undefined {
  if (CANONICAL_TIME.test(text)) return parseTime(text) >= 0 ? text : undefined;
  // All our times are UTC, so one that lost its zone is not in doubt.
  const timeUs = parseTime(
    text
      .trim()
      .replace(/[T ]\d\d:\d\d:[\d.]+$/, '$&Z')
      .replace(/([+-]\d\d)(\d\d)$/, '$1:$2'),
  );
  return timeUs >= 0 ? formatTime(timeUs) : undefined;
}
