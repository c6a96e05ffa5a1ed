import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { KINDS, REASONS } from '../../src/radar/echo.js';
import { formatTime } from '../../src/radar/time.js';
import { SCHEMA, decodeEvent, encodeEvent } from '../../src/transport/events.js';
import { echoAt } from '../store/samples.js';

const messageType = (name: string) => SCHEMA.lookupType(`specular.v1.${name}`);

/** The fields of an interface in `src/`, with their types as written. */
function declared(file: string, name: string): Record<string, string> {
  const path = fileURLToPath(new URL(`../../src/${file}`, import.meta.url));
  const source = ts.createSourceFile(path, ts.sys.readFile(path)!, ts.ScriptTarget.Latest, true);
  const { members } = source.statements.filter(ts.isInterfaceDeclaration).find((each) => each.name.text === name)!;
  const typeOf = (text: string) => text.replace(/^(Kind|Reason|Method|'.*)$/s, 'string');
  return Object.fromEntries(
    members.filter(ts.isPropertySignature).map((m) => [m.name.getText(), typeOf(m.type!.getText())]),
  );
}

const AS_TYPESCRIPT: Record<string, string> = {
  double: 'number',
  uint32: 'number',
  uint64: 'number',
  bool: 'boolean',
  bytes: 'Uint8Array',
  'google.protobuf.Timestamp': 'string',
};

test.each([
  ['Echo', 'radar/echo.ts'],
  ['Alternative', 'radar/echo.ts'],
  ['ChannelAmplitude', 'radar/echo.ts'],
  ['EchoFeatures', 'radar/echo.ts'],
  ['RangeTime', 'radar/signal-status.ts'],
  ['Gap', 'client/api.ts'],
])('the message %s has the fields of the interface in %s', (name, file) => {
  const { fieldsArray } = messageType(name);
  const fields = fieldsArray.map(({ jsonName, type, repeated }) => [
    jsonName,
    (AS_TYPESCRIPT[type] ?? type) + (repeated ? '[]' : ''),
  ]);
  expect(Object.fromEntries(fields)).toEqual(declared(file, name));
  // Without presence, a 0 or a false would not be told from what was not measured.
  const scalars = fieldsArray.filter(({ type, repeated }) => !repeated && /^(double|uint|bool)/.test(type));
  expect(scalars.filter(({ hasPresence }) => !hasPresence).map(({ name }) => name)).toEqual([]);
});

test('the schema names every kind and reason', () => {
  const { kind, reason } = messageType('Echo').fields;
  expect(KINDS.filter((each) => !kind.comment!.includes(each))).toEqual([]);
  expect(Object.keys(REASONS).filter((each) => !reason.comment!.includes(each))).toEqual([]);
});

function anyMessage(type: protobuf.Type): fc.Arbitrary<unknown> {
  if (type.name === 'Timestamp') return fc.integer({ min: 0, max: 4e15 }).map(formatTime);
  const scalars: Record<string, fc.Arbitrary<unknown>> = {
    double: fc.oneof(fc.constant(0), fc.double({ noNaN: true, noDefaultInfinity: true })),
    uint32: fc.nat(65_535),
    bool: fc.boolean(),
    string: fc.string({ unit: 'grapheme', minLength: 1 }),
  };
  const fields = type.fieldsArray.map(({ name, type, resolvedType, repeated }) => {
    const value = resolvedType ? anyMessage(resolvedType as protobuf.Type) : scalars[type];
    return [name, repeated ? fc.array(value, { minLength: 1, maxLength: 3 }) : value];
  });
  return fc.record(Object.fromEntries(fields), { requiredKeys: [] });
}

test('any echo comes through protobuf as the same JSON', () => {
  fc.assert(
    fc.property(anyMessage(messageType('Echo')), fc.maxSafeNat(), (echo, sequence) => {
      const json = JSON.stringify({ sequence, echo });
      expect(decodeEvent(encodeEvent(json))).toEqual(JSON.parse(json));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test.each([
  { sequence: 1, echo: echoAt(1, { link: 0, accepted: false, gpsLocked: false }) },
  { gap: { after: 0, through: 2 ** 40, cause: 'retention' } },
  { status: { ready: false, reasons: [], stations: [{ driftDeg: [0, null] }] } },
  { rangeTime: { link: 0, startUs: 1.7e15, columns: 3, columnS: 0.5, floorDb: 0, raw: 'AAH/', cleaned: '/wE=' } },
  { sequence: 0, heartbeat: true },
])('so does %j', (event) => {
  expect(decodeEvent(encodeEvent(JSON.stringify(event)))).toEqual(event);
});
