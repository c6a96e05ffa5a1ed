import type { Problem } from '../../radar/problem.js';

/** A problem, before the verdict has added the link that it concerns. */
export type Finding = Omit<Problem, 'link'>;

export function warning(code: string, message: string, about: Pick<Problem, 'channel' | 'antenna'> = {}): Finding {
  return { code, severity: 'warning', message, ...about };
}

export function error(code: string, message: string): Finding {
  return { code, severity: 'error', message };
}
