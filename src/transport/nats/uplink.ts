import { jetstreamManager, type JetStreamManager } from '@nats-io/jetstream';
import type { Msg, NatsConnection } from '@nats-io/transport-node';
import type { BrokerStatus } from '../../client/api.js';
import { runStart, type EchoFeed, type Piece, type Run, type Stretch } from '../../radar/echo-feed.js';
import { messageOf } from '../../radar/errors.js';
import type { StationStatus } from '../../radar/station-status.js';
import { echoEventJson, encodeEvent } from '../events.js';
import { MAX_RUNS, auditSubject, messageId, readQuestion, stretchOf, type Answer } from './audit-messages.js';
import { ANSWER_MS, BrokerSession, ensureStream, subjectOf, type BrokerOptions } from './broker.js';

/** A station's echoes, with their history. `Journal` explains each member. */
export interface History extends EchoFeed {
  readonly runs: Run[];
  readonly state: string;
  readonly generation: number;
  readonly isSalvaging: boolean;
  readonly problem: string | undefined;
  countSince(after: number): number;
  leap(seen: number): void;
}

export interface UplinkSource {
  feed: History;
  /** The last sequence that the broker took in an earlier run. */
  sent: number;
  saveSent(sequence: number): void;
  account(wanted: Stretch[], withinS: number | undefined): Piece[];
  status(): StationStatus;
}

/** A station reports its health this often, and whenever a problem begins or ends. */
export const REPORT_S = 15;
const CHECK_MS = 1000;
/** Echoes under way at once. They leave in one write on one connection, so they arrive in order. */
const WINDOW = 64;

/** Sends a station's archive to JetStream, in order, and the station's health beside it. It also answers hubs' audits. */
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
    return { connected: !problem, ...(problem && { problem }), backlog: this.source.feed.countSince(this.sent) };
  }

  async stop(): Promise<void> {
    await this.session.stop();
    this.wake();
    this.source.saveSent(this.sent);
  }

  private get isBusy(): boolean {
    return this.source.feed.isSalvaging || this.source.feed.countSince(this.sent) > WINDOW;
  }

  private async send(connection: NatsConnection, onReady: () => void): Promise<void> {
    const { feed } = this.source;
    const station = this.source.status().receiver.name;
    const manager = await jetstreamManager(connection, { timeout: ANSWER_MS });
    const jetstream = manager.jetstream();
    const subject = subjectOf('echoes', station);
    await ensureStream(manager, 'status');
    let generation = await this.rewind(manager, subject);
    connection.subscribe(auditSubject(station), { callback: (error, message) => this.answer(error, message) });
    onReady();

    let reported: { atMs: number; news: string } | undefined;
    let checkedMs = -Infinity;
    let toldOf = 0;
    while (!connection.isClosed()) {
      if (performance.now() - checkedMs >= CHECK_MS) {
        checkedMs = performance.now();
        const status = this.source.status();
        // Hubs check a station when it reports, so it also does once it has something new to tell them.
        const problems = status.problems?.map(({ code, link }) => `${code} ${link}`);
        const news = [status.ready, problems, this.isBusy, feed.generation].join();
        if (news !== reported?.news || checkedMs - reported.atMs >= REPORT_S * 1000) {
          reported = { atMs: checkedMs, news };
          await jetstream.publish(subjectOf('status', station), JSON.stringify(status));
          this.source.saveSent(this.sent);
        }
      }
      // Echoes that were never sent may yet turn up in a salvage. On a full disk it may never end, and is not waited for.
      if (feed.isSalvaging && !feed.problem) {
        await this.idle();
        continue;
      }
      if (generation !== feed.generation) generation = await this.rewind(manager, subject);

      const gone = Math.max(...Object.values(feed.gone('all')));
      if (gone > Math.max(this.sent, toldOf)) {
        toldOf = gone;
        this.options.log.warn({ after: this.sent, through: gone }, 'echoes may have left the archive unsent');
      }
      const newest = feed.sequence;
      const entries = feed.since(this.sent, WINDOW);
      await Promise.all(
        entries.map((entry) => {
          const run = this.runOf(entry.sequence);
          const options = run && { msgID: messageId(run.name, entry.sequence) };
          return jetstream.publish(subject, encodeEvent(echoEventJson(entry)), options);
        }),
      );
      this.sent = entries.length === WINDOW ? entries[WINDOW - 1].sequence : newest;
      if (this.sent === feed.sequence) await this.idle();
    }
  }

  /** Goes on from the last echo that the broker really has. Returns the generation of the archive that this holds for. */
  private async rewind(manager: JetStreamManager, subject: string): Promise<number> {
    const { feed } = this.source;
    const { config, state } = await ensureStream(manager, 'echoes');
    const message = await manager.streams.getMessage(config.name, { last_by_subj: subject });
    const last = stretchOf(message?.header.get('Nats-Msg-Id'));
    const run = last && feed.runs.find(({ name }) => name === last.run);
    if (run) this.sent = Math.min(last.through, run.through);
    // In a stream that has dropped old messages, ours may just have expired.
    else if (!message && state.first_seq <= 1) this.sent = 0;
    this.sent = Math.min(this.sent, feed.sequence);

    const isForgotten = last && last.through > (run?.through ?? 0) && last.through > feed.gone('all').not_stored;
    if (isForgotten && !feed.isSalvaging) {
      // The whole folder was replaced or rolled back in a way that the station could not see by itself.
      this.options.log.warn(
        { seen: last.through },
        'the broker has an echo of this station that the archive never had',
      );
      feed.leap(last.through);
    }
    return feed.generation;
  }

  private runOf(sequence: number): Run | undefined {
    return this.source.feed.runs.findLast(({ name, through }) => through >= sequence && runStart(name) < sequence);
  }

  private answer(refusal: Error | null, message: Msg): void {
    const { feed } = this.source;
    try {
      if (refusal) throw refusal;
      const { known, wanted, withinS } = readQuestion(message.string());
      const { state } = feed;
      const answer: Answer = { state, busy: this.isBusy, runs: [], pieces: [] };
      if (!answer.busy) {
        const isKnown = known?.state === state && known.run === feed.runs.at(-1)!.name;
        answer.runs = feed.runs
          .slice(isKnown ? -1 : -MAX_RUNS)
          .map(({ name, through }) => ({ name, through: Math.min(through, feed.sequence) }));
        answer.pieces = this.source.account(wanted, withinS).map(({ json, ...piece }) => {
          if (json === undefined) return piece;
          return { ...piece, event: encodeEvent(echoEventJson({ sequence: piece.through, json })).toString('base64') };
        });
      }
      message.respond(JSON.stringify(answer));
    } catch (error) {
      this.options.log.warn({ cause: messageOf(error) }, "a hub's check could not be answered");
      if (!refusal) this.answerBusy(message);
    }
  }

  /** So that the hub does not wait a minute for nothing. */
  private answerBusy(message: Msg): void {
    try {
      message.respond(JSON.stringify({ state: 'unknown', busy: true, runs: [], pieces: [] }));
    } catch {
      // The connection has closed.
    }
  }

  private async idle(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.resume = resolve), CHECK_MS)));
    clearTimeout(timer);
  }
}
