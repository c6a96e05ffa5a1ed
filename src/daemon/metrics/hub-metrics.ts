import type { Registry } from 'prom-client';
import type { Delivery, StationReport } from '../../client/api.js';
import type { Intake } from '../../transport/nats/intake.js';
import type { HubSink } from '../hub/hub-sink.js';
import { registerReadings, type Series } from './readings.js';

function delivery(key: keyof Delivery): (stations: StationReport[]) => Series {
  return (stations) =>
    stations.flatMap(({ receiver, delivery }): Series =>
      delivery?.[key] === undefined ? [] : [[{ station: receiver.name }, delivery[key]]],
    );
}

/** The metrics of a hub's stations, and of how their echoes reach it. */
export function registerHubMetrics(
  registry: Registry,
  reports: () => StationReport[],
  intake: Intake,
  sink: HubSink,
): void {
  registerReadings(registry, reports, [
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
}
