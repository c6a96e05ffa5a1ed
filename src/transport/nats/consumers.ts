import {
  AckPolicy,
  DeliverPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type ConsumerConfig,
  type ConsumerInfo,
  type JetStreamManager,
  type StreamInfo,
} from '@nats-io/jetstream';
import { nanos } from '@nats-io/transport-node';
import { KEPT_MS } from './broker.js';

/** The last message that a hub stored from one consumer. Its time tells it from another that was later given its number. */
export interface Place {
  sequence: number;
  timeMs: number;
}

export const NO_PLACE: Place = { sequence: 0, timeMs: 0 };

/** What was not acknowledged comes again after this long. */
const ACK_WAIT_MS = 10_000;
/** The broker pauses at this many, which is what holds a hub back while its disk is full. */
const MAX_UNACKNOWLEDGED = 2000;

/** False if the stream has lost its end since, as it can in a power cut, or is another stream altogether. */
export async function holdsPlace(manager: JetStreamManager, stream: StreamInfo, place: Place): Promise<boolean> {
  if (place.sequence === 0) return true;
  if (place.sequence > stream.state.last_seq) return false;
  // It has expired, so all that the stream holds comes after it.
  if (place.sequence < stream.state.first_seq) return true;
  const message = await manager.streams.getMessage(stream.config.name, { seq: place.sequence });
  return message !== null && Math.abs(message.time.getTime() - place.timeMs) <= 1;
}

/**
 * Sets a hub's own consumer to the place that the hub's archive has reached. What the broker remembers of it is not
 * used: that is wrong after either of them has been rolled back.
 */
export async function ownConsumer(
  manager: JetStreamManager,
  stream: StreamInfo,
  names: Names,
  place: Place,
): Promise<ConsumerInfo> {
  const start = { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: place.sequence + 1 };
  return remake(manager, stream, names, start);
}

/**
 * Only the broker knows how a shared consumer has divided the echoes, so one that exists is taken as it is, with
 * whatever its operator has tuned. It is made anew only if the stream has lost messages that it had passed.
 */
export async function sharedConsumer(
  manager: JetStreamManager,
  stream: StreamInfo,
  names: Names,
  lostPlace: Place | undefined,
): Promise<ConsumerInfo> {
  const known = await find(manager, stream, names);
  if (known && !lostPlace && known.delivered.stream_seq <= stream.state.last_seq) return known;
  // All that was sent again is newer than the lost place. The minute is for what the other hubs had not yet stored.
  const start = lostPlace && known && new Date(lostPlace.timeMs - 60_000).toISOString();
  const settings = start ? { deliver_policy: DeliverPolicy.StartTime, opt_start_time: start } : {};
  return known ? remake(manager, stream, names, settings) : make(manager, stream, names, settings);
}

type Names = Pick<ConsumerConfig, 'filter_subject'> & { durable_name: string };

async function find(manager: JetStreamManager, stream: StreamInfo, names: Names): Promise<ConsumerInfo | undefined> {
  try {
    return await manager.consumers.info(stream.config.name, names.durable_name);
  } catch (error) {
    if (error instanceof JetStreamApiError && error.code === JetStreamApiCodes.ConsumerNotFound) return undefined;
    throw error;
  }
}

/** From version 2.10 on, NATS refuses to make a consumer that exists with other settings. */
async function remake(
  manager: JetStreamManager,
  stream: StreamInfo,
  names: Names,
  start: Partial<ConsumerConfig>,
): Promise<ConsumerInfo> {
  if (await find(manager, stream, names)) await manager.consumers.delete(stream.config.name, names.durable_name);
  return make(manager, stream, names, start);
}

function make(
  manager: JetStreamManager,
  stream: StreamInfo,
  names: Names,
  start: Partial<ConsumerConfig>,
): Promise<ConsumerInfo> {
  return manager.consumers.add(stream.config.name, {
    ...names,
    deliver_policy: DeliverPolicy.All,
    ...start,
    ack_policy: AckPolicy.Explicit,
    ack_wait: nanos(ACK_WAIT_MS),
    max_ack_pending: MAX_UNACKNOWLEDGED,
    inactive_threshold: nanos(KEPT_MS),
  });
}
