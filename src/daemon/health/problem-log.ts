import type { Problem } from '../../radar/problem.js';
import type { LogLine } from '../log-throttle.js';

/** A problem that comes and goes is logged as over once it has been away this long, so it cannot flood the log. */
const OVER_ROUNDS = 10;
/** Every station begins without pulses, so that is logged only if it lasts. */
const STARTING_ROUNDS = 10;

/** Logs each problem when it begins and when it is over. */
export class ProblemLog {
  private readonly known = new Map<string, { problem: Problem; awayRounds: number }>();
  private rounds = 0;

  constructor(private readonly write: (line: LogLine) => void) {}

  /** To be called every second. */
  update(problems: Problem[]): void {
    this.rounds++;
    for (const entry of this.known.values()) entry.awayRounds++;
    for (const problem of problems) {
      const { code, severity, station, link, channel, antenna } = problem;
      if (code === 'no_pulses_yet' && this.rounds <= STARTING_ROUNDS) continue;
      const key = JSON.stringify([code, severity, station, link, channel, antenna]);
      if (!this.known.has(key)) this.log('warn', problem, problem.message);
      this.known.set(key, { problem, awayRounds: 0 });
    }
    for (const [key, { problem, awayRounds }] of this.known) {
      if (awayRounds < OVER_ROUNDS) continue;
      this.known.delete(key);
      this.log('info', problem, `the problem ${problem.code} is over`);
    }
  }

  private log(level: LogLine['level'], about: Problem, message: string): void {
    const { code, severity, station, link, channel, antenna } = about;
    this.write({ level, message, fields: { problem: code, severity, station, link, channel, antenna } });
  }
}
