import type { Dated } from '../data/dates.js';
import type { Live, PictureWatcher } from '../data/live.js';
import type { Meteors } from '../data/meteors.js';
import { fill, h, type Child } from '../dom.js';
import type { Changes, Route } from '../route.js';

/** What a view and its panels are built from. */
export interface Page {
  live: Live;
  route: Route;
  /** The day or month that is shown. Absent for the present. */
  date: Dated | undefined;
  meteors: () => Meteors;
  /** Puts a choice into the address and brings the view up to date, without loading its data again. */
  remember: (changes: Changes) => void;
  /** Aborted when the view is left. */
  signal: AbortSignal;
}

export interface Part {
  element: HTMLElement;
  /** Called after any change, at most about once a second, and never while the tab is hidden. */
  update(): void;
  /** Asks for range-time pictures. */
  watcher?(): PictureWatcher | undefined;
}

export interface PanelSpec {
  title: string;
  /** Names its place in the view's grid. */
  class: string;
  tools?: Child[];
  body: Child[];
  legend?: Child[];
  /** Brings the body up to date. `empty` is shown in its place, and says what to do about it. */
  update(): { note?: string | undefined; empty?: string | false | undefined };
  watcher?: Part['watcher'];
}

export function panel(spec: PanelSpec): Part {
  const note = h('p', { class: 'note' });
  const empty = h('p', { class: 'empty' });
  const body = h('div', { class: 'body' }, ...spec.body, empty);
  const element = h(
    'section',
    { class: `panel ${spec.class}`, 'aria-label': spec.title },
    h('header', {}, h('h2', {}, spec.title), note, spec.tools && h('div', { class: 'tools' }, ...spec.tools)),
    body,
    spec.legend && h('footer', {}, ...spec.legend),
  );
  const update = (): void => {
    const state = spec.update();
    fill(note, state.note);
    fill(empty, state.empty);
    element.classList.toggle('is-empty', Boolean(state.empty));
  };
  return { element, update, watcher: spec.watcher };
}

/** A panel of text and tables, which `content` makes anew at each update. */
export function textPanel(title: string, place: string, content: () => Child[]): Part {
  const body = h('div', { class: 'prose' });
  const update = (): object => {
    fill(body, ...content());
    return {};
  };
  return panel({ title, class: place, body: [body], update });
}

/** A part that only some links have. */
export function shownIf(wanted: () => boolean, part: Part): Part {
  const update = (): void => {
    part.element.hidden = !wanted();
    if (wanted()) part.update();
  };
  return { ...part, update };
}

export function grid(name: string, parts: Part[]): Part {
  return {
    element: h('div', { class: `grid ${name}` }, ...parts.map((part) => part.element)),
    update: () => parts.forEach((part) => part.update()),
    watcher: () => parts.map((part) => part.watcher?.()).find(Boolean),
  };
}

/** Buttons of which one is pressed. */
export function choices<Name extends string>(
  label: string,
  names: Name[],
  chosen: () => Name,
  onChoice: (name: Name) => void,
): Part {
  const buttons = names.map((name) => h('button', { type: 'button', onclick: () => onChoice(name) }, name));
  return {
    element: h('div', { class: 'choices', role: 'group', 'aria-label': label }, ...buttons),
    update: () => buttons.forEach((button, at) => button.setAttribute('aria-pressed', String(names[at] === chosen()))),
  };
}
