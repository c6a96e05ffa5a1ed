import type { SpecularClient, Status } from '../src/client/index.js';
import { dated, parseDated, type Dated } from './data/dates.js';
import { Live } from './data/live.js';
import { meteorsOf } from './data/meteors.js';
import { dateBar } from './date-bar.js';
import { h } from './dom.js';
import { secondsOf } from './format.js';
import { masthead, titleOf } from './masthead.js';
import { healthPanel } from './panels/health.js';
import type { Page, Part } from './panels/panel.js';
import { Route } from './route.js';
import { archive } from './views/archive.js';
import { calibration } from './views/calibration.js';
import { echo } from './views/echo.js';
import { echoes } from './views/echoes.js';
import { overview } from './views/overview.js';
import { stations } from './views/stations.js';
import { tides } from './views/tides.js';
import { windMap } from './views/wind-map.js';
import { winds } from './views/winds.js';

const VIEWS = new Map<string, (page: Page) => Part>(
  Object.entries({ echo, echoes, winds, 'winds/tides': tides, 'winds/map': windMap, calibration, stations }),
);
/** However fast echoes come, the page is brought up to date no more often than this. */
const UPDATE_MS = 500;
/** A browser does not tell why a WebSocket was refused, so a long disconnection is checked with a plain request. */
const TOKEN_CHECK_MS = 60_000;
const CONTROLS = 'a, button, input, select';

/** The whole page, from its first status until it is stopped. */
export class Dashboard {
  private readonly live: Live;
  private readonly masthead;
  private readonly health;
  private readonly dateBar;
  private readonly main = h('main', { tabindex: -1 });
  private readonly running = new AbortController();
  private route = new Route('');
  private date: Dated | undefined;
  private view: Part | undefined;
  private viewing = new AbortController();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private updatedMs = 0;

  constructor(client: SpecularClient, status: Status, onRefused: () => void) {
    const refused = (): void => {
      if (this.running.signal.aborted) return;
      this.running.abort();
      onRefused();
    };
    this.live = new Live(client, status, { onChange: () => this.schedule(), onRefused: refused });
    this.masthead = masthead(this.live);
    this.health = healthPanel(this.live);
    this.dateBar = dateBar(this.live);
  }

  async start(): Promise<void> {
    const {
      live,
      running: { signal },
    } = this;
    // An archive's first view depends on what it holds.
    if (live.status.role === 'archive') await live.loadLinks();
    if (signal.aborted) return;
    const skip = h(
      'button',
      { type: 'button', class: 'skip', onclick: () => this.main.focus() },
      'Skip to the content',
    );
    document.body.replaceChildren(skip, this.masthead.element, this.health.element, this.dateBar.element, this.main);
    addEventListener('hashchange', () => this.navigate(), { signal });
    document.addEventListener('visibilitychange', () => this.update(), { signal });
    const tokenCheck = setInterval(() => {
      if (!live.connected) live.ask((client) => client.status()).catch(() => {});
    }, TOKEN_CHECK_MS);
    signal.addEventListener('abort', () => {
      clearInterval(tokenCheck);
      this.viewing.abort();
      live.close();
    });
    this.navigate();
  }

  private navigate(): void {
    const before = this.route;
    const controls = (parent: Element): HTMLElement[] => [...parent.querySelectorAll<HTMLElement>(CONTROLS)];
    const focused = document.activeElement as HTMLElement;
    const [inView, inMasthead] = [this.main, this.masthead.element].map((parent) => controls(parent).indexOf(focused));

    this.route = new Route(location.hash);
    this.viewing.abort();
    this.viewing = new AbortController();
    this.live.scope = this.route.scope;
    const { live, route } = this;
    const named = VIEWS.get(`${route.view}/${route.id}`) ?? VIEWS.get(route.view) ?? overview;
    const view = named === stations && live.status.role === 'archive' ? archive : named;
    this.date = parseDated(route.get('date')) ?? this.defaultDate();
    live.wantsLatest = !this.date;
    this.dateBar.element.hidden = named === echo || named === stations;
    this.view = view(this.page());
    this.main.replaceChildren(this.view.element);
    document.body.dataset.view = view === overview ? 'overview' : this.route.view;
    this.update();

    // The control that led here has been made anew or is gone, and the keyboard must not lose its place.
    const isSameView = before.view === this.route.view;
    if (inMasthead >= 0) controls(this.masthead.element)[inMasthead]?.focus();
    else if (inView >= 0) ((isSameView && controls(this.main)[inView]) || this.main).focus({ preventScroll: true });
    if (!isSameView || before.get('cursor') !== this.route.get('cursor')) scrollTo(0, 0);
  }

  /** An archive has no present, so it opens on the last day of the chosen links. */
  private defaultDate(): Dated | undefined {
    const { live } = this;
    if (live.status.role !== 'archive') return undefined;
    const newestS = live.linksInScope().flatMap(({ newestTime }) => (newestTime ? secondsOf(newestTime) : []));
    return dated('day', newestS.length > 0 ? Math.max(...newestS) : live.nowS);
  }

  private page(): Page {
    const { live, route, date } = this;
    const { signal } = this.viewing;
    const remember: Page['remember'] = (changes) => {
      route.remember(changes);
      this.update();
    };
    return { live, route, date, signal, remember, meteors: meteorsOf({ live, signal }, date) };
  }

  private schedule(): void {
    this.timer ??= setTimeout(() => this.update(), this.updatedMs + UPDATE_MS - performance.now());
  }

  private update(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.running.signal.aborted) return;
    this.updatedMs = performance.now();
    this.live.follow(document.hidden ? undefined : this.view?.watcher?.());
    if (!document.hidden) {
      this.masthead.update(this.route);
      this.health.update();
      // Without a receiver, the banner is worth its room only if the archive is empty or in trouble.
      const { status } = this.live;
      this.health.element.hidden =
        status.role === 'archive' && !!status.archive.newestTime && this.health.level() === 'ok';
      this.dateBar.update(this.route, this.date);
      void this.live.loadLinks();
      this.view?.update();
    }
    document.title = `${this.health.level() === 'ok' ? '' : '⚠ '}${titleOf(this.live)} · Specular`;
  }
}
