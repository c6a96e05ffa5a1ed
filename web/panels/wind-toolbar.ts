import type { SpecularClient } from '../../src/client/index.js';
import { areNear } from '../data/known-links.js';
import type { Polled } from '../data/polled.js';
import { h } from '../dom.js';
import { DAY_S, dateTime, secondsOf } from '../format.js';
import { downloads } from './download.js';
import { choices, type Page, type Part } from './panel.js';

const PRODUCTS = { winds: 'By time', 'winds/tides': 'Tides', 'winds/map': 'Map' };

type Files = Record<string, (client: SpecularClient) => Promise<Response>>;

/** A choice that is kept in the address under `name`. */
export function addressChoices<Name extends string>(
  { route }: Page,
  label: string,
  name: string,
  names: Name[],
  chosen: Name,
): Part {
  const part = choices(
    label,
    names,
    () => chosen,
    (choice) => (location.hash = route.with({ [name]: choice, time: undefined })),
  );
  return {
    ...part,
    element: h('div', { class: 'labelled' }, h('span', { 'aria-hidden': 'true' }, label), part.element),
  };
}

export function windFiles(request: (client: SpecularClient, format: 'csv' | 'netcdf') => Promise<Response>): Files {
  return { CSV: (client) => request(client, 'csv'), NetCDF: (client) => request(client, 'netcdf') };
}

/** An archive may hold radars on different continents, and one fit to them all means nothing. */
function mixesNetworks({ live, date }: Page): boolean {
  const sites = live
    .linksInScope()
    .filter(
      ({ oldestTime = '', newestTime = '' }) =>
        !date || (secondsOf(oldestTime) < date.toS && secondsOf(newestTime) >= date.fromS),
    )
    .flatMap(({ radar }) => radar?.receiver ?? []);
  return sites.some((site) => !areNear(site, sites[0]));
}

/** Above each of the winds' views: the way to the others, its own choices, how far it has come, and its files. */
export function windToolbar<Answer extends { to: string }>(
  page: Page,
  source: Polled<Answer>,
  controls: Part[],
  caption: string,
  files: Files,
): Part {
  const { route } = page;
  const current = route.id ? `winds/${route.id}` : 'winds';
  const links = Object.entries(PRODUCTS).map(([path, text]) =>
    h('a', { href: route.to(path), 'aria-current': path === current && 'page' }, text),
  );
  const progress = h('span', { class: 'period', role: 'status' });
  const mixed = h('strong', { role: 'alert' }, 'These stations are too far apart to share a wind. Choose one above.');
  const element = h(
    'div',
    { class: 'toolbar' },
    h('div', { class: 'products', role: 'group', 'aria-label': 'Wind products' }, ...links),
    ...controls.map((control) => control.element),
    mixed,
    progress,
    downloads(page, caption, files),
  );
  const update = (): void => {
    for (const control of controls) control.update();
    mixed.hidden = !mixesNetworks(page);
    const part = source.isComplete || source.problem ? undefined : source.read();
    progress.textContent = part ? `Solved up to ${dateTime(secondsOf(part.to) - DAY_S).slice(0, 10)}…` : '';
  };
  return { element, update };
}
