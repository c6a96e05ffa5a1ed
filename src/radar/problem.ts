/** Something that is wrong at a station, a hub or an archive. */
export interface Problem {
  /** Names the kind of problem, in snake case. It never changes, so programs and alerts may rely on it. */
  code: string;
  /** With an `error`, echoes are absent or not to be trusted. With a `warning`, they still come and are right. */
  severity: 'error' | 'warning';
  /** Whole sentences for the operator: what is wrong, and what to change. */
  message: string;
  link?: number;
  channel?: number;
}
