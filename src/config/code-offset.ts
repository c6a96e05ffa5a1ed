import type { Link } from '../radar/station.js';

/** What to tell people when the echoes fit a cycle of codes only with another offset. */
export function codeOffsetAdvice({ id, codeOffset = 0 }: Link, better: number): string {
  return `strong echoes do not fit codeOffset ${codeOffset}, so ranges are wrong; write codeOffset: ${better} in link ${id}`;
}
