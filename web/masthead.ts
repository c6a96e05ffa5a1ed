import { linkName, linksOf } from './data/links.js';
import type { Live } from './data/live.js';
import { fill, h } from './dom.js';
import { dateTime, HOUR_S, secondsOf } from './format.js';
import type { Route, Scope } from './route.js';
import { switchTheme } from './theme.js';

/** Those that report, and in an archive also those that only its echoes name. */
function stationNames(live: Live): string[] {
  const { role, stations } = live.status;
  if (role !== 'archive') return stations.map(({ receiver }) => receiver.name);
  return [...new Set(live.knownLinks().map(({ station }) => station))];
}

export function titleOf(live: Live): string {
  const [{ role }, names] = [live.status, stationNames(live)];
  if (role === 'archive') return (names.length === 1 && names[0]) || 'Archive';
  return role === 'hub' ? 'Network' : (names.at(0) ?? 'Station');
}

/** The top of the page: whose it is, its views, the choice of link, and the time. */
export function masthead(live: Live): { element: HTMLElement; update(route: Route): void } {
  const name = h('h1');
  const badges = h('span', { class: 'badges' });
  const views = h('nav', { 'aria-label': 'Views' });
  const links = h('select', { 'aria-label': 'Link' });
  const time = h('span', { class: 'clock' });
  const theme = h('button', {
    type: 'button',
    class: 'theme',
    'aria-label': 'Switch between light and dark',
    onclick: switchTheme,
  });
  const brand = h(
    'div',
    { class: 'brand' },
    h('img', { src: 'icon.svg', alt: 'Specular', width: 26, height: 26 }),
    name,
    badges,
  );
  const element = h('header', { class: 'masthead' }, brand, views, links, time, theme);

  function updateLinks(route: Route): void {
    const all = linksOf(live.status);
    const hasStations = live.status.role === 'hub' || live.status.stations.length > 1;
    const choices: [string, Scope][] = [['All links', { station: undefined, link: undefined }]];
    for (const link of all) {
      const station = link.station.receiver.name;
      const ofHub = hasStations && link.link.id === link.station.links[0].link.id;
      if (ofHub) choices.push([station, { station, link: undefined }]);
      choices.push([`${hasStations ? '\u2003' : ''}${linkName(link)}`, { station, link: link.link.id }]);
    }
    const chosen = choices.findIndex(
      ([, { station, link }]) => station === route.scope.station && link === route.scope.link,
    );
    fill(links, ...choices.map(([text]) => h('option', {}, text)));
    if (links.selectedIndex !== chosen) links.selectedIndex = chosen;
    links.hidden = all.length < 2 && chosen >= 0;
    links.onchange = () => (location.hash = route.with({ ...choices[links.selectedIndex][1], cursor: undefined }));
  }

  function update(route: Route): void {
    const { status, nowS, connected } = live;
    const tabs = {
      '': 'Overview',
      echoes: 'Echoes',
      winds: 'Winds',
      calibration: 'Calibration',
      stations: status.role === 'hub' || stationNames(live).length > 1 ? 'Stations' : 'Station',
    };
    const current = route.view === 'echo' ? 'echoes' : route.view;
    fill(
      views,
      ...Object.entries(tabs).map(([view, text]) =>
        h('a', { href: route.to(view), 'aria-current': view === current && 'page' }, text),
      ),
    );
    fill(name, titleOf(live));
    const simulated = status.stations.filter((station) => station.simulated).length;
    const isPast = status.role !== 'archive' && secondsOf(status.time) - nowS > HOUR_S;
    fill(
      badges,
      simulated > 0 &&
        h('span', { class: 'badge' }, simulated < status.stations.length ? 'Partly simulated' : 'Simulated'),
      isPast && h('span', { class: 'badge', title: 'The newest data are more than an hour old.' }, 'Past data'),
    );
    fill(
      time,
      h('b', { class: connected ? 'live' : 'lost' }, connected ? 'Connected' : 'Disconnected'),
      h('span', { title: 'The time of the newest data' }, `${dateTime(nowS)} UTC`),
    );
    updateLinks(route);
  }
  return { element, update };
}
