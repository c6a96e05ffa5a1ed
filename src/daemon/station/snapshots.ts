import { mkdirSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { SigmfWriter } from '../../formats/recordings/sigmf/sigmf-writer.js';
import { InputError } from '../../radar/errors.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { Radar } from '../../radar/station.js';
import { formatTime } from '../../radar/time.js';

/** Retention does not touch snapshots, so this keeps requests from filling the disk: 2 GB of the standard link. */
const MAX_SNAPSHOTS = 100;

/** Writes raw pulses as a SigMF recording in the data folder, and returns the path of its metadata. */
export function saveSnapshot(dataDir: string, radar: Radar, runs: PulseRun[]): string {
  const folder = resolve(dataDir, 'snapshots');
  mkdirSync(folder, { recursive: true });
  if (readdirSync(folder).filter((name) => name.endsWith('.sigmf-meta')).length >= MAX_SNAPSHOTS) {
    throw new InputError(`${folder} already holds ${MAX_SNAPSHOTS} snapshots; move some away`);
  }
  const name = `link-${radar.link.id}-${formatTime(runs[0].timeUs).replace(/[-:]/g, '')}`;
  const writer = new SigmfWriter(resolve(folder, name), radar, { description: 'Raw pulses, saved on request' });
  try {
    for (const run of runs) writer.write(run);
    writer.close();
  } finally {
    writer.abort();
  }
  return writer.metaPath;
}
