import type { StationReport } from '../../client/api.js';
import type { StationStatus } from '../../radar/station-status.js';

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

  /** By name. */
  stations(): StationReport[] {
    return [...this.reports.values()]
      .map(({ status, heardMs }) => ({ ...status, reportAgeS: Math.round((performance.now() - heardMs) / 1000) }))
      .sort((a, b) => a.receiver.name.localeCompare(b.receiver.name));
  }
}
