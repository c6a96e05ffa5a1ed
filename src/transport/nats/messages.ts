import Type, { type TSchema } from 'typebox';
import Value from 'typebox/value';
import type { Echo } from '../../radar/echo.js';
import type { StationStatus } from '../../radar/station-status.js';
import { decodeEvent } from '../events.js';

// These say what a hub relies on, and no more: a newer station may add fields, kinds and reasons.
const name = Type.String({ minLength: 1, maxLength: 256 });
const link = Type.Integer({ minimum: 0, maximum: 65_535 });
const number = Type.Number();
const numbers = Type.Array(Type.Union([number, Type.Null()]));
const tally = Type.Record(Type.String(), number);
const site = { name, latitudeDeg: number, longitudeDeg: number, heightM: number };

const ECHO = Type.Object({ id: name, station: name, link, time: Type.String(), kind: name, accepted: Type.Boolean() });
const index = Type.Optional(Type.Integer({ minimum: 0, maximum: 65_535 }));
const PROBLEM = Type.Object({
  code: name,
  severity: name,
  message: Type.String(),
  link: index,
  channel: index,
  antenna: index,
});
const STATUS = Type.Object({
  receiver: Type.Object({ ...site, antennas: Type.Array(Type.Object({ eastM: number, northM: number })) }),
  ready: Type.Boolean(),
  reasons: Type.Array(Type.String()),
  problems: Type.Optional(Type.Array(PROBLEM)),
  links: Type.Array(
    Type.Object({
      link: Type.Object({ id: link, frequencyHz: number, transmitter: Type.Optional(Type.Object(site)) }),
      state: Type.String(),
      silentS: Type.Optional(number),
      lagS: number,
      recentLossShare: number,
      pulses: tally,
      echoes: tally,
      signal: Type.Object({ noisePower: numbers, channelStates: Type.Array(Type.String()) }),
      calibration: Type.Optional(Type.Object({ echoes: number, driftDeg: numbers, errorDeg: numbers })),
    }),
  ),
});

/** Tens of times the usual sizes. */
const MAX_ECHO_BYTES = 32 * 1024;
const MAX_STATUS_BYTES = 256 * 1024;
/** How proto3 JSON writes a number that is not finite. */
const NOT_FINITE = /(?<!"(?:id|station)")[:,[]"(NaN|-?Infinity)"/;

export function check(schema: TSchema, value: unknown, what: string): void {
  if (Value.Check(schema, value)) return;
  const [{ instancePath, message }] = Value.Errors(schema, value);
  throw new TypeError(`${what}${instancePath} ${message}`);
}

/** The echo in a message from a station. Throws if there is none that could be stored. */
export function readEcho(bytes: Uint8Array): Echo {
  if (bytes.length > MAX_ECHO_BYTES) throw new RangeError(`an echo has more than ${MAX_ECHO_BYTES} bytes`);
  const { echo } = decodeEvent(bytes);
  check(ECHO, echo, 'echo');
  if (NOT_FINITE.test(JSON.stringify(echo))) throw new RangeError('an echo has a number that is not finite');
  return echo!;
}

export function readStatus(bytes: Uint8Array): StationStatus {
  if (bytes.length > MAX_STATUS_BYTES) throw new RangeError(`a status has more than ${MAX_STATUS_BYTES} bytes`);
  const status: unknown = JSON.parse(new TextDecoder().decode(bytes));
  check(STATUS, status, 'status');
  return status as StationStatus;
}
