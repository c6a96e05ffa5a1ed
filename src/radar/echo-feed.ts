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

/**
 * The echoes that one process published in a row. A run has a random name, so its name and a sequence mean one echo
 * for ever, whatever is later done to the archive. The name ends in the sequence after which the run began.
 */
export interface Run {
  name: string;
  /** The last sequence so far. */
  through: number;
}

/** Sequences of one run. `after` is not included, and `through` is. */
export interface Stretch {
  run: string;
  after: number;
  through: number;
}

/** What has become of a stretch: it is one echo, or its echoes are `gone`, or else they are not needed any more. */
export interface Piece extends Stretch {
  json?: string;
  gone?: boolean;
}

/** NaN if this is no run's name. All that version 0.1.0 stored is one run, which is named by the archive's identity alone. */
export function runStart(name: string): number {
  const match = /^[0-9a-f]{1,16}(?:\.(\d{1,16}))?$/.exec(name);
  return match ? Number(match[1] ?? 0) : NaN;
}

/** Version 0.1.0 could use a sequence twice, and did not note which echoes were replaced. */
export function isEarlyRun(name: string): boolean {
  return !name.includes('.');
}
