import { statfsSync } from 'node:fs';
import type { Logger } from 'pino';
import { Registry } from 'prom-client';
import type { StationReport } from '../client/api.js';
import { inMemory, validate } from '../config/load.js';
import { section } from '../config/section.js';
import { serviceKeys, type ServiceConfig } from '../config/service-schema.js';
import { noPulses } from '../ingest/input-report.js';
import { InputError } from '../radar/errors.js';
import type { LinkStatus } from '../radar/station-status.js';
import type { Link, Radar } from '../radar/station.js';
import { formatTime } from '../radar/time.js';
import { ArchiveReader } from '../store/archive-reader.js';
import { FolderInUse } from '../store/folder-lock.js';
import { Service } from './service/service.js';
import { VERSION } from './version.js';

export interface ViewerOptions {
  dataDir: string;
  listen?: string | undefined;
  tokenFile?: string | undefined;
}

function idleLink(link: Link): LinkStatus {
  return {
    link,
    state: 'waiting',
    lagS: 0,
    pulses: noPulses(),
    recentLossShare: 0,
    echoes: { accepted: 0, rejected: 0 },
    signal: { noisePower: [], channelStates: [], gapPulses: 0, nonFiniteValues: 0, shedCandidates: 0 },
  };
}

/** Limits that no archive can reach: no age, and the size of its disk. Refuses a folder without an archive. */
function keepEverything(dataDir: string): ServiceConfig['retention'] {
  const archive = ArchiveReader.open(dataDir);
  try {
    const { blocks, bsize } = statfsSync(dataDir);
    // A disk that compresses may hold more than its size, and some do not tell their size.
    const maxSizeGB = Math.ceil(Math.max(blocks * bsize, 2 * archive.totals().sizeBytes) / 1e9);
    return { maxSizeGB, voltageDays: Infinity, rejectedDays: Infinity };
  } finally {
    archive.close();
  }
}

/** The dashboard and the API on an archive alone, with no receiver. */
export class Viewer {
  private readonly startTime = formatTime(Date.now() * 1000);
  private readonly service: Service;
  private radars: Radar[] = [];

  constructor(
    { dataDir, listen, tokenFile }: ViewerOptions,
    private readonly log: Logger,
  ) {
    const given = { dataDir, http: { ...(listen && { listen }), ...(tokenFile && { tokenFile }) } };
    const config = validate(inMemory(given, 'the command line'), section(serviceKeys));
    this.service = new Service(
      { ...config, retention: keepEverything(dataDir) },
      { role: 'archive', log, registry: new Registry(), stations: () => this.stations() },
    );
  }

  /** Resolves to the dashboard's address. */
  async start(): Promise<string> {
    const url = await this.service.start().catch((error: unknown) => {
      if (error instanceof FolderInUse) error.message += '; if that is a daemon, it serves this archive already';
      // The service names keys of a configuration, and there is none here.
      else if (error instanceof InputError) {
        error.message = error.message
          .replace(/, or choose to go without.*/, '')
          .replace('http.tokenFile', '--token-file');
      }
      throw error;
    });
    this.log.info({ http: url }, 'listening');
    return url;
  }

  stop(): Promise<void> {
    return this.service.stop();
  }

  /** The stations that the archive describes, so that the dashboard can name and place them. An import may add one. */
  private stations(): StationReport[] {
    try {
      this.radars = this.service.archive.radars();
    } catch {
      // The status has to be given while the archive fails, too. It says why.
    }
    const { radars, startTime } = this;
    const receivers = new Map(radars.map(({ receiver }) => [receiver.name, receiver]));
    return [...receivers.values()].map((receiver) => ({
      receiver,
      simulated: false,
      version: VERSION,
      time: formatTime(Date.now() * 1000),
      startTime,
      ready: true,
      reasons: [],
      links: radars.filter((radar) => radar.receiver.name === receiver.name).map(({ link }) => idleLink(link)),
    }));
  }
}
