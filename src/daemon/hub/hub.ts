import type { Logger } from 'pino';
import { Counter, Registry } from 'prom-client';
import type { Delivery, StationReport } from '../../client/api.js';
import type { Echo } from '../../radar/echo.js';
import type { BrokerOptions } from '../../transport/nats/broker.js';
import { Intake } from '../../transport/nats/intake.js';
import { RecentRise } from '../health/recent-rise.js';
import { SILENT_STATION_S } from '../health/verdict.js';
import { registerReadings, type Series } from '../metric-readings.js';
import { Service } from '../service/service.js';
import type { Storage } from '../service/storage.js';
import { registerLinkMetrics } from '../station/link-metrics.js';
import { registerProcessMetrics } from '../station/station-metrics.js';
import type { HubConfig } from './hub-config.js';
import { HubSink, type HubListeners } from './hub-sink.js';
import { Roster } from './roster.js';

/** Nothing can bring back echoes that are gone, so they are a problem only for this long. */
const GONE_MEMORY_S = 6 * 3600;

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
  private deliveryOf: (station: string) => Delivery | undefined = () => undefined;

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
    registerProcessMetrics(this.registry);
    registerLinkMetrics(this.registry, () => this.roster.stations(), { byStation: true });
    const url = await this.service.start();
    this.log.info({ http: url }, 'listening');
    return url;
  }

  stop(): Promise<void> {
    return this.service.stop();
  }

  private stations(): StationReport[] {
    return this.roster.stations().map((report) => ({ ...report, delivery: this.deliveryOf(report.receiver.name) }));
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
        // This notes what was gone before the check that the report sets off.
        this.deliveryOf(receiver.name);
        storage.tryTo('describe a link', (archive) =>
          links.forEach(({ link }) => archive.describe({ receiver, link })),
        );
      },
    };
    const sink = new HubSink(this.config.nats, storage, listeners, options.log);
    const intake = new Intake(options, sink);
    if (!sink.shared) {
      const watched = new Map<string, { sinceMs: number; gone: RecentRise }>();
      this.deliveryOf = (station) => {
        const total = storage.tryTo('read its ledger', ({ ledger }) => ledger.total(station));
        if (!total) return undefined;
        const watch = watched.get(station) ?? { sinceMs: performance.now(), gone: new RecentRise(GONE_MEMORY_S) };
        watched.set(station, watch);
        const checkedMs = intake.checkedMs.get(station);
        const uncheckedS = Math.round((performance.now() - (checkedMs ?? watch.sinceMs)) / 1000);
        const newlyGone = watch.gone.note(total.gone);
        return { ...total, ...(checkedMs && { checkedAgeS: uncheckedS }), uncheckedS, newlyGone };
      };
    }
    const delivery =
      (key: keyof Delivery) =>
      (stations: StationReport[]): Series =>
        stations.flatMap(({ receiver, delivery }): Series =>
          delivery?.[key] === undefined ? [] : [[{ station: receiver.name }, delivery[key]]],
        );
    registerReadings(this.registry, () => this.service.status().stations, [
      [
        'station_ready',
        '1 if the station reports, and says that it is ready.',
        (stations) => stations.map(({ receiver, ready }) => [{ station: receiver.name }, Number(ready)]),
        ['station'],
      ],
      [
        'station_report_age_seconds',
        "Time since the station's last report.",
        (stations) => stations.map(({ receiver, reportAgeS = 0 }) => [{ station: receiver.name }, reportAgeS]),
        ['station'],
      ],
      [
        'station_missing_echoes',
        'Echoes of the station that the hub lacks, and has yet to ask for.',
        delivery('missing'),
        ['station'],
      ],
      [
        'station_gone_echoes',
        'Echoes that never reached the hub, and that the station no longer has.',
        delivery('gone'),
        ['station'],
      ],
      [
        'station_check_age_seconds',
        'Time since the station was last found to have nothing that the hub lacks.',
        delivery('checkedAgeS'),
        ['station'],
      ],
      [
        'fetched_echoes_total',
        'Echoes that the broker did not bring, and that were fetched from their station.',
        () => sink.fetched,
      ],
      [
        'broker_lost_messages_total',
        'Messages that could not be read, or that expired before the hub saw them.',
        () => Object.entries(intake.lost).map(([cause, count]) => [{ cause }, count]),
        ['cause'],
      ],
    ]);
    return intake;
  }
}
