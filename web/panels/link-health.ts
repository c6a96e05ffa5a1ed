import { linkChecks, worst, type Check } from '../data/health.js';
import { linksOf, type StationLink } from '../data/links.js';
import { h, table, type Column } from '../dom.js';
import { fixed } from '../format.js';
import { lamp } from './health.js';
import { textPanel, type Page, type Part } from './panel.js';

type Row = StationLink & { checks: Check[] };

/** One row for each link of each station. */
export function linkHealthPanel({ live, route }: Page): Part {
  const stationCell = ({ station, link }: Row): HTMLElement =>
    h('a', { href: route.to('stations', { station: station.receiver.name, link: link.id }) }, station.receiver.name);
  const checkCell = ({ level, value, detail }: Check): HTMLElement =>
    h('span', { class: 'judged', title: detail }, lamp(level), value);
  const summaryCell = ({ checks }: Row): HTMLElement => {
    const check = worst(checks)!;
    return checkCell({
      ...check,
      value: check.level === 'ok' ? 'Well' : `${check.name}: ${check.value.toLowerCase()}`,
    });
  };
  return textPanel('Health by link', 'link-health', () => {
    if (live.status.role === 'archive')
      return [h('p', {}, 'An archive has no receiver, so there is no health to show.')];
    const rows = linksOf(live.status, live.scope).map((link) => ({ ...link, checks: linkChecks(link) }));
    if (rows.length === 0) return [h('p', {}, 'Stations appear here as soon as they report to the broker.')];
    const columns: Column<Row>[] = [
      { title: 'Station', class: 'text name', cell: stationCell },
      { title: 'Link', class: 'text narrow', cell: ({ link }) => String(link.id) },
      { title: 'Health', class: 'text narrow', cell: summaryCell },
      {
        title: 'Link',
        class: 'text name wide',
        cell: ({ link }) => `${link.id}, ${link.transmitter ? `from ${link.transmitter.name}` : 'monostatic'}`,
      },
      ...rows[0].checks.map(({ name }, at) => ({
        title: name,
        class: 'text wide',
        cell: ({ checks }: Row) => checkCell(checks[at]),
      })),
      { title: 'Accepted', unit: 'since start', class: 'wide', cell: ({ echoes }) => fixed(echoes.accepted) },
    ];
    return [table(columns, rows)];
  });
}
