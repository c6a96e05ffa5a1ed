import { mkdirSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Logger } from 'pino';
import type { Snapshot, SnapshotRequest } from '../../client/api.js';
import type { Config } from '../../config/load.js';
import { SigmfWriter } from '../../formats/recordings/sigmf/sigmf-writer.js';
import { feederOf } from '../../ingest/sources.js';
import { InputError } from '../../radar/errors.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { Radar } from '../../radar/station.js';
import { formatTime } from '../../radar/time.js';
import type { LinkState } from './link-state.js';
import type { StationThreads } from './station-threads.js';

/** Retention does not touch snapshots, so this keeps requests from filling the disk: 2 GB of the standard link. */
const MAX_SNAPSHOTS = 100;

/** Writes raw pulses as a SigMF recording in the data folder, and returns the path of its metadata. */
function saveSnapshot(dataDir: string, radar: Radar, runs: PulseRun[]): string {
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

/** Saves the last raw pulses of a station's links on request, one request at a time. */
export class Snapshots {
  private isBusy = false;

  constructor(
    private readonly config: Config,
    private readonly links: Map<number, LinkState>,
    private readonly threads: StationThreads,
    private readonly log: Logger,
  ) {}

  async take({ link, seconds }: SnapshotRequest): Promise<Snapshot> {
    const { snapshotS } = this.config.ingest;
    if (link !== undefined && !this.links.has(link)) throw new InputError(`there is no link ${link}`);
    if (seconds !== undefined && seconds > snapshotS) {
      throw new InputError(`the station holds the last ${snapshotS} s; raise ingest.snapshotS for more`);
    }
    if (this.isBusy) throw new InputError('another snapshot is being taken');
    this.isBusy = true;
    try {
      const files: string[] = [];
      // Links that share their samples get one recording, which describes them all.
      const saved = new Set<number>();
      for (const [id, { radar, state }] of this.links) {
        const feeder = feederOf(this.config.ingest, radar);
        if (id !== (link ?? id) || state === 'stalled' || saved.has(feeder)) continue;
        saved.add(feeder);
        const runs = await this.threads.recentPulses(id, seconds ?? snapshotS);
        if (runs.length > 0) files.push(saveSnapshot(this.config.dataDir, radar, runs));
      }
      if (files.length === 0) throw new InputError('there are no pulses to save');
      this.log.info({ files }, 'saved a snapshot');
      return { files };
    } finally {
      this.isBusy = false;
    }
  }
}
