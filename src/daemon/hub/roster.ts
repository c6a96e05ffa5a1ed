import type { StationReport } from '../../client/api.js';
import type { StationStatus } from '../../radar/station-status.js';
import { REPORT_S } from '../../transport/nats/uplink.js';

/** Three reports in a row have not come. */
const SILENT_S = 3 * REPORT_S;
/** Far more than the world has, so only a fault reaches it. */
const MAX_STATIONS = 1000;

/** The last report of every station that a hub has heard of. */
export class Roster {
  private readonly reports = new Map<string, { status: StationStatus; heardMs: number }>();

  /** Returns false if there is no room for another station. */
  note(status: StationStatus, ageMs: number): boolean {
    const { name } = status.receiver;
    if (this.reports.size >= MAX_STATIONS && !this.reports.has(name)) return false;
    this.reports.set(name, { status, heardMs: performance.now() - ageMs });
    return true;
  }

  /** By name. A station that has fallen silent is not ready, whatever it said last. */
  stations(): StationReport[] {
    return [...this.reports.values()]
      .map(({ status, heardMs }) => {
        const reportAgeS = Math.round((performance.now() - heardMs) / 1000);
        const silence = { ready: false, reasons: [`The hub has not heard from this station for ${reportAgeS} s.`] };
        return { ...status, reportAgeS, ...(reportAgeS > SILENT_S && silence) };
      })
      .sort((a, b) => a.receiver.name.localeCompare(b.receiver.name));
  }
}
