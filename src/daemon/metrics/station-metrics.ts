import { Counter, Registry } from 'prom-client';
import { REASONS, type Echo } from '../../radar/echo.js';
import type { StationFacts } from '../health/verdict.js';
import { registerReadings } from './readings.js';
import { registerLinkMetrics } from './link-metrics.js';
import type { LinkState } from '../station/link-state.js';
import { STATION_FAULTS, type StationFault } from '../../ingest/input-report.js';

/** A station's Prometheus metrics. Counters start at zero, so that their first increase is seen as one. */
export class StationMetrics {
  readonly registry = new Registry();
  private readonly echoes = new Counter({
    name: 'specular_echoes_total',
    help: 'Echoes published, by outcome and by the reason for a rejection.',
    labelNames: ['link', 'outcome', 'reason'],
    registers: [this.registry],
  });
  private readonly faults = new Counter({
    name: 'specular_faults_total',
    help: "Refused senders, and faults that are not counted among a link's frames.",
    labelNames: ['fault'],
    registers: [this.registry],
  });

  constructor(links: LinkState[], status: () => StationFacts) {
    for (const { radar } of links) {
      const link = radar.link.id;
      this.echoes.inc({ link, outcome: 'accepted', reason: '' }, 0);
      for (const reason of Object.keys(REASONS)) this.echoes.inc({ link, outcome: 'rejected', reason }, 0);
    }
    for (const fault of Object.keys(STATION_FAULTS)) this.faults.inc({ fault }, 0);
    registerLinkMetrics(this.registry, () => [status()]);
    registerReadings(this.registry, () => links.filter(({ input }) => input.backlogS !== undefined), [
      [
        'folder_backlog_seconds',
        'Recorded time in a followed folder, behind the live data, that is yet to be read.',
        (followed) => followed.map(({ radar, input }) => [{ link: radar.link.id }, input.backlogS ?? 0]),
        ['link'],
      ],
    ]);
  }

  echo({ link, accepted, reason }: Echo): void {
    this.echoes.inc({ link, outcome: accepted ? 'accepted' : 'rejected', reason: reason ?? '' });
  }

  fault(fault: StationFault, count: number): void {
    this.faults.inc({ fault }, count);
  }
}
