import type { Echo, EchoQuery, EchoSelection, ExportQuery, Reason, SpecularClient } from '../../src/client/index.js';
import { OUTCOMES, passes } from '../../src/radar/echo-filter.js';
import { KINDS } from '../../src/radar/echo.js';
import { LinkGeometry } from '../../src/radar/geometry.js';
import { parseTime } from '../../src/radar/time.js';
import { asQuery } from '../data/dates.js';
import { EchoWindow } from '../data/echo-window.js';
import { horizon } from '../data/links.js';
import { Polled } from '../data/polled.js';
import { field, h } from '../dom.js';
import { dateTime, DAY_S, KIND_NAMES, REASON_NAMES, secondsOf, timeOf } from '../format.js';
import { downloads } from '../panels/download.js';
import { echoColumns, EchoTable } from '../panels/echo-table.js';
import { grid, panel, type Page, type Part } from '../panels/panel.js';
import type { Route, Scope } from '../route.js';

const PAGE_ROWS = 50;

/** A browser's own date field would show local forms and hours, which invite the wrong time zone. */
const TIME_FORM = 'YYYY-MM-DD hh:mm';

/** RFC 3339 of a UTC date, with or without a time of day. */
function typedTime(text: string): string | undefined {
  const [, date, minute = '00:00', second = ':00'] =
    /^(\S{10})(?:[ T](\d\d:\d\d)(:[\d.]+)?Z?)?$/.exec(text.trim()) ?? [];
  const time = `${date}T${minute}${second}Z`;
  return Number.isNaN(parseTime(time)) ? undefined : time;
}

function selectionOf(route: Route): EchoSelection {
  return {
    ...route.scope,
    outcome: route.choice('outcome', OUTCOMES) ?? 'all',
    kind: route.choice('kind', KINDS),
    reason: route.choice('reason', Object.keys(REASON_NAMES) as Reason[]),
    from: typedTime(route.get('from') ?? ''),
    to: typedTime(route.get('to') ?? ''),
  };
}

function isSelected(selection: EchoSelection, echo: Echo): boolean {
  const [timeS, { from, to }] = [secondsOf(echo.time), selection];
  return passes(selection, echo) && (!from || timeS >= secondsOf(from)) && (!to || timeS < secondsOf(to));
}

function filters(route: Route, selection: EchoSelection): HTMLElement {
  const select = (name: 'outcome' | 'kind' | 'reason', names: Record<string, string>): HTMLElement => {
    const options = Object.entries(names).map(([value, text]) =>
      h('option', { value, selected: value === selection[name] }, text),
    );
    return h('select', { name, onchange: () => form.requestSubmit() }, h('option', { value: '' }, 'All'), ...options);
  };
  const time = (name: 'from' | 'to'): HTMLElement => {
    const value = selection[name] && dateTime(selection[name]).replace(/:00$/, '');
    const oninput = (): void =>
      input.setCustomValidity(input.value.trim() && !typedTime(input.value) ? `Write it as ${TIME_FORM}.` : '');
    const input = h('input', { name, value, placeholder: TIME_FORM, size: 18, autocomplete: 'off', oninput });
    return input;
  };
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    const { from, to, ...rest } = Object.fromEntries(new FormData(form)) as Record<string, string>;
    location.hash = route.to('echoes', { ...rest, from: typedTime(from), to: typedTime(to) });
  };
  const form = h(
    'form',
    { class: 'toolbar filters', 'aria-label': 'Filters', onsubmit },
    field('Verdict', select('outcome', { accepted: 'Accepted', rejected: 'Rejected' })),
    field('Class', select('kind', KIND_NAMES)),
    field('Reason', select('reason', REASON_NAMES)),
    field('From (UTC)', time('from')),
    field('To (UTC)', time('to')),
    h('button', { type: 'submit' }, 'Apply'),
    h('a', { href: route.to('echoes') }, 'Clear'),
  );
  return form;
}

/** An MPD file holds one monostatic link, so it is offered for the one that there is, or the lack is explained. */
function mpdOf({ live }: Page): { name: string; scope: Scope } | { lack: string } {
  const links = live.linksInScope();
  const fitting = links.filter(({ radar }) => radar && new LinkGeometry(radar).monostatic);
  if (fitting.length > 1) return { lack: 'For MPD, choose one monostatic link.' };
  if (fitting.length === 0) return { lack: 'MPD needs a monostatic link whose radar is described.' };
  const [{ station, link }] = fitting;
  const isNamed = links.filter((other) => other.link === link).length > 1;
  return { name: links.length > 1 ? `MPD of ${isNamed ? station : `link ${link}`}` : 'MPD', scope: { station, link } };
}

