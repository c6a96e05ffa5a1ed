import type { ArchivedLink, Radar, Status } from '../../src/client/index.js';
import { add, norm, toEcef } from '../../src/radar/wgs84.js';
import type { Centre } from '../../src/radar/wind.js';
import { NETWORK_REACH_M } from '../../src/winds/centre.js';
import { fixed } from '../format.js';
import type { Scope } from '../route.js';

/** A link that reports now, or of which the archive holds something. */
export interface KnownLink extends ArchivedLink {
  reports: boolean;
}

/** Those that report come first, with their present description. */
export function knownLinks(status: Status, archived: ArchivedLink[]): KnownLink[] {
  const links = new Map<string, KnownLink>();
  for (const { receiver, links: reported } of status.stations) {
    for (const { link } of reported) {
      const known = { station: receiver.name, link: link.id, accepted: 0, rejected: 0 };
      links.set(`${link.id} ${receiver.name}`, { ...known, radar: { receiver, link }, reports: true });
    }
  }
  for (const link of archived) {
    const key = `${link.link} ${link.station}`;
    const reported = links.get(key);
    if (reported) links.set(key, { ...link, radar: reported.radar, reports: true });
    else if (link.accepted + link.rejected > 0) links.set(key, { ...link, reports: false });
  }
  return [...links.values()];
}

export function inScope(links: KnownLink[], scope: Scope): KnownLink[] {
  return links.filter(({ station, link }) => (scope.station ?? station) === station && (scope.link ?? link) === link);
}

/** Whether two places are near enough to belong to one network. */
export function areNear(a: Centre, b: Centre): boolean {
  return norm(add(toEcef({ ...a, heightM: 0 }), toEcef({ ...b, heightM: 0 }), -1)) < NETWORK_REACH_M;
}

export function radarName({ receiver, link }: Radar): string {
  const path = link.transmitter ? `${link.transmitter.name} to ${receiver.name}` : receiver.name;
  return `Link ${link.id}: ${path}, ${fixed(link.frequencyHz / 1e6, 2)} MHz`;
}

export function knownName({ station, link, radar }: ArchivedLink): string {
  return radar ? radarName(radar) : `Link ${link}: ${station || 'station without a name'}`;
}
