import type { Logger } from 'pino';
import type { Detection } from '../../radar/cut.js';
import { messageOf } from '../../radar/errors.js';
import type { RangeTime } from '../../radar/signal-status.js';
import { radarsOf, type Config } from '../../config/load.js';
import type { DayFiles } from './day-files.js';
import { StationWatch } from '../health/station-watch.js';
import type { StationFacts } from '../health/verdict.js';
import { registerReadings } from '../metrics/readings.js';
import { StationMetrics } from '../metrics/station-metrics.js';
import { Service } from '../service/service.js';
import { throttledLog } from '../log-throttle.js';
import { VERSION } from '../version.js';
import { checkpointPath, readCheckpoint, writeCheckpoint, type Checkpoint } from '../../ingest/folder/checkpoint.js';
import { DriftSchedule } from './drift-schedule.js';
import { LinkState } from './link-state.js';
import type { StationFault } from '../../ingest/input-report.js';
import type { Addresses } from '../../ingest/pulse-source.js';
import { sourceOf } from '../../ingest/sources.js';
import type { FromThread } from './messages.js';
import { Snapshots } from './snapshots.js';
import { StationThreads } from './station-threads.js';

/** A thread that is stuck this long will not come back, and only a fresh start of the process can help. */
const GIVE_UP_S = 300;

/** The station daemon: it starts and stops its parts, and passes on what its threads find. */
export class Station {
  /** Resolves if the station cannot go on. */
  readonly broken: Promise<Error>;
  private readonly links: Map<number, LinkState>;
  private readonly metrics: StationMetrics;
  private readonly service: Service;
  private readonly threads: StationThreads;
  private throttled: ReturnType<typeof throttledLog> | undefined;
  private readonly watchers = new Map<number, ((picture: RangeTime) => void) | undefined>();
  private readonly startTime = new Date().toISOString();
  private dayFiles: DayFiles | undefined;
  private giveUp!: (error: Error) => void;
  private timer: NodeJS.Timeout | undefined;
  private readonly watch: StationWatch;
  private readonly drifts = new DriftSchedule((error) =>
    this.throttled?.error({ err: error }, 'cannot estimate the drift'),
  );
  private checkpointing: Promise<void> = Promise.resolve();

  constructor(
    private readonly config: Config,
    private readonly log: Logger,
    private readonly simulated = false,
  ) {
    this.broken = new Promise((resolve) => (this.giveUp = resolve));
    this.links = new Map(radarsOf(config).map((radar) => [radar.link.id, new LinkState(radar, config.detection)]));
    this.watch = new StationWatch(config);
    this.metrics = new StationMetrics([...this.links.values()], () => this.status());
    this.threads = new StationThreads(config, { message: (message) => this.heard(message), died: this.giveUp });
    const snapshots = new Snapshots(config, this.links, this.threads, log);
    this.service = new Service(config, {
      role: 'station',
      log,
      registry: this.metrics.registry,
      stations: () => [this.status()],
      observations: () => this.watch.observations([...this.links.values()], this.dayFiles?.failures),
      watch: (link, listener) => {
        this.watchers.set(link, listener);
        this.threads.watch(link, listener !== undefined);
      },
      snapshot: (request) => snapshots.take(request),
    });
  }

  async start(): Promise<Addresses & { http: string }> {
    this.throttled = throttledLog(this.log);
    // Whoever waits for /healthz may send pulses as soon as it answers.
    const http = await this.service.start(async () => {
      this.recall();
      this.watch.addresses = await this.threads.start((link) => this.checkpointOf(link));
    });
    const addresses = { http, ...this.watch.addresses };
    await this.startDayFiles();
    this.timer = setInterval(() => this.everySecond(), 1000);
    this.log.info({ ...addresses, version: VERSION, station: this.config.receiver.name }, 'listening');
    return addresses;
  }

