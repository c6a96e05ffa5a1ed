import { jetstreamManager, type ConsumerMessages, type JetStreamManager, type JsMsg } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import type { BrokerStatus } from '../../client/api.js';
import type { Stretch } from '../../radar/echo-feed.js';
import type { Echo } from '../../radar/echo.js';
import { messageOf } from '../../radar/errors.js';
import type { StationStatus } from '../../radar/station-status.js';
import { stretchOf } from './audit-messages.js';
import { Audit, type AuditSink } from './audit.js';
import { BrokerSession, ensureStream, subjectOf, toToken, type BrokerOptions } from './broker.js';
import { NO_PLACE, holdsPlace, ownConsumer, sharedConsumer, type Place } from './consumers.js';
import { readEcho, readStatus } from './messages.js';

/** An echo that came from the broker, by its place in its station's history. */
export type Receipt = Stretch & { station: string };

export interface IntakeSink extends AuditSink {
  /** Hubs with one consumer name share the echoes between them; with different names, each gets all. */
  consumer(): string;
  /** The consumer is shared, so this hub is not meant to have all echoes, and checks no station. */
  shared: boolean;
  /** Every station if absent. */
  stations: string[] | undefined;
  /** Changes when echoes that were handed on may not be in the archive after all. */
  epoch(): string;
  /** The furthest place in the broker's stream that is accounted for. */
  taken(): number;
  place(consumer: string): Place;
  onEcho(echo: Echo, stretch: Stretch | undefined): void;
  /** Stores the echoes so far, and then notes how far they go. Returns whether all is safe. */
  commit(taken: number, places: Map<string, Place>, receipts: Receipt[]): boolean;
  onStatus(status: StationStatus, ageMs: number): void;
}

/** Larger batches would save few commits, and would live long enough to swell the heap. */
const PULL = { max_messages: 200, abort_on_missing_resource: true };
const TICK_MS = 500;

type Reader = [ConsumerMessages, (message: JsMsg) => void];

/** Takes the stations' echoes and health from JetStream. An echo is acknowledged only once it is stored. */
export class Intake {
  /** Messages that could not be read, and those that expired in the broker while this hub was away. */
  readonly lost = { unreadable: 0, expired: 0 };
  /** When each station was last found to have nothing that the hub lacks, by `performance.now`. */
  readonly checkedMs = new Map<string, number>();
  private readonly session: BrokerSession;
  private readonly pending = new Map<string, number>();
  /** By their place in the stream, so that one which comes again takes no more room. */
  private readonly unacknowledged = new Map<number, { message: JsMsg; receipt: Receipt | undefined }>();
  private readonly places = new Map<string, Place>();
  private taken = 0;
  private epoch = '';
  private stopped = false;

  constructor(
    private readonly options: BrokerOptions,
    private readonly sink: IntakeSink,
  ) {
    this.session = new BrokerSession(options, (connection, onReady) => this.take(connection, onReady));
  }

  start(): void {
    this.session.start();
  }

  status(): BrokerStatus {
    const { problem } = this.session;
    const backlog = [...this.pending.values()].reduce((sum, count) => sum + count, 0);
    return { connected: !problem, ...(problem && { problem }), backlog };
  }

  async stop(): Promise<void> {
    this.acknowledge();
    this.stopped = true;
    await this.session.stop();
  }

  private async take(connection: NatsConnection, onReady: () => void): Promise<void> {
    const manager = await jetstreamManager(connection);
    const onChecked = (station: string): unknown => this.checkedMs.set(station, performance.now());
    const audit = this.sink.shared ? undefined : new Audit(connection, this.sink, this.options.log, onChecked);
    const readers = [...(await this.echoReaders(manager)), await this.statusReader(manager, audit)];
    onReady();

    const timer = setInterval(() => {
      if (this.stopped) return;
      // On a new connection, the hub goes on from what its archive really holds.
      if (this.sink.epoch() !== this.epoch) return void connection.close();
      this.acknowledge();
      // What is still on its way through the broker is not asked for.
      if (this.status().backlog < PULL.max_messages) audit?.begin();
    }, TICK_MS);
    const reading = readers.map(async ([messages, handle]) => {
      for await (const message of messages) if (!this.stopped && !connection.isClosed()) handle(message);
    });
    try {
      await Promise.race([connection.closed(), ...reading]);
    } finally {
      clearInterval(timer);
      for (const [messages] of readers) messages.stop();
    }
  }

