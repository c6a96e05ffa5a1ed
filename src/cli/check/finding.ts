import type { Radar } from '../../radar/station.js';

/** One line of the report. */
export interface Finding {
  /** `wrong` makes the check fail, and `unknown` says that these samples cannot tell. */
  verdict: 'wrong' | 'right' | 'unknown' | 'note';
  topic: string;
  text: string;
}

/** Something that is wrong, with the description of the radar once it is put right. */
export interface Correction {
  topic: string;
  text: string;
  radar: Radar;
}

/** A copy of a radar with some keys of its link changed. Those that are undefined are taken out. */
export function withLink(radar: Radar, keys: Partial<Radar['link']>): Radar {
  const link = { ...radar.link, ...keys };
  for (const key of Object.keys(keys) as (keyof typeof link)[]) if (link[key] === undefined) delete link[key];
  return { ...radar, link };
}
