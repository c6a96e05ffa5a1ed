import { dated } from '../data/dates.js';
import { knownName, type KnownLink } from '../data/known-links.js';
import { h, table, type Column } from '../dom.js';
import { coordinates, fixed, secondsOf } from '../format.js';
import { grid, shownIf, textPanel, type Page, type Part } from '../panels/panel.js';
import { stations } from './stations.js';

/** What an archive holds. It comes before the station's view where there is no receiver. */
export function archive(page: Page): Part {
  const { live, route } = page;
  const dayCell = ({ station, link }: KnownLink, time: string | undefined): HTMLElement | undefined => {
    const date = time && dated('day', secondsOf(time)).name;
    return date ? h('a', { href: route.to('', { station, link, date }) }, date) : undefined;
  };
  const columns: Column<KnownLink>[] = [
    { title: 'Link', class: 'text wraps', cell: knownName },
    { title: 'Receiver', class: 'text wide', cell: ({ radar }) => radar && coordinates(radar.receiver) },
    { title: 'First day', cell: (link) => dayCell(link, link.oldestTime) },
    { title: 'Last day', cell: (link) => dayCell(link, link.newestTime) },
    { title: 'Accepted', cell: ({ accepted }) => fixed(accepted) },
    { title: 'Rejected', class: 'wide', cell: ({ rejected }) => fixed(rejected) },
  ];
  const links = textPanel('Links', 'links', () => {
    const all = live.knownLinks();
    return [all.length > 0 ? table(columns, all) : h('p', {}, 'The archive is empty. “specular import” fills it.')];
  });
  // The station's view describes the radars, if the files did.
  return grid('archive', [links, shownIf(() => live.status.stations.length > 0, stations(page))]);
}
