import { lookup } from 'node:dns/promises';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { BrokerStatus, Snapshot, SnapshotRequest, Status } from '../../client/api.js';
import type { Detection } from '../../radar/cut.js';
import { InputError, messageOf } from '../../radar/errors.js';
import type { Provenance } from '../../radar/settings.js';
import type { RangeTime } from '../../radar/signal-status.js';
import { formatTime } from '../../radar/time.js';
import { account } from '../../store/account.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import { Journal } from '../../store/journal.js';
import { formatAddress, isLoopback, parseAddress } from '../../transport/address.js';
import { Broadcaster } from '../../transport/http/broadcaster.js';
import { createHttpServer } from '../../transport/http/server.js';
import type { BrokerOptions } from '../../transport/nats/broker.js';
import type { ServiceConfig } from '../../config/service-schema.js';
import { archiveAnswers } from './archive-answers.js';
import { brokerOptions, httpTls, httpToken } from './secrets.js';
import { Storage } from './storage.js';
import type { Observations } from '../health/observations.js';
import { ProblemLog } from '../health/problem-log.js';
import { RecentRise } from '../health/recent-rise.js';
import { verdict, type StationFacts } from '../health/verdict.js';
import { throttledLog } from '../log-throttle.js';
import { registerProblemMetrics } from '../metrics/problem-metrics.js';
import { registerProcessMetrics } from '../metrics/process-metrics.js';
import { registerServiceMetrics } from '../metrics/service-metrics.js';
import { VERSION } from '../version.js';

/** A step of the computer's clock, or a removal of echoes for want of room, is a problem for this long. */
const MEMORY_S = 3600;
/** The log, the history and the hub are told of the archive's content and its disk as they were at most this long ago. */
const ROUTINE_AGE_MS = 10_000;

/** A station's uplink, or a hub's intake. */
export interface BrokerPart {
  start(): void;
  status(): BrokerStatus;
  stop(): Promise<void>;
}

/** What a station, a hub or the viewer of an archive hands to its service. */
export interface ServiceOwner {
  role: Status['role'];
  log: Logger;
  registry: Registry;
  /** As they were measured or reported. The service judges them. */
  stations?(): StationFacts[];
  observations?(): Observations;
  /** The stations that a hub is configured to take, and that are overdue with their first report. */
  unheard?(): string[];
  /** Called for a link's first watcher, and without a listener after its last. */
  watch?(link: number, listener: ((picture: RangeTime) => void) | undefined): void;
  snapshot?: (request: SnapshotRequest) => Promise<Snapshot>;
  /** Takes the place of the uplink. */
  broker?(options: BrokerOptions, storage: Storage): BrokerPart;
}