function exports(page: Page, selection: EchoSelection): Part {
  // Without a start, a download would be the whole archive, held in the browser's memory.
  const file = (format: ExportQuery['format'], scope?: Scope) => (client: SpecularClient) => {
    const endS = selection.to ? secondsOf(selection.to) : page.live.nowS;
    return client.export({ ...selection, ...scope, format, from: selection.from ?? timeOf(endS - DAY_S) });
  };
  const element = h('div');
  let offered = '';
  const update = (): void => {
    const mpd = mpdOf(page);
    if (JSON.stringify(mpd) === offered) return;
    offered = JSON.stringify(mpd);
    const files = {
      CSV: file('csv'),
      'JSON lines': file('jsonl'),
      ...('name' in mpd && { [mpd.name]: file('mpd', mpd.scope) }),
      HDF5: file('hdf5'),
    };
    const caption = selection.from ? 'Download these' : 'Download the last day of these';
    element.replaceChildren(downloads(page, caption, files, 'lack' in mpd ? mpd.lack : ''));
  };
  return { element, update };
}

export function echoes(page: Page): Part {
  const { live, route, signal } = page;
  const typed = selectionOf(route);
  // Times that were typed take the place of the date.
  const selection = page.date && !typed.from && !typed.to ? { ...typed, ...asQuery(page.date) } : typed;
  const cursor = route.get('cursor');
  const rows = new EchoWindow(PAGE_ROWS);
  const query = (): EchoQuery => ({
    ...selection,
    to: selection.to ?? horizon(live.status, live.scope),
    limit: PAGE_ROWS,
  });
  const source = new Polled(live, Infinity, async (client) => {
    rows.clear();
    const answer = await client.echoes({ ...query(), cursor });
    rows.addHistory(answer.echoes);
    return answer;
  });
  const onEcho = (echo: Echo): void => (isSelected(selection, echo) ? rows.add(echo) : rows.remove(echo.id));
  if (!cursor) live.echoListeners.add(onEcho);
  signal.addEventListener('abort', () => live.echoListeners.delete(onEcho));

  /** Live rows have pushed the first page's own cursor out of date, so a new one is asked for. */
  async function showOlder(): Promise<void> {
    const first = cursor ? source.read() : await live.ask((client) => client.echoes(query()));
    if (first?.nextCursor) location.hash = route.with({ cursor: first.nextCursor });
  }

  const { time, link, kind, verdict, height, path, azimuth, zenith, velocity, decay, snr } = echoColumns(page);
  const wide = [velocity, decay].map((column) => ({ ...column, class: 'wide' }));
  const table = new EchoTable([time, link, kind, verdict, height, path, azimuth, zenith, ...wide, snr]);
  // If the request fails, the page as a whole says that it is disconnected.
  const older = h('button', { type: 'button', onclick: () => void showOlder().catch(() => {}) }, 'Older');
  const newest = h(
    'button',
    { type: 'button', disabled: !cursor, onclick: () => (location.hash = route.with({ cursor: undefined })) },
    'Newest',
  );
  const describe = (): string => {
    if (cursor) return 'an earlier page';
    if (page.date) return 'newest first';
    if (table.isHeld) return 'held still while you are in the list';
    return query().to === selection.to
      ? 'live, newest first'
      : 'live, up to the time of the replay; set “To” for later ones';
  };
  const files = exports(page, selection);
  const list = panel({
    title: 'Echoes',
    class: 'list',
    tools: [files.element],
    body: [table.element],
    legend: ['Velocity is radial, and positive away from the radar.', h('div', { class: 'choices' }, newest, older)],
    update() {
      const answer = source.read();
      files.update();
      table.show(rows.echoes);
      older.disabled = !answer?.nextCursor && (cursor !== undefined || rows.echoes.length < PAGE_ROWS);
      const problem = source.problem && `The echoes could not be loaded: ${source.problem}`;
      const advice = page.date ? 'or choose another date.' : 'or wait: new ones appear as they are found.';
      const none = answer ? `No echo matches. Clear the filters, ${advice}` : 'Loading…';
      return {
        note: describe(),
        empty: rows.echoes.length === 0 && (problem ?? none),
      };
    },
  });
  return grid('echo-list', [{ element: filters(route, typed), update: () => {} }, list]);
}
