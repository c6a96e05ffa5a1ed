import { setImmediate as nextTurn } from 'node:timers/promises';
import type { WebSocket } from 'ws';
import type { StreamEvent, StreamQuery } from '../../client/api.js';
import type { EchoFeed, Entry } from '../../radar/echo-feed.js';
import { passes } from '../../radar/echo-filter.js';
import { echoEventJson, encodeEvent } from '../events.js';

export interface StreamRequest extends StreamQuery {
  format: 'protobuf' | 'json';
  heartbeat?: boolean;
}

/** A subscriber with this much unsent, beyond what the kernel holds, is cut off. It can resume, so it loses nothing. */
const MAX_UNSENT_BYTES = 1024 * 1024;
/** A status or a picture is soon out of date, so it is skipped where it would only hold up echoes. */
const BEHIND_BYTES = 64 * 1024;
const ENTRIES_PER_READ = 64;

/** An event that is encoded once for each format, however many get it. */
export class Message {
  private readonly forms: { json?: Buffer; protobuf?: Buffer } = {};

  constructor(private readonly json: string) {}

  static of(event: StreamEvent): Message {
    return new Message(JSON.stringify(event));
  }

  as(format: StreamRequest['format']): Buffer {
    return (this.forms[format] ??= format === 'json' ? Buffer.from(this.json) : encodeEvent(this.json));
  }
}

/** One connection to the stream. It reads what it missed at its own pace, and is then sent echoes as they come. */
export class Subscriber {
  private live = false;
  /** It has been offered all echoes up to this one. */
  private sequence: number;
  private readonly toldOf = { retention: 0, not_stored: 0 };

  constructor(
    readonly socket: WebSocket,
    readonly request: StreamRequest,
    private readonly feed: EchoFeed,
  ) {
    this.sequence = request.after ?? feed.sequence;
  }

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  get isTooSlow(): boolean {
    return this.socket.bufferedAmount > MAX_UNSENT_BYTES;
  }

  /** Resolves once it is live or closed. */
  async catchUp(): Promise<void> {
    if (this.sequence > this.feed.sequence) {
      this.send(Message.of({ gap: { after: this.sequence, through: this.feed.sequence, cause: 'unknown_sequence' } }));
      this.sequence = this.feed.sequence;
    }
    // Gaps come first: the heartbeat moves a client's place, which may not pass a gap that it was not told of.
    this.tellOfGaps();
    this.heartbeat();
    while (this.isOpen) {
      const entries = this.feed.since(this.sequence, ENTRIES_PER_READ);
      let written: Promise<unknown> | undefined;
      for (const entry of entries) {
        if (!passes(this.request, entry)) continue;
        written = new Promise((resolve) => this.send(new Message(echoEventJson(entry)), resolve));
      }
      // Nothing is published between this read and going live, since both happen in one turn.
      this.live = entries.length < ENTRIES_PER_READ;
      this.sequence = this.live ? this.feed.sequence : entries[entries.length - 1].sequence;
      if (this.live) return;
      await written;
      await nextTurn();
      // Retention may have overtaken it meanwhile.
      if (this.isOpen) this.tellOfGaps();
    }
  }

  offerEcho(entry: Entry, message: Message): void {
    if (!this.live) return;
    this.sequence = entry.sequence;
    if (passes(this.request, entry)) this.send(message);
  }

  offerNews(message: Message): void {
    if (this.socket.bufferedAmount < BEHIND_BYTES) this.send(message);
  }

  heartbeat(): void {
    if (this.request.heartbeat) this.offerNews(Message.of({ sequence: this.sequence, heartbeat: true }));
  }

  private tellOfGaps(): void {
    const gone = this.feed.gone(this.request.outcome ?? 'all');
    for (const cause of ['retention', 'not_stored'] as const) {
      if (gone[cause] <= Math.max(this.sequence, this.toldOf[cause])) continue;
      this.send(Message.of({ gap: { after: this.sequence, through: gone[cause], cause } }));
      this.toldOf[cause] = gone[cause];
    }
  }

  private send(message: Message, onWritten?: (error?: Error) => void): void {
    const { format } = this.request;
    this.socket.send(message.as(format), { binary: format === 'protobuf' }, onWritten);
  }
}
