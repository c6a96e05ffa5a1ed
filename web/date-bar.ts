import { dated, inWords, parseDated, type Dated, type Span } from './data/dates.js';
import { inScope, knownName, type KnownLink } from './data/known-links.js';
import type { Live } from './data/live.js';
import { fill, h } from './dom.js';
import { secondsOf } from './format.js';
import { choices } from './panels/panel.js';
import type { Route, Scope } from './route.js';

/** An echo with a wild date must not make the menu endless. */
const MOST_MONTHS = 360;

/** The times of the first and the last echo of some links. */
function heldSpan(links: KnownLink[]): Span | undefined {
  const timesS = links.flatMap(({ oldestTime, newestTime }) =>
    [oldestTime ?? [], newestTime ?? []].flat().map(secondsOf),
  );
  return timesS.length > 0 ? { fromS: Math.min(...timesS), toS: Math.max(...timesS) } : undefined;
}

function monthsOf(held: Span | undefined, shown: Dated): Dated[] {
  const months = new Map([[shown.name, shown]]);
  for (let timeS = held?.toS ?? NaN; timeS >= (held?.fromS ?? NaN) && months.size < MOST_MONTHS;) {
    const month = dated('month', timeS);
    months.set(month.name, month);
    timeS = month.fromS - 1;
  }
  return [...months.values()].sort((a, b) => b.fromS - a.fromS);
}

function linkChoices(links: KnownLink[]): [text: string, scope: Scope][] {
  const stations = [...new Set(links.map(({ station }) => station))];
  const ofStation = (station: string): [string, Scope][] => {
    const own = inScope(links, { station }).map((link): [string, Scope] => [
      knownName(link),
      { station, link: link.link },
    ]);
    if (stations.length === 1 || own.length === 1) return own;
    return [
      [station, { station, link: undefined }],
      ...own.map(([text, scope]): [string, Scope] => [`\u2003${text}`, scope]),
    ];
  };
  return [['All links', { station: undefined, link: undefined }], ...stations.flatMap(ofStation)];
}

export interface DateBar {
  element: HTMLElement;
  update(route: Route, date: Dated | undefined): void;
}

/** Chooses between the present, a day and a month, and among the links of an archive. It outlasts the views. */
export function dateBar(live: Live): DateBar {
  let route: Route;
  let date: Dated | undefined;
  let held: Span | undefined;
  // A moment, a page or typed times that were chosen within one date mean nothing in another.
  const go = (to: Dated | undefined, scope: Scope = {}): void => {
    location.hash = route.with({
      ...scope,
      date: to?.name,
      cursor: undefined,
      time: undefined,
      from: undefined,
      to: undefined,
    });
  };
  const isArchive = live.status.role === 'archive';
  const units = choices(
    'Time shown',
    isArchive ? ['Day', 'Month'] : ['Live', 'Day', 'Month'],
    () => (!date ? 'Live' : date.unit === 'day' ? 'Day' : 'Month'),
    (name) => {
      const newestS = held?.toS ?? live.nowS;
      const timeS = date ? Math.max(date.fromS, Math.min(date.toS - 1, newestS)) : live.nowS;
      go(name === 'Live' ? undefined : dated(name === 'Day' ? 'day' : 'month', timeS));
    },
  );
  const onchange = ({ target }: Event): void => {
    const chosen = parseDated((target as HTMLInputElement).value);
    if (chosen) go(chosen);
  };
  const day = h('input', { type: 'date', 'aria-label': 'Day (UTC)', required: true, onchange });
  const month = h('select', { 'aria-label': 'Month (UTC)', onchange });
  const step = (label: string, sign: string, timeS: (from: Dated) => number): HTMLButtonElement => {
    const onclick = (): void => {
      const from = date ?? dated('day', live.nowS);
      go(dated(from.unit, timeS(from)));
    };
    return h('button', { type: 'button', class: 'step', 'aria-label': label, title: label, onclick }, sign);
  };
  const [previous, next] = [step('Previous', '‹', ({ fromS }) => fromS - 1), step('Next', '›', ({ toS }) => toS)];
  const links = h('select', { class: 'archived-links', 'aria-label': 'Link in the archive' });
  const extent = h('span', { class: 'note' });
  const picker = h('div', { class: 'picker' }, previous, day, month, next);
  const element = h(
    'div',
    { class: 'date-bar', role: 'group', 'aria-label': 'Date' },
    units.element,
    picker,
    links,
    extent,
  );

  /** The masthead offers the links that report. This menu takes its place if the archive holds others. */
  function updateLinks(): void {
    const all = live.knownLinks();
    const offered = linkChoices(all);
    const picks = (scope: Scope): string => inScope(all, scope).map(knownName).join();
    const isNamed = ({ station, link }: Scope): boolean => station === route.scope.station && link === route.scope.link;
    // An address may name a station alone, where the menu has only its one link.
    const named = offered.findIndex(([, scope]) => isNamed(scope));
    const chosen = named >= 0 ? named : offered.findIndex(([, scope]) => picks(scope) === picks(route.scope));
    fill(links, ...offered.map(([text]) => h('option', {}, text)));
    if (links.selectedIndex !== chosen) links.selectedIndex = chosen;
    links.hidden = all.every(({ reports }) => reports) || (all.length < 2 && chosen >= 0);
    links.onchange = () => {
      const scope = offered[links.selectedIndex][1];
      const span = heldSpan(inScope(all, scope));
      const isOutside = date && span && (span.toS < date.fromS || span.fromS >= date.toS);
      go(isOutside ? dated(date!.unit, span.toS) : date, scope);
    };
  }

  function update(shownRoute: Route, shownDate: Dated | undefined): void {
    const isNew = shownRoute !== route;
    [route, date, held] = [shownRoute, shownDate, heldSpan(live.linksInScope())];
    const shown = date ?? dated('day', live.nowS);
    const lastS = Math.max(held?.toS ?? -Infinity, isArchive ? -Infinity : live.nowS);
    units.update();
    [day.hidden, month.hidden] = [shown.unit !== 'day', shown.unit !== 'month'];
    // Setting a field while a date is being typed into it would undo the typing.
    if (!day.hidden && day.value !== shown.name && (isNew || document.activeElement !== day)) day.value = shown.name;
    if (!month.hidden) {
      fill(month, ...monthsOf(held, shown).map((each) => h('option', { value: each.name }, inWords(each))));
      if (month.value !== shown.name) month.value = shown.name;
    }
    previous.disabled = shown.fromS <= (held?.fromS ?? Infinity);
    next.disabled = shown.toS > lastS;
    const days = held ? [...new Set([held.fromS, held.toS].map((timeS) => inWords(dated('day', timeS))))] : [];
    fill(extent, held && `The archive holds ${days.join(' to ')}.`);
    updateLinks();
  }
  return { element, update };
}
