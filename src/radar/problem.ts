/** Something that is wrong at a station, a hub or an archive. */
export interface Problem {
  /** Names the kind of problem, in snake case. It never changes, so programs and alerts may rely on it. */
  code: string;
  /** With an `error`, echoes are absent or not to be trusted, and the daemon is not ready. With a `warning`, they still come. */
  severity: 'error' | 'warning';
  /** Whole sentences for the operator: what is wrong, and what to change. */
  message: string;
  /** At a hub, the station that has the problem. Absent for the hub's own. */
  station?: string;
  link?: number;
  channel?: number;
  /** One of the transmitter's antennas. */
  antenna?: number;
}
