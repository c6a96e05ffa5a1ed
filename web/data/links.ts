import type { LinkStatus, StationReport, Status } from '../../src/client/index.js';
import { secondsOf, timeOf } from '../format.js';
import type { Scope } from '../route.js';
import { radarName } from './known-links.js';

export interface StationLink extends LinkStatus {
  station: StationReport;
}

export function linksOf(status: Status, scope: Scope = {}): StationLink[] {
  return status.stations
    .filter(({ receiver }) => (scope.station ?? receiver.name) === receiver.name)
    .flatMap((station) => station.links.map((link) => ({ ...link, station })))
    .filter(({ link }) => (scope.link ?? link.id) === link.id);
}

export function linkName({ link, station }: StationLink): string {
  return radarName({ receiver: station.receiver, link });
}

/** For a panel that has room for one link, and shows the first. */
export function firstLinkName(links: StationLink[]): string | undefined {
  if (links.length === 0) return undefined;
  return linkName(links[0]) + (links.length > 1 ? ' (choose another at the top)' : '');
}

/** The present by the data's own clock, in Unix seconds: a replayed recording may be years old. */
export function dataTimeS(status: Status, scope: Scope): number {
  const links = linksOf(status, scope);
  const flowing = links.filter(({ state }) => state === 'flowing');
  const pulsesS = (flowing.length > 0 ? flowing : links).flatMap(({ lastPulseTime }) =>
    lastPulseTime ? secondsOf(lastPulseTime) : [],
  );
  return pulsesS.length > 0 ? Math.max(...pulsesS) : secondsOf(status.archive.newestTime ?? status.time);
}

/** A status is a little stale and links differ a little, so only a larger difference in time is another stretch of data. */
export const SAME_STRETCH_S = 60;

/**
 * Where a query for the latest echoes has to end. A station that is replaying old pulses may hold newer echoes,
 * which would hide all that it finds.
 */
export function horizon(status: Status, scope: Scope): string | undefined {
  const endS = dataTimeS(status, scope) + SAME_STRETCH_S;
  const isFlowing = status.role === 'station' && linksOf(status, scope).some(({ state }) => state === 'flowing');
  return isFlowing && secondsOf(status.archive.newestTime ?? '') > endS ? timeOf(endS) : undefined;
}

/** How far the archive reaches back from the data's present. */
export function historyS(status: Status, scope: Scope): number {
  const { oldestTime } = status.archive;
  return oldestTime ? Math.max(0, dataTimeS(status, scope) - secondsOf(oldestTime)) : 0;
}
