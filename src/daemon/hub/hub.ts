import type { Logger } from 'pino';
import { Counter, Registry } from 'prom-client';
import type { Echo } from '../../radar/echo.js';
import type { StationStatus } from '../../radar/station-status.js';
import type { BrokerOptions } from '../../transport/nats/broker.js';
import { Intake } from '../../transport/nats/intake.js';
import { registerReadings } from '../metric-readings.js';
import { Service } from '../service/service.js';
import type { Storage } from '../service/storage.js';
import { registerLinkMetrics } from '../station/link-metrics.js';
import { registerProcessMetrics } from '../station/station-metrics.js';
import type { HubConfig } from './hub-config.js';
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
  private readonly roster = new Roster();
  private readonly service: Service;
  private reasons: () => string[] = () => [];

  constructor(
    private readonly config: HubConfig,
    private readonly log: Logger,
  ) {
    this.service = new Service(config, {
      role: 'hub',
      log,
      registry: this.registry,
      stations: () => this.roster.stations(),
      reasons: () => this.reasons(),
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

  private count({ station, link, accepted, reason }: Echo): void {
    this.echoes.inc({ station, link, outcome: accepted ? 'accepted' : 'rejected', reason: reason ?? '' });
  }

  private intake(options: BrokerOptions, storage: Storage): Intake {
    const { journal } = storage;
    const intake = new Intake(options, {
      // With a name of its own, a second hub, or one with a new folder, gets every echo and takes none from the first.
      consumer: this.config.nats.consumer ?? `hub-${journal.archive.identity()}`,
      stations: this.config.nats.stations,
      taken: journal.archive.mark('taken'),
      onEcho: (echo) => journal.append({ echo }, undefined, 'changed') && this.count(echo),
      commit: (taken) => {
        const stored = journal.flush();
        if (stored) storage.tryTo('note what was taken', (archive) => archive.setMark('taken', taken));
        return stored;
      },
      onStatus: (status: StationStatus, ageMs) => {
        if (!this.roster.note(status, ageMs)) return options.log.warn({}, 'a report was ignored: too many stations');
        const { receiver, links } = status;
        storage.tryTo('describe a link', (archive) =>
          links.forEach(({ link }) => archive.describe({ receiver, link })),
        );
      },
    });
    this.reasons = () => {
      const { problem } = intake.status();
      return [
        ...(problem ? [`The broker cannot be used: ${problem}.`] : []),
        ...(journal.problem ? [`The archive is not storing: ${journal.problem}.`] : []),
      ];
    };
    registerReadings(this.registry, () => this.roster.stations(), [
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
        'broker_lost_messages_total',
        'Messages that could not be read, or that expired before the hub saw them.',
        () => Object.entries(intake.lost).map(([cause, count]) => [{ cause }, count]),
        ['cause'],
      ],
    ]);
    return intake;
  }
}
