import { join } from 'node:path';
import type { Config } from '../../config/load.js';
import type { InputReport, StationFault } from '../../ingest/input-report.js';
import type { Addresses } from '../../ingest/pulse-source.js';
import { feederOf } from '../../ingest/sources.js';
import type { Radar } from '../../radar/station.js';
import type { LinkWatch } from './link-watch.js';
import type { LatestFault, LinkSource, Observations } from './observations.js';
import { RecentRise } from './recent-rise.js';

/** The longest that a round of writing day files is expected to take. */
const DAY_FILE_ROUND_S = 5;

interface WatchedLink {
  radar: Radar;
  input: InputReport;
  watch: LinkWatch;
  drift: { misfit: string | undefined };
}

/** Gathers what a station knows of itself beyond its status. */
export class StationWatch {
  /** Where the station listens, once it does. */
  addresses: Addresses;
  private readonly faults = new Map<StationFault, Omit<LatestFault, 'ageS'> & { atMs: number }>();
  private readonly dayFileFailures: RecentRise;

  constructor(private readonly config: Config) {
    const { tcp, udp, rawIq } = config.ingest;
    this.addresses = { tcp, udp, rawIq: Object.fromEntries(rawIq.map(({ link, listen }) => [link, listen])) };
    this.dayFileFailures = new RecentRise((config.dayFiles?.everyS ?? 0) + DAY_FILE_ROUND_S, 0);
  }

  /** `fields` are those of the fault's line in the log. */
  fault(fault: StationFault, fields: Pick<LatestFault, 'sender' | 'link' | 'detail'>): void {
    this.faults.set(fault, { ...fields, fault, atMs: performance.now() });
  }

  observations(links: WatchedLink[], dayFileFailures = 0): Observations {
    const { dayFiles, dataDir } = this.config;
    const isFailing = this.dayFileFailures.note(dayFileFailures) > 0;
    return {
      links: Object.fromEntries(
        links.map(({ radar, input, watch, drift }) => [
          radar.link.id,
          { ...watch.remembered, source: this.sourceOf(radar), input, phaseMisfit: drift.misfit },
        ]),
      ),
      faults: [...this.faults.values()].map((fault) => ({ ...fault, ageS: (performance.now() - fault.atMs) / 1000 })),
      unwritableDayFolder: isFailing ? (dayFiles?.dir ?? join(dataDir, 'days')) : undefined,
    };
  }

  private sourceOf(radar: Radar): LinkSource {
    const { ingest } = this.config;
    const { tcp, udp, rawIq } = this.addresses;
    const feeder = feederOf(ingest, radar);
    const folder = ingest.folders.find(({ link }) => link === feeder);
    if (folder) return { kind: 'folder', path: folder.path };
    return rawIq?.[feeder] ? { kind: 'rawIq', address: rawIq[feeder] } : { kind: 'frames', tcp, udp };
  }
}
