import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';
import protojson from 'protobufjs/ext/protojson.js';
import type { StreamEvent } from '../client/api.js';
import type { Entry } from '../radar/echo-feed.js';

/** The schema is read at run time, so there is no generated code to fall behind it. */
export const SCHEMA = new protobuf.Root()
  .loadSync(fileURLToPath(new URL('../../proto/specular.proto', import.meta.url)), { alternateCommentMode: true })
  .resolveAll();
const EVENT = SCHEMA.lookupType('specular.v1.Event');

/** Sequences are written as numbers, which every proto3 JSON parser takes and JavaScript can compare. */
export function echoEventJson({ sequence, json }: Pick<Entry, 'sequence' | 'json'>): string {
  return `{"sequence":${sequence},"echo":${json}}`;
}

/** An event's protobuf form, from its JSON form. A field that the schema has lost since it was stored is left out. */
export function encodeEvent(json: string): Buffer {
  const message = protojson.fromJson(EVENT, JSON.parse(json), { ignoreUnknownFields: true });
  // finish() gives a slice of a pooled buffer, all of which a queued message would keep alive.
  return Buffer.from(new Uint8Array(EVENT.encode(message).finish()).buffer);
}

export function decodeEvent(bytes: Uint8Array): StreamEvent {
  const event = protojson.toJson(EVENT, EVENT.decode(bytes)) as StreamEvent;
  if (event.sequence !== undefined) event.sequence = Number(event.sequence);
  if (event.gap) event.gap = { ...event.gap, after: Number(event.gap.after), through: Number(event.gap.through) };
  return event;
}