  private async echoReaders(manager: JetStreamManager): Promise<Reader[]> {
    const { sink, options } = this;
    for (const map of [this.unacknowledged, this.places, this.pending]) map.clear();
    this.epoch = sink.epoch();
    const stream = await ensureStream(manager, 'echoes');
    const { first_seq: first, last_seq: last } = stream.state;
    this.taken = Math.max(this.taken, sink.taken());
    if (this.taken > 0 && first > this.taken + 1) {
      const echoes = first - this.taken - 1;
      this.lost.expired += echoes;
      options.log.warn({ echoes }, 'the broker dropped echoes that this hub had not seen');
      this.taken += echoes;
    }
    this.taken = Math.min(this.taken, last);

    // NATS 2.9 gives a consumer one subject, so each named station has its own.
    const readers: Reader[] = [];
    for (const station of sink.stations ?? [undefined]) {
      const name = station ? `${sink.consumer()}__${toToken(station)}` : sink.consumer();
      const names = { durable_name: name, ...(station && { filter_subject: subjectOf('echoes', station) }) };
      const place = sink.place(name);
      const holds = await holdsPlace(manager, stream, place);
      if (!holds) options.log.warn({ place: place.sequence, last }, "the broker's stream has lost its end");
      const info = await (sink.shared
        ? sharedConsumer(manager, stream, names, holds ? undefined : place)
        : ownConsumer(manager, stream, names, holds ? place : NO_PLACE));
      this.places.set(name, holds ? place : NO_PLACE);
      this.pending.set(name, info.num_pending);
      const consumer = await manager.jetstream().consumers.get(stream.config.name, name);
      readers.push([await consumer.consume(PULL), (message) => this.takeEcho(message)]);
    }
    sink.commit(this.taken, this.places, []);
    return readers;
  }

  /** The stream holds each station's last report, so a hub that starts also learns of stations that are silent. */
  private async statusReader(manager: JetStreamManager, audit: Audit | undefined): Promise<Reader> {
    const { config, state } = await ensureStream(manager, 'status');
    const consumer = await manager.jetstream().consumers.get(config.name);
    const handle = (message: JsMsg): void => {
      const status = this.read(message, readStatus);
      if (!status || this.sink.stations?.includes(status.receiver.name) === false) return;
      // The broker's clock is trusted only for reports that were not seen arriving.
      this.sink.onStatus(status, message.seq > state.last_seq ? 0 : Math.max(0, Date.now() - message.time.getTime()));
      audit?.plan(status.receiver.name);
    };
    return [await consumer.consume(PULL), handle];
  }

  private takeEcho(message: JsMsg): void {
    const echo = this.read(message, readEcho);
    const stretch = stretchOf(message.headers?.get('Nats-Msg-Id'));
    if (echo) this.sink.onEcho(echo, stretch);
    const { consumer, pending } = message.info;
    this.pending.set(consumer, pending);
    this.taken = Math.max(this.taken, message.seq);
    if (message.seq > this.places.get(consumer)!.sequence) {
      this.places.set(consumer, { sequence: message.seq, timeMs: message.time.getTime() });
    }
    if (this.unacknowledged.size === 0) setImmediate(() => this.acknowledge());
    this.unacknowledged.set(message.seq, {
      message,
      receipt: echo && stretch && { ...stretch, station: echo.station },
    });
  }

  private read<Value>(message: JsMsg, reader: (bytes: Uint8Array) => Value): Value | undefined {
    try {
      return reader(message.data);
    } catch (error) {
      this.lost.unreadable++;
      this.options.log.warn({ subject: message.subject, cause: messageOf(error) }, 'a message could not be read');
      return undefined;
    }
  }

  private acknowledge(): void {
    if (this.stopped || this.unacknowledged.size === 0 || this.sink.epoch() !== this.epoch) return;
    const taken = [...this.unacknowledged.values()];
    const receipts = taken.flatMap(({ receipt }) => receipt ?? []);
    if (!this.sink.commit(this.taken, this.places, receipts)) return;
    this.unacknowledged.clear();
    try {
      for (const { message } of taken) message.ack();
    } catch {
      // The connection has closed. They will come again, and be known.
    }
  }
}
