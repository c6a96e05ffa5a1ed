import { RequestError, type NatsConnection } from '@nats-io/transport-node';
import type { Run, Stretch } from '../../radar/echo-feed.js';
import type { Echo } from '../../radar/echo.js';
import { messageOf } from '../../radar/errors.js';
import { MAX_WANTED, auditSubject, readAnswer, type Question } from './audit-messages.js';
import { ANSWER_MS, type BrokerOptions } from './broker.js';
import { readEcho } from './messages.js';

/** What became of a stretch that was asked for: it is an echo, or is gone, or else is not needed. */
export type Finding = Stretch & { echo?: Echo; gone?: boolean };

/** The hub's ledger, as the audit uses it. */
export interface AuditSink {
  /** False while the hub cannot store, or does not yet know what it has. */
  canStore(): boolean;
  wanted(station: string, state: string, limit: number): Stretch[];
  withinS(): number | undefined;
  /** Stores the echoes, and then notes the rest. Throws if it cannot. */
  record(station: string, state: string, runs: Run[], findings: Finding[]): void;
}

/**
 * The check from end to end, for one connection. It asks each station what it has published, and then for whatever
 * of that the hub lacks. So it relies on nothing that the broker has stored or remembers.
 */
export class Audit {
  private readonly due = new Set<string>();
  private readonly running = new Set<string>();
  private readonly known = new Map<string, Question['known']>();

  constructor(
    private readonly connection: NatsConnection,
    private readonly sink: AuditSink,
    private readonly log: BrokerOptions['log'],
    private readonly onChecked: (station: string) => void,
  ) {}

  /** The station has reported, so it may be there to ask. */
  plan(station: string): void {
    this.due.add(station);
  }

  /** Begins the checks that are due. A slow station holds up no other. */
  begin(): void {
    for (const station of this.due) {
      if (this.running.has(station) || !this.sink.canStore()) continue;
      this.due.delete(station);
      this.running.add(station);
      this.check(station)
        .catch((error: unknown) => {
          // Nobody listens at a station that is away or runs version 0.1.0. Its age of last check shows that.
          if (this.connection.isClosed() || (error instanceof RequestError && error.isNoResponders())) return;
          this.log.warn({ station, cause: messageOf(error) }, 'a station could not be checked');
        })
        .finally(() => this.running.delete(station));
    }
  }

  private async check(station: string): Promise<void> {
    const { sink } = this;
    for (let wanted: Stretch[] = []; sink.canStore();) {
      const question: Question = { known: this.known.get(station), wanted, withinS: sink.withinS() };
      const reply = await this.connection.request(auditSubject(station), JSON.stringify(question), {
        timeout: ANSWER_MS,
      });
      const { state, busy, runs, pieces } = readAnswer(reply.string());
      if (busy) return;
      if (wanted.length > 0 && pieces.length === 0) throw new Error('it says nothing of what was asked for');
      const findings = pieces.map(({ event, ...piece }) => (event ? this.unpack(station, piece, event) : piece));
      sink.record(station, state, runs, findings);
      this.known.set(station, { state, run: runs.at(-1)?.name ?? '' });
      wanted = sink.wanted(station, state, MAX_WANTED);
      if (wanted.length === 0) return this.onChecked(station);
    }
  }

  private unpack(station: string, stretch: Stretch, event: string): Finding {
    try {
      return { ...stretch, echo: readEcho(Buffer.from(event, 'base64')) };
    } catch (error) {
      this.log.warn({ station, cause: messageOf(error) }, 'an echo that was asked for could not be read');
      return { ...stretch, gone: true };
    }
  }
}