  /** The sockets stop first and the archive last, so that each part can hand on what it holds. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    try {
      await this.threads.stop();
      await this.checkpointing;
      if (this.dayFiles) this.service.flush();
      await this.dayFiles?.stop();
    } finally {
      this.throttled?.close();
      await this.service.stop();
    }
  }

  /** Stores and announces a detection of one of the station's links. */
  publish(detection: Detection): boolean {
    const link = this.links.get(detection.echo.link)!;
    // A stored source is read again from before its checkpoint, and what was archived then must not be announced twice.
    const once = sourceOf(this.config.ingest, link.radar).stored;
    if (!this.service.publish(detection, link.source, { once })) return false;
    link.drift.add(detection.echo);
    return true;
  }

  private recall(): void {
    try {
      for (const link of this.links.values()) link.recall(this.service.archive);
    } catch (error) {
      this.log.warn({ cause: messageOf(error) }, 'cannot read the newest echoes; the drift is estimated afresh');
    }
  }

  private async startDayFiles(): Promise<void> {
    const { dayFiles: settings, dataDir } = this.config;
    if (!settings) return;
    const { DayFiles } = await import('./day-files.js');
    const radars = radarsOf(this.config);
    const dayFiles = (this.dayFiles = new DayFiles({
      settings,
      dataDir,
      radars,
      log: this.log,
      isHeld: () => this.service.isSalvaging,
    }));
    dayFiles.start();
    registerReadings(this.metrics.registry, () => dayFiles, [
      ['day_file_failures_total', 'Rounds of writing day files that failed.', ({ failures }) => failures],
    ]);
  }

  private status(): StationFacts {
    return {
      receiver: this.config.receiver,
      simulated: this.simulated,
      version: VERSION,
      time: new Date().toISOString(),
      startTime: this.startTime,
      links: [...this.links.values()].map((link) => link.status()),
    };
  }

  private heard(message: FromThread): void {
    switch (message.type) {
      case 'detection': {
        const { echo } = message.detection;
        if (!this.publish(message.detection)) return;
        this.links.get(echo.link)!.echoes[echo.accepted ? 'accepted' : 'rejected']++;
        return this.metrics.echo(echo);
      }
      case 'input':
        return this.links.get(message.link)!.heard(message.report);
      case 'signal':
        this.links.get(message.link)!.signal = message.signal;
        return;
      case 'picture':
        return this.watchers.get(message.picture.link)?.(message.picture);
      case 'log':
        return this.log[message.line.level](message.line.fields, message.line.message);
      case 'faults':
        for (const [fault, { count, fields }] of Object.entries(message.faults)) {
          this.metrics.fault(fault as StationFault, count);
          this.watch.fault(fault as StationFault, fields);
        }
        return;
      case 'checkpoint':
        return this.saveCheckpoint(message.link, message.checkpoint);
    }
  }

  private everySecond(): void {
    for (const [id, link] of this.links) {
      if (link.everySecond()) this.throttled?.info({ link: id }, `link ${id} is ${link.state}`);
      link.watch.everySecond(link.status(), (fromUs, toUs) => this.acceptedIn(id, fromUs, toUs));
      if (link.stalledS >= GIVE_UP_S) this.giveUp(new Error(`link ${id} has been stalled for ${GIVE_UP_S} s`));
    }
    this.drifts.run([...this.links.values()].map(({ drift }) => drift));
  }

  /** NaN if the archive cannot tell, which is a problem of its own. */
  private acceptedIn(link: number, fromUs: number, toUs: number): number {
    try {
      const selection = { station: this.config.receiver.name, link, fromUs, toUs, outcome: 'accepted' } as const;
      return this.service.archive.tally(selection).echoes;
    } catch {
      return NaN;
    }
  }

  private checkpointOf(link: number): Checkpoint {
    const path = checkpointPath(this.config.dataDir, link);
    try {
      return readCheckpoint(path);
    } catch (error) {
      this.log.warn({ path, detail: messageOf(error) }, 'cannot use the checkpoint; the whole folder is read again');
      return [];
    }
  }

  /** A checkpoint must never be ahead of the archive. */
  private saveCheckpoint(link: number, checkpoint: Checkpoint): void {
    if (!this.service.flush()) return;
    this.checkpointing = this.checkpointing
      .then(() => writeCheckpoint(checkpointPath(this.config.dataDir, link), checkpoint))
      .catch((error: unknown) => {
        this.throttled?.warn({ link, detail: messageOf(error) }, 'cannot write the checkpoint');
      });
  }
}