/** What all daemons share: the archive, HTTP, the stream and the connection to the broker. */
export class Service {
  private storage: Storage | undefined;
  private broadcaster: Broadcaster | undefined;
  private server: FastifyInstance | undefined;
  private broker: BrokerPart | undefined;
  private log: ReturnType<typeof throttledLog> | undefined;
  private readonly clockSteps = new RecentRise(MEMORY_S, 0);
  private readonly removals = new RecentRise(MEMORY_S, 0);
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly config: ServiceConfig,
    private readonly owner: ServiceOwner,
  ) {}

  /** Ask for it at each use, since a damaged archive is replaced. */
  get archive(): ArchiveReader {
    return this.storage!.journal.archive;
  }

  /** Old echoes are still coming back into the archive. */
  get isSalvaging(): boolean {
    return this.storage!.journal.isSalvaging;
  }

  /** Resolves to the dashboard's address. `startInputs` runs once echoes can be stored, and before any request is answered. */
  async start(startInputs?: () => Promise<void>): Promise<string> {
    const { config, owner } = this;
    const log = (this.log = throttledLog(owner.log));
    const [token, tls] = [httpToken(config.http), httpTls(config.http)];
    const nats = config.nats && brokerOptions(config.nats, log);
    const { host, port } = parseAddress(config.http.listen);
    const { address } = await lookup(host);
    if (!isLoopback(address) && token === undefined && !config.http.allowAnonymous) {
      throw new InputError(
        `other machines could reach ${config.http.listen}: set a token in SPECULAR_TOKEN or http.tokenFile, ` +
          'or choose to go without with http.allowAnonymous: true',
      );
    }

    const journal = Journal.open(config.dataDir);
    const storage = (this.storage = new Storage(journal, config.retention, log));
    storage.start(() => this.status(ROUTINE_AGE_MS).stations);
    const status = (): Status => this.status();
    const broadcaster = (this.broadcaster = new Broadcaster({
      feed: journal,
      status,
      watch: (link, listener) => owner.watch?.(link, listener),
      log,
    }));
    broadcaster.start();
    journal.on('entries', (entries) => broadcaster.sendEchoes(entries));
    const broker = (this.broker = nats && (owner.broker?.(nats, storage) ?? (await this.uplink(nats, storage))));
    registerServiceMetrics(owner.registry, storage, broadcaster, broker && (() => broker.status()));
    registerProblemMetrics(owner.registry, status);
    registerProcessMetrics(owner.registry);

    const webFolder = fileURLToPath(new URL('../../../dist/web', import.meta.url));
    const allowedHosts = [host, ...config.http.allowedHosts];
    const { registry, snapshot } = owner;
    this.server = await createHttpServer(
      { ...config.http, allowedHosts, token, tls, webFolder, version: VERSION, log },
      { answers: archiveAnswers(journal), broadcaster, registry, status, snapshot },
    );
    await startInputs?.();
    await this.server.listen({ host: address, port }).catch((error: unknown) => {
      throw new InputError(`cannot serve HTTP at ${config.http.listen}: ${messageOf(error)}`);
    });
    broker?.start();
    const problemLog = new ProblemLog(({ level, fields, message }) => owner.log[level](fields, message));
    this.timer = setInterval(() => problemLog.update(this.status(ROUTINE_AGE_MS).problems), 1000);
    return `${tls ? 'https' : 'http'}://${formatAddress(this.server.server.address() as AddressInfo)}`;
  }

  /**
   * Stores an echo and then announces it. One whose id is known replaces the older and is announced again, as
   * whoever replays a recording expects; with `once` it is dropped instead, and false is returned.
   */
  publish(detection: Detection, source: Omit<Provenance, 'version'>, { once = false } = {}): boolean {
    const provenance = { version: VERSION, radar: source.radar, settings: source.settings };
    return this.storage!.journal.append(detection, provenance, once ? 'never' : 'always');
  }

  /** Returns whether all that was published is on the disk. */
  flush(): boolean {
    return this.storage!.journal.flush();
  }

  /** Goes on past a part that fails, and is safe after a `start` that failed. */
  async stop(): Promise<void> {
    const { storage, broker, broadcaster, server } = this;
    clearInterval(this.timer);
    const steps = [
      () => storage?.journal.flush(),
      () => broker?.stop(),
      () => broadcaster?.stop(),
      () => server?.close(),
      () => storage?.stop(),
    ];
    for (const step of steps) {
      try {
        await step();
      } catch (error) {
        this.owner.log.error({ err: error }, 'a part did not stop cleanly');
      }
    }
    this.storage = this.broker = this.broadcaster = this.server = undefined;
    this.log?.close();
  }

  /** With the verdict on health. It may be asked for between `start` and `stop`. */
  status(maxAgeMs = 0): Status {
    const { owner } = this;
    const storage = this.storage!;
    const facts = {
      role: owner.role,
      archive: storage.status(maxAgeMs),
      ...(this.broker && { broker: this.broker.status() }),
    };
    return {
      version: VERSION,
      time: formatTime(Date.now() * 1000),
      ...verdict({
        ...facts,
        stations: owner.stations?.() ?? [],
        observations: owner.observations?.(),
        clockStepped: this.clockSteps.note(storage.clockSteps) > 0,
        crowdedOut: this.config.retention.acceptedDays === undefined ? this.removals.note(storage.removed.accepted) : 0,
        unheard: owner.unheard?.(),
      }),
      ...facts,
      subscribers: this.broadcaster?.size ?? 0,
    };
  }

  /** A lone station never loads the NATS client. */
  private async uplink(options: BrokerOptions, storage: Storage): Promise<BrokerPart> {
    const { Uplink } = await import('../../transport/nats/uplink.js');
    const { journal } = storage;
    const uplink = new Uplink(options, {
      feed: journal,
      sent: storage.tryTo('tell what was sent', (archive) => archive.mark('sent')) ?? 0,
      account: (wanted, withinS) => account(journal, wanted, withinS),
      saveSent: (sequence) => storage.tryTo('note what was sent', (archive) => archive.setMark('sent', sequence)),
      status: () => this.status(ROUTINE_AGE_MS).stations[0],
    });
    journal.on('entries', () => uplink.wake());
    return uplink;
  }
}
