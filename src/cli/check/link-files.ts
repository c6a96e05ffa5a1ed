import { realpathSync } from 'node:fs';
import { openRecording } from '../../formats/recordings/open-recording.js';
import type { OpenOptions, Recording } from '../../formats/recordings/recording.js';
import type { Radar } from '../../radar/station.js';
import { inputFault } from '../open-files.js';

export interface Opened {
  /** In the order of their times. */
  recordings: Recording[];
  warnings: Set<string>;
  /** Why some files, or parts of them, cannot be read. */
  failures: Set<string>;
}

/** Opens files as those of one radar, in the order given, until they hold so many seconds. */
export async function openAs(radar: Radar, paths: string[], seconds: number): Promise<Opened> {
  const [warnings, failures] = [new Set<string>(), new Set<string>()];
  const options: OpenOptions = {
    radars: [radar],
    warn: (text) => warnings.add(text),
    fail: (text) => failures.add(text),
  };
  // A pattern such as `scene.*` names one recording twice, or a collection and its members too.
  const found = new Map<string, Recording | string>();
  let openedS = 0;
  for (const path of paths) {
    if (openedS >= seconds) break;
    try {
      const recording = await openRecording(path, options);
      const key = realpathSync(recording.path);
      if (!found.has(key)) openedS += (recording.endUs - recording.startUs) / 1e6;
      found.set(key, recording);
    } catch (error) {
      found.set(path.replace(/\.sigmf-data$/, '.sigmf-meta'), inputFault(path, error));
    }
  }
  for (const each of [...found.values()]) {
    for (const member of (typeof each === 'object' && each.members) || []) {
      for (const key of [member, realpathSync(member)]) found.delete(key);
    }
  }
  for (const each of found.values()) if (typeof each === 'string') failures.add(each);
  const recordings = [...found.values()]
    .filter((each) => typeof each === 'object')
    .sort((a, b) => a.startUs - b.startUs);
  return { recordings, warnings, failures };
}
