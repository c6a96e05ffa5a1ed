// What a file says of its own radar.
import { parseRadar } from '../../config/load.js';
import { plainNumber } from '../../config/signal-problems.js';
import { openRecording, recognise } from '../../formats/recordings/open-recording.js';
import { findParts } from '../../formats/recordings/sigmf/sigmf-files.js';
import type { Link, Radar } from '../../radar/station.js';
import { inputFault } from '../open-files.js';
import { withLink, type Correction } from './finding.js';

/** The keys that a file can state. A snapshot states those of the configuration that it was made with, right or wrong. */
export type Described = Partial<Pick<Link, 'frequencyHz' | 'prfHz' | 'gates' | 'gateSpacingS'>>;

/** Allows for values that were rounded when they were typed, and for a receiver that is tuned a little to one side. */
const SAME_SHARE = { frequencyHz: 0.003, prfHz: 0.001, gates: 0, gateSpacingS: 0.005 };

export async function describedIn(path: string): Promise<Described> {
  let frequencyHz: number | undefined;
  try {
    const content = recognise(path);
    if (content?.format === 'sigmf') frequencyHz = findParts(content.path)[0].meta.captures[0].frequencyHz;
    const { format, radar } = await openRecording(path, { samples: 'coded', vet: parseRadar, warn: () => undefined });
    const { prfHz, gates, gateSpacingS } = radar.link;
    // An event file holds one of the radar's gates.
    return { frequencyHz: radar.link.frequencyHz, prfHz, ...(format !== 'cev' && { gates, gateSpacingS }) };
  } catch (error) {
    // Most files describe no radar. Any other fault comes up again when the file is read.
    inputFault(path, error);
    return frequencyHz ? { frequencyHz } : {};
  }
}

/** The radar with the file's values for those of some keys in which the two differ. */
export function contradiction(radar: Radar, described: Described, keys: (keyof Described)[]): Correction | undefined {
  const { link } = radar;
  const differing = keys.filter((key) => Math.abs((described[key] ?? NaN) / link[key] - 1) > SAME_SHARE[key]);
  if (differing.length === 0) return undefined;
  const listed = (from: Described): string =>
    differing.map((key) => `${key}: ${plainNumber(from[key]!)}`).join(' and ');
  return {
    topic: differing.includes('prfHz') ? 'pulse rate' : differing[0],
    text: `The configuration has ${listed(link)}, which contradicts the file's own description. Write ${listed(described)}.`,
    radar: withLink(radar, Object.fromEntries(differing.map((key) => [key, described[key]]))),
  };
}
