import { setTimeout as sleep } from 'node:timers/promises';
import { JetStreamApiCodes, JetStreamApiError, type JetStreamManager, type StreamInfo } from '@nats-io/jetstream';
import { connect, credsAuthenticator, nanos, type NatsConnection } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { messageOf } from '../../radar/errors.js';

export interface BrokerOptions {
  url: string;
  credentials: Uint8Array | undefined;
  user: string | undefined;
  password: string | undefined;
  /** If present, the broker must speak TLS. */
  tls: { ca: string | undefined; cert: string | undefined; key: string | undefined } | undefined;
  log: Pick<Logger, 'info' | 'warn'>;
}

/** How long a hub may be away without a loss. */
export const KEPT_MS = 14 * 86_400_000;
/** Long enough for a window of echoes to cross a link of 10 kbit/s. */
export const ANSWER_MS = 60_000;
const RETRY_MS = 2000;

/** The last token of a subject is the station's. A stream that exists is never altered, so operators may tune it. */
const STREAMS = {
  echoes: { name: 'SPECULAR_ECHOES', subjects: ['specular.echoes.*'], duplicate_window: nanos(120_000) },
  status: { name: 'SPECULAR_STATUS', subjects: ['specular.status.*'], max_msgs_per_subject: 1 },
};
type Topic = keyof typeof STREAMS;

/** A name in the letters that subjects and consumers allow. Other bytes become `_` and two hex digits. */
export function toToken(name: string): string {
  return name.replace(/[^A-Za-z0-9-]+/g, (text) => Buffer.from(text).toString('hex').replace(/../g, '_$&'));
}

export function subjectOf(topic: Topic, station: string): string {
  return `specular.${topic}.${toToken(station)}`;
}

/** Whoever comes first, station or hub, makes the stream. */
export async function ensureStream(manager: JetStreamManager, topic: Topic): Promise<StreamInfo> {
  try {
    return await manager.streams.info(STREAMS[topic].name);
  } catch (error) {
    if (!(error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamNotFound)) throw error;
    return manager.streams.add({ ...STREAMS[topic], max_age: nanos(KEPT_MS) });
  }
}

/**
 * Keeps one piece of work connected. After any failure it starts again on a new connection, so that
 * the work has one way to find its place: from what is stored at both ends.
 */
export class BrokerSession {
  /** Why the work is not running. */
  problem: string | undefined = 'not yet connected';
  private connection: NatsConnection | undefined;
  private readonly stopping = new AbortController();

  /** `work` calls `onReady` once it is set up, and runs until its connection closes. */
  constructor(
    private readonly options: BrokerOptions,
    private readonly work: (connection: NatsConnection, onReady: () => void) => Promise<void>,
  ) {}

  start(): void {
    void this.run();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.connection?.close();
  }

  private async run(): Promise<void> {
    const { url, log } = this.options;
    const { signal } = this.stopping;
    while (!signal.aborted) {
      let cause: unknown = 'the connection closed';
      try {
        this.connection = await this.connect();
        if (!signal.aborted) {
          await this.work(this.connection, () => {
            this.problem = undefined;
            log.info({ url }, 'connected to the broker');
          });
        }
      } catch (error) {
        cause = error;
      }
      await this.connection?.close();
      if (signal.aborted) return;
      this.problem = messageOf(cause);
      log.warn({ url, cause: this.problem }, 'the broker cannot be used; trying again');
      await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  private connect(): Promise<NatsConnection> {
    const { url, credentials, user, password, tls } = this.options;
    return connect({
      servers: url,
      name: 'specular',
      reconnect: false,
      timeout: 10_000,
      pingInterval: ANSWER_MS / 2,
      ...(credentials && { authenticator: credsAuthenticator(credentials) }),
      // A password without a user is what NATS calls a token.
      ...(password && (user ? { user, pass: password } : { token: password })),
      ...((tls ?? url.startsWith('tls:')) && { tls: tls ?? {} }),
    });
  }
}
