import type { Registry } from 'prom-client';
import type { Problem } from '../../radar/problem.js';
import { registerReadings, type Series } from './readings.js';
import type { Verdict } from '../health/verdict.js';

const LABELS = ['code', 'severity', 'station', 'link', 'channel', 'antenna'] as const;

function seriesOf(problems: Problem[]): Series {
  const labels = problems.map((problem) =>
    Object.fromEntries(LABELS.flatMap((name) => (problem[name] === undefined ? [] : [[name, problem[name]]]))),
  );
  return [...new Map(labels.map((each) => [JSON.stringify(each), each])).values()].map((each) => [each, 1]);
}

/** The verdict as metrics, which is all that the alert rules read. */
export function registerProblemMetrics(registry: Registry, verdict: () => Verdict): void {
  registerReadings(registry, verdict, [
    ['ready', '1 while the daemon has no problem that is an error.', ({ ready }) => Number(ready)],
    ['problem', '1 for each problem, for as long as it lasts.', ({ problems }) => seriesOf(problems), [...LABELS]],
  ]);
}
