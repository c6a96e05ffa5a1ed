import { jetstreamManager, type JetStreamManager, type StreamInfo } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import type { BrokerStatus } from '../../client/api.js';
import type { EchoFeed } from '../../radar/echo-feed.js';
import type { StationStatus } from '../../radar/station-status.js';
import { echoEventJson, encodeEvent } from '../events.js';
import { ANSWER_MS, BrokerSession, ensureStream, subjectOf, type BrokerOptions } from './broker.js';

export interface UplinkSource {
  feed: EchoFeed;
  /** Tells this archive's sequences from those of another. */
  identity: string;
  /** The last sequence that the broker took in an earlier run. */
  sent: number;
  saveSent(sequence: number): void;
  status(): StationStatus;
}

/** A station reports its health this often, and whenever it becomes ready or stops being so. */
export const REPORT_S = 15;
const CHECK_MS = 1000;
/** Echoes under way at once. They leave in one write on one connection, so they arrive in order. */
const WINDOW = 64;

/** Sends a station's archive to JetStream, in order, and the station's health beside it. */
export class Uplink {
  private readonly session: BrokerSession;
  private sent: number;
  private resume: (() => void) | undefined;

  constructor(
    private readonly options: BrokerOptions,
    private readonly source: UplinkSource,
  ) {
    this.sent = source.sent;
    this.session = new BrokerSession(options, (connection, onReady) => this.send(connection, onReady));
  }

  start(): void {
    this.session.start();
  }

  /** There are new echoes. */
  wake(): void {
    this.resume?.();
  }

  status(): BrokerStatus {
    const { problem } = this.session;
    return { connected: !problem, ...(problem && { problem }), backlog: this.source.feed.sequence - this.sent };
  }

  async stop(): Promise<void> {
    await this.session.stop();
    this.wake();
    this.source.saveSent(this.sent);
  }

  private async send(connection: NatsConnection, onReady: () => void): Promise<void> {
    const { feed, identity } = this.source;
    const station = this.source.status().receiver.name;
    const manager = await jetstreamManager(connection, { timeout: ANSWER_MS });
    const jetstream = manager.jetstream();
    const subject = subjectOf('echoes', station);
    await ensureStream(manager, 'status');
    await this.rewind(manager, await ensureStream(manager, 'echoes'), subject);
    onReady();

    let reported: { atMs: number; ready: boolean } | undefined;
    let checkedMs = -Infinity;
    let toldOf = 0;
    while (!connection.isClosed()) {
      if (performance.now() - checkedMs >= CHECK_MS) {
        checkedMs = performance.now();
        const status = this.source.status();
        if (status.ready !== reported?.ready || checkedMs - reported.atMs >= REPORT_S * 1000) {
          reported = { atMs: checkedMs, ready: status.ready };
          await jetstream.publish(subjectOf('status', station), JSON.stringify(status));
          this.source.saveSent(this.sent);
        }
      }

      const gone = Math.max(...Object.values(feed.gone('all')));
      if (gone > Math.max(this.sent, toldOf)) {
        toldOf = gone;
        this.options.log.warn({ after: this.sent, through: gone }, 'echoes left the archive before they were sent');
      }
      const newest = feed.sequence;
      const entries = feed.since(this.sent, WINDOW);
      await Promise.all(
        entries.map((entry) =>
          jetstream.publish(subject, encodeEvent(echoEventJson(entry)), { msgID: `${identity}-${entry.sequence}` }),
        ),
      );
      this.sent = entries.length === WINDOW ? entries[WINDOW - 1].sequence : newest;
      if (this.sent === feed.sequence) await this.idle();
    }
  }

  /** A broker that lost its last messages in a power cut, or all of them with its disk, is sent them again. */
  private async rewind(manager: JetStreamManager, { config, state }: StreamInfo, subject: string): Promise<void> {
    const last = await manager.streams.getMessage(config.name, { last_by_subj: subject });
    const [identity, sequence] = last?.header.get('Nats-Msg-Id').split('-') ?? [];
    if (identity === this.source.identity) this.sent = Math.min(this.sent, Number(sequence));
    // In a stream that has dropped old messages, ours may just have expired.
    else if (state.first_seq <= 1) this.sent = 0;
  }

  private async idle(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.resume = resolve), CHECK_MS)));
    clearTimeout(timer);
  }
}
