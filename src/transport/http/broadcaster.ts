import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { HEARTBEAT_S, type Status } from '../../client/api.js';
import type { EchoFeed, Entry } from '../../radar/echo-feed.js';
import { messageOf } from '../../radar/errors.js';
import type { RangeTime } from '../../radar/signal-status.js';
import { echoEventJson } from '../events.js';
import { Message, Subscriber, type StreamRequest } from './subscriber.js';

export interface StreamSources {
  feed: EchoFeed;
  status(): Status;
  /** Called for a link's first watcher, and without a listener after its last. */
  watch(link: number, listener: ((picture: RangeTime) => void) | undefined): void;
  log: Pick<Logger, 'warn'>;
}

const STATUS_MS = 2000;
/** A closing handshake cannot get past data that a peer does not read. */
const CLOSE_GRACE_MS = 1000;
const CLOSE = { goingAway: 1001, internalError: 1011, tryAgainLater: 1013 };

/** Sends events to all subscribers, none of whom can hold up another. */
export class Broadcaster {
  /** Subscribers that were cut off for being slow. */
  dropped = 0;
  private readonly subscribers = new Set<Subscriber>();
  private timers: NodeJS.Timeout[] = [];

  constructor(private readonly sources: StreamSources) {}

  get size(): number {
    return this.subscribers.size;
  }

  start(): void {
    this.timers = [
      setInterval(() => this.sendStatus([...this.subscribers]), STATUS_MS),
      setInterval(() => this.subscribers.forEach((subscriber) => subscriber.heartbeat()), HEARTBEAT_S * 1000),
    ];
  }

  async stop(): Promise<void> {
    this.timers.forEach(clearInterval);
    await Promise.all([...this.subscribers].map((each) => this.close(each, CLOSE.goingAway, 'shutting down')));
  }

  add(socket: WebSocket, request: StreamRequest): void {
    const subscriber = new Subscriber(socket, request, this.sources.feed);
    const link = request.rangeTime;
    if (link !== undefined && this.watchers(link).length === 0) {
      this.sources.watch(link, (picture) => this.sendPicture(picture));
    }
    this.subscribers.add(subscriber);
    socket.on('close', () => this.remove(subscriber));
    subscriber.catchUp().catch((error: unknown) => {
      this.sources.log.warn({ cause: messageOf(error) }, 'a subscriber could not be sent what it missed');
      return this.close(subscriber, CLOSE.internalError, 'the archive cannot be read');
    });
    this.sendStatus([subscriber]);
  }

  sendEchoes(entries: Entry[]): void {
    for (const entry of entries) {
      const message = new Message(echoEventJson(entry));
      for (const subscriber of this.subscribers) {
        subscriber.offerEcho(entry, message);
        if (!subscriber.isTooSlow) continue;
        this.dropped++;
        this.sources.log.warn({ dropped: this.dropped }, 'a subscriber was cut off for being too slow');
        void this.close(subscriber, CLOSE.tryAgainLater, 'too slow; resume with ?after=SEQUENCE');
      }
    }
  }

  private sendStatus(subscribers: Subscriber[]): void {
    let message: Message | undefined;
    try {
      for (const subscriber of subscribers) {
        if (subscriber.request.status)
          subscriber.offerNews((message ??= Message.of({ status: this.sources.status() })));
      }
    } catch (error) {
      this.sources.log.warn({ cause: messageOf(error) }, 'the status could not be taken');
    }
  }

  private sendPicture(picture: RangeTime): void {
    const [raw, cleaned] = [picture.raw, picture.cleaned].map((cells) => Buffer.from(cells).toString('base64'));
    const message = Message.of({ rangeTime: { ...picture, raw, cleaned } });
    for (const watcher of this.watchers(picture.link)) watcher.offerNews(message);
  }

  private watchers(link: number): Subscriber[] {
    return [...this.subscribers].filter(({ request }) => request.rangeTime === link);
  }

  private remove(subscriber: Subscriber): void {
    const link = subscriber.request.rangeTime;
    if (!this.subscribers.delete(subscriber) || link === undefined) return;
    if (this.watchers(link).length === 0) this.sources.watch(link, undefined);
  }

  private async close(subscriber: Subscriber, code: number, reason: string): Promise<void> {
    const { socket } = subscriber;
    this.remove(subscriber);
    const deadline = setTimeout(() => socket.terminate(), CLOSE_GRACE_MS);
    await new Promise((resolve) => socket.once('close', resolve).close(code, reason));
    clearTimeout(deadline);
  }
}
