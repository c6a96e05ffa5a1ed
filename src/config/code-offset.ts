import type { Link } from '../radar/station.js';

/** What to tell people when the echoes fit a cycle of codes only with another offset. */
export function codeOffsetAdvice({ id, codeOffset = 0 }: Link, better: number): string {
  return `the echoes do not fit codeOffset ${codeOffset}, so they are not accepted; write codeOffset: ${better} in link ${id}`;
}
