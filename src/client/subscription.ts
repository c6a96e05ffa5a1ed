import type { Echo } from '../radar/echo.js';
import type { RangeTime } from '../radar/signal-status.js';
import { HEARTBEAT_S, type Gap, type Status, type StreamEvent, type StreamQuery } from './api.js';

export interface SubscriptionListeners {
  /** Sequences only rise. An id that comes again replaces the echo that had it. */
  onEcho?: (echo: Echo, sequence: number) => void;
  onGap?: (gap: Gap) => void;
  onStatus?: (status: Status) => void;
  onRangeTime?: (picture: RangeTime) => void;
  /** Called when the state changes. The subscription keeps trying until it is closed. */
  onConnection?: (connected: boolean) => void;
}

/** What a browser's WebSocket and that of `ws` have in common. */
interface Socket {
  onmessage: ((message: { data: unknown }) => void) | null;
  onclose: (() => void) | null;
  onerror: (() => void) | null;
  close(): void;
  terminate?(): void;
}
type SocketClass = new (url: string) => Socket;

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 10_000;
/** A connection that a router dropped never closes by itself, so silence has to count as its end. */
const SILENCE_MS = 3.5 * HEARTBEAT_S * 1000;

/** Node 20 has no WebSocket of its own. */
async function socketClass(): Promise<SocketClass> {
  const { WebSocket } = globalThis as { WebSocket?: SocketClass };
  return WebSocket ?? ((await import('ws')).WebSocket as unknown as SocketClass);
}

function fromBase64(text: string): Uint8Array {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

export interface Subscription {
  close(): void;
}

/** Follows the stream across disconnections, resuming each time from the last sequence that it saw. */
export function subscribe(
  urlOf: (query: StreamQuery) => string,
  query: StreamQuery,
  listeners: SubscriptionListeners,
): Subscription {
  let { after } = query;
  let socket: Socket | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let retryMs = FIRST_RETRY_MS;
  let connected: boolean | undefined;
  let closed = false;

  function setConnected(now: boolean): void {
    if (now === connected) return;
    connected = now;
    listeners.onConnection?.(now);
  }

  function schedule(action: () => void, delayMs: number): void {
    clearTimeout(timer);
    timer = setTimeout(action, delayMs);
  }

  function release(): void {
    clearTimeout(timer);
    if (!socket) return;
    socket.onmessage = socket.onclose = null;
    // `ws` throws an error that nobody listens for, and ending a handshake makes one.
    socket.onerror = () => undefined;
    if (socket.terminate) socket.terminate();
    else socket.close();
    socket = undefined;
  }

  function retry(): void {
    release();
    // The jitter keeps the subscribers of a restarted daemon from all coming back at once.
    schedule(() => void connect(), retryMs * (0.75 + Math.random() / 2));
    retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
    setConnected(false);
  }

  function receive({ sequence, echo, gap, status, rangeTime }: StreamEvent): void {
    schedule(retry, SILENCE_MS);
    retryMs = FIRST_RETRY_MS;
    after = gap?.cause === 'unknown_sequence' ? gap.through : (sequence ?? after);
    setConnected(true);
    if (echo) listeners.onEcho?.(echo, sequence!);
    if (gap) listeners.onGap?.(gap);
    if (status) listeners.onStatus?.(status);
    if (rangeTime) {
      listeners.onRangeTime?.({ ...rangeTime, raw: fromBase64(rangeTime.raw), cleaned: fromBase64(rangeTime.cleaned) });
    }
  }

  async function connect(): Promise<void> {
    const WebSocket = await socketClass();
    if (closed) return;
    socket = new WebSocket(urlOf({ ...query, after }));
    socket.onmessage = ({ data }) => receive(JSON.parse(data as string) as StreamEvent);
    socket.onclose = socket.onerror = retry;
    schedule(retry, SILENCE_MS);
  }

  void connect();
  return {
    close() {
      closed = true;
      release();
    },
  };
}
