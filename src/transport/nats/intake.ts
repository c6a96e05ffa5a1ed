import {
  AckPolicy,
  DeliverPolicy,
  jetstreamManager,
  type ConsumerMessages,
  type JetStreamManager,
} from '@nats-io/jetstream';
import type { JsMsg } from '@nats-io/jetstream';
import { nanos, type NatsConnection } from '@nats-io/transport-node';
import type { BrokerStatus } from '../../client/api.js';
import type { Echo } from '../../radar/echo.js';
import { messageOf } from '../../radar/errors.js';
import type { StationStatus } from '../../radar/station-status.js';
import { BrokerSession, KEPT_MS, ensureStream, subjectOf, toToken, type BrokerOptions } from './broker.js';
import { readEcho, readStatus } from './messages.js';

export interface IntakeSink {
  /** Hubs with one consumer name share the echoes between them; with different names, each gets all. */
  consumer: string;
  /** Every station if absent. */
  stations: string[] | undefined;
  /** The place in the broker's stream that an earlier run reached. */
  taken: number;
  onEcho(echo: Echo): void;
  /** Stores the echoes so far, and the place reached. Returns whether they are safe. */
  commit(taken: number): boolean;
  onStatus(status: StationStatus, ageMs: number): void;
}

/** What was not acknowledged comes again after this long. */
const ACK_WAIT_MS = 10_000;
/** The broker pauses at this many, which is what holds a hub back while its disk is full. */
const MAX_UNACKNOWLEDGED = 2000;
/** Larger batches would save few commits, and would live long enough to swell the heap. */
const PULL = { max_messages: 200, abort_on_missing_resource: true };

/** Takes the stations' echoes and health from JetStream. An echo is acknowledged only once it is stored. */
export class Intake {
  /** Messages that could not be read, and those that expired in the broker while this hub was away. */
  readonly lost = { unreadable: 0, expired: 0 };
  private readonly session: BrokerSession;
  private readonly pending = new Map<string, number>();
  private unacknowledged: JsMsg[] = [];
  private taken: number;
  private stopped = false;

  constructor(
    private readonly options: BrokerOptions,
    private readonly sink: IntakeSink,
  ) {
    this.taken = sink.taken;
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
    const { config, state } = await ensureStream(manager, 'echoes');
    if (this.taken > 0 && state.first_seq > this.taken + 1) {
      const echoes = state.first_seq - this.taken - 1;
      this.lost.expired += echoes;
      this.options.log.warn({ echoes }, 'the broker dropped echoes that this hub had not seen');
      this.taken += echoes;
    }
    this.taken = Math.min(this.taken, state.last_seq);

    // NATS 2.9 gives a consumer one subject, so each named station has its own.
    const readers: [ConsumerMessages, (message: JsMsg) => void][] = [];
    for (const station of this.sink.stations ?? [undefined]) {
      const { name } = await manager.consumers.add(config.name, {
        durable_name: station ? `${this.sink.consumer}__${toToken(station)}` : this.sink.consumer,
        ...(station && { filter_subject: subjectOf('echoes', station) }),
        deliver_policy: DeliverPolicy.All,
        ack_policy: AckPolicy.Explicit,
        ack_wait: nanos(ACK_WAIT_MS),
        max_ack_pending: MAX_UNACKNOWLEDGED,
        inactive_threshold: nanos(KEPT_MS),
      });
      const consumer = await manager.jetstream().consumers.get(config.name, name);
      readers.push([await consumer.consume(PULL), (message) => this.takeEcho(message)]);
    }
    readers.push(await this.statusReader(manager));
    onReady();

    const reading = readers.map(async ([messages, handle]) => {
      for await (const message of messages) if (!this.stopped) handle(message);
    });
    try {
      await Promise.race([connection.closed(), ...reading]);
    } finally {
      for (const [messages] of readers) messages.stop();
    }
  }

  /** The stream holds each station's last report, so a hub that starts also learns of stations that are silent. */
  private async statusReader(manager: JetStreamManager): Promise<[ConsumerMessages, (message: JsMsg) => void]> {
    const { config, state } = await ensureStream(manager, 'status');
    const consumer = await manager.jetstream().consumers.get(config.name);
    const handle = (message: JsMsg): void => {
      const status = this.read(message, readStatus);
      if (!status || this.sink.stations?.includes(status.receiver.name) === false) return;
      // The broker's clock is trusted only for reports that were not seen arriving.
      this.sink.onStatus(status, message.seq > state.last_seq ? 0 : Math.max(0, Date.now() - message.time.getTime()));
    };
    return [await consumer.consume(PULL), handle];
  }

  private takeEcho(message: JsMsg): void {
    const echo = this.read(message, readEcho);
    if (echo) this.sink.onEcho(echo);
    this.pending.set(message.info.consumer, message.info.pending);
    this.taken = Math.max(this.taken, message.seq);
    if (this.unacknowledged.push(message) === 1) setImmediate(() => this.acknowledge());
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
    const messages = this.unacknowledged;
    this.unacknowledged = [];
    if (messages.length === 0 || !this.sink.commit(this.taken)) return;
    try {
      for (const message of messages) message.ack();
    } catch {
      // The connection has closed. They will come again, and be known.
    }
  }
}
