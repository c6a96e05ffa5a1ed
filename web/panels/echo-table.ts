import type { Echo } from '../../src/client/index.js';
import { h, tableHead, tableRow, type Column } from '../dom.js';
import { clock, dateTime, KIND_NAMES, optional, signed, verdictOf } from '../format.js';
import type { Page } from './panel.js';

/** How long rows stand still after the pointer has moved over them, so that a click hits the row that was meant. */
const HOLD_MS = 2000;

type ColumnName = 'clock' | 'time' | 'link' | 'kind' | 'verdict' | Measure;
type Measure = 'height' | 'path' | 'azimuth' | 'zenith' | 'velocity' | 'decay' | 'snr';

export function echoColumns({ route, live }: Page): Record<ColumnName, Column<Echo>> {
  const link = (echo: Echo, ...text: (Node | string)[]): HTMLElement =>
    h('a', { href: route.toEcho(echo.id) }, ...text);
  const hasStations = live.status.role === 'hub' || new Set(live.knownLinks().map(({ station }) => station)).size > 1;
  return {
    clock: { title: 'Time', unit: 'UTC', class: 'text', cell: (echo) => link(echo, clock(echo.time, 'tenth')) },
    time: {
      title: 'Time',
      unit: 'UTC',
      class: 'text',
      cell: (echo) =>
        link(echo, h('span', { class: 'wide date' }, dateTime(echo.time).slice(0, 11)), clock(echo.time, 'tenth')),
    },
    link: {
      title: hasStations ? 'Station · link' : 'Link',
      class: 'text wide name',
      cell: (echo) => (hasStations ? `${echo.station} · ${echo.link}` : String(echo.link)),
    },
    kind: { title: 'Class', class: 'text wide', cell: (echo) => KIND_NAMES[echo.kind] },
    verdict: {
      title: 'Verdict',
      class: 'text',
      cell(echo) {
        const outcome = { class: `outcome ${echo.accepted ? 'accepted' : 'rejected'}` };
        if (echo.reason !== 'not_underdense') return h('span', outcome, verdictOf(echo));
        // A phone has no column for the class, which says more than this verdict.
        const kind = h('span', { class: 'narrow' }, KIND_NAMES[echo.kind]);
        return h('span', outcome, h('span', { class: 'wide' }, verdictOf(echo)), kind);
      },
    },
    height: { title: 'Height', unit: 'km', cell: (echo) => optional(echo.heightM, 1, '', 1e-3) },
    path: { title: 'Path', unit: 'km', class: 'wide', cell: (echo) => optional(echo.pathM, 1, '', 1e-3) },
    azimuth: { title: 'Azimuth', unit: '°', class: 'wide', cell: (echo) => optional(echo.azimuthDeg, 1) },
    zenith: { title: 'Zenith', unit: '°', class: 'wide', cell: (echo) => optional(echo.zenithDeg, 1) },
    velocity: {
      title: 'Velocity',
      unit: 'm/s',
      cell: ({ radialVelocityMps }) => (radialVelocityMps === undefined ? undefined : signed(radialVelocityMps, 1)),
    },
    decay: { title: 'Decay', unit: 'ms', cell: (echo) => optional(echo.decayTimeS, 0, '', 1e3) },
    snr: { title: 'SNR', unit: 'dB', cell: (echo) => optional(echo.snrDb, 1) },
  };
}

/** A live table of echoes. Each row leads to its echo, and the arrow keys move between rows. */
export class EchoTable {
  readonly element: HTMLElement;
  private readonly body = h('tbody');
  private rows = new Map<Echo, HTMLElement>();
  private heldUntilMs = 0;

  constructor(private readonly columns: Column<Echo>[]) {
    this.element = h('div', { class: 'scrolls' }, h('table', { class: 'echoes' }, tableHead(columns), this.body));
    this.body.addEventListener('pointermove', () => (this.heldUntilMs = performance.now() + HOLD_MS));
    this.body.addEventListener('click', ({ target }) => {
      if (target instanceof Element && !target.closest('a')) target.closest('tr')?.querySelector('a')?.click();
    });
    this.body.addEventListener('keydown', (event) => {
      const row = (event.target as Element).closest('tr');
      const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
      if (!next) return;
      event.preventDefault();
      next.querySelector('a')?.focus();
    });
  }

  get isHeld(): boolean {
    return (
      this.rows.size > 0 && (performance.now() < this.heldUntilMs || this.body.querySelector(':focus-visible') !== null)
    );
  }

  show(echoes: Echo[]): void {
    if (this.isHeld) return;
    const old = this.rows;
    this.rows = new Map(echoes.map((echo) => [echo, old.get(echo) ?? tableRow(this.columns, echo)]));
    for (const [echo, row] of old) if (!this.rows.has(echo)) row.remove();
    const goesOn = this.body.childElementCount > 0;
    [...this.rows.values()].forEach((row, at) => {
      if (this.body.children[at] === row) return;
      row.classList.toggle('fresh', goesOn);
      this.body.insertBefore(row, this.body.children[at] ?? null);
    });
  }
}
