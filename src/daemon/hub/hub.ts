import type { Logger } from 'pino';
import { Counter, Registry } from 'prom-client';
import type { StationReport } from '../../client/api.js';
import type { Echo } from '../../radar/echo.js';
import type { BrokerOptions } from '../../transport/nats/broker.js';
import { Intake } from '../../transport/nats/intake.js';
import { SILENT_STATION_S } from '../health/verdict.js';
import { registerHubMetrics } from '../metrics/hub-metrics.js';
import { registerLinkMetrics } from '../metrics/link-metrics.js';
import { Service } from '../service/service.js';
import type { Storage } from '../service/storage.js';
import { Deliveries } from './deliveries.js';
import type { HubConfig } from './hub-config.js';
import { HubSink, type HubListeners } from './hub-sink.js';
import { Roster } from './roster.js';

/** Many stations as one network: a station's service, fed from JetStream instead of from pulses. */
export class Hub {
  private readonly registry = new Registry();
  private readonly echoes = new Counter({
    name: 'specular_echoes_total',
    help: 'Echoes taken from the broker, by outcome and by the reason for a rejection.',
    labelNames: ['station', 'link', 'outcome', 'reason'],
    registers: [this.registry],
  });
  private readonly startMs = performance.now();
  private readonly roster = new Roster();
  private readonly service: Service;
  private deliveries: Deliveries | undefined;

  constructor(
    private readonly config: HubConfig,
    private readonly log: Logger,
  ) {
    this.service = new Service(config, {
      role: 'hub',
      log,
      registry: this.registry,
      stations: () => this.stations(),
      unheard: () => this.unheard(),
      broker: (options, storage) => this.intake(options, storage),
    });
  }

  /** Resolves to the dashboard's address. */
  async start(): Promise<string> {
    registerLinkMetrics(this.registry, () => this.roster.stations(), { byStation: true });
    const url = await this.service.start();
    this.log.info({ http: url }, 'listening');
    return url;
  }

  stop(): Promise<void> {
    return this.service.stop();
  }

  private stations(): StationReport[] {
    return this.roster.stations().map((report) => ({ ...report, delivery: this.deliveries?.of(report.receiver.name) }));
  }

  private unheard(): string[] {
    if (performance.now() - this.startMs < 1000 * SILENT_STATION_S) return [];
    const heard = new Set(this.roster.stations().map(({ receiver }) => receiver.name));
    return (this.config.nats.stations ?? []).filter((name) => !heard.has(name));
  }

  private count({ station, link, accepted, reason }: Echo): void {
    this.echoes.inc({ station, link, outcome: accepted ? 'accepted' : 'rejected', reason: reason ?? '' });
  }

  private intake(options: BrokerOptions, storage: Storage): Intake {
    const listeners: HubListeners = {
      onStored: (echo) => this.count(echo),
      onStatus: (status, ageMs) => {
        if (!this.roster.note(status, ageMs)) return options.log.warn({}, 'a report was ignored: too many stations');
        const { receiver, links } = status;
        // The count of lost echoes is noted before this report sets off a check, so that what the check finds is new.
        this.deliveries?.of(receiver.name);
        storage.tryTo('describe a link', (archive) =>
          links.forEach(({ link }) => archive.describe({ receiver, link })),
        );
      },
    };
    const sink = new HubSink(this.config.nats, storage, listeners, options.log);
    const intake = new Intake(options, sink);
    if (!sink.shared) this.deliveries = new Deliveries(storage, intake);
    registerHubMetrics(this.registry, () => this.service.status().stations, intake, sink);
    return intake;
  }
}
