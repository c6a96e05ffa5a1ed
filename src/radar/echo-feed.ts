import type { EchoClass, Outcome } from './echo-filter.js';

/** An echo at its place in the archive. It stays text, since most who read it only pass it on. */
export interface Entry extends EchoClass {
  sequence: number;
  json: string;
}

/** The published echoes, in order, as subscribers and the uplink read them. */
export interface EchoFeed {
  /** Of the newest echo. */
  readonly sequence: number;
  /** The entries after a sequence. Fewer than `limit` means that there are no more. */
  since(after: number, limit: number): Entry[];
  /** For each cause, the newest echo of an outcome that `since` can no longer give. */
  gone(outcome: Outcome): { retention: number; not_stored: number };
}
