import type { Antenna, Link, Radar } from '../../src/radar/station.js';
import { pick } from '../data/csv.js';
import { linksOf, firstLinkName, type StationLink } from '../data/links.js';
import { table, type Column } from '../dom.js';
import { fixed } from '../format.js';
import { Chart } from '../plot/chart.js';
import type { Pen, Point } from '../plot/pen.js';
import { ink } from '../theme.js';
import type { Page, Part } from './panel.js';
import { plotPanel } from './plot-panel.js';

/** Room for the labels around the outermost antennas, and for the scale below them. */
const MARGIN_PX = 34;
/** A lone antenna is drawn in a field of this size. */
const LEAST_REACH_M = 5;

export const PLACE_COLUMNS: Column<Antenna>[] = [
  { title: 'East', unit: 'm', class: 'wide', cell: ({ eastM }) => fixed(eastM, 2) },
  { title: 'North', unit: 'm', class: 'wide', cell: ({ northM }) => fixed(northM, 2) },
  { title: 'Up', unit: 'm', class: 'wide', cell: ({ upM }) => fixed(upM, 2) },
  { title: 'Phase offset', unit: '°', class: 'wide', cell: ({ phaseOffsetDeg }) => fixed(phaseOffsetDeg, 1) },
];

/** A receiver's channel, with its polarisation if it has one. */
export function listenerName({ antennas }: Radar['receiver'], channel: number): string {
  const polarization = antennas.at(channel)?.polarization;
  return polarization === undefined ? String(channel) : `${channel} (${polarization})`;
}

/** Seen from above, with north up. Antennas in one place, as two polarisations are, share a dot. */
function paintPlan(pen: Pen, antennas: Antenna[]): void {
  if (antennas.length === 0) return;
  const sides = [antennas.map(({ eastM }) => eastM), antennas.map(({ northM }) => northM)];
  const [middleEastM, middleNorthM] = sides.map((side) => (Math.min(...side) + Math.max(...side)) / 2);
  const reachM = Math.max(LEAST_REACH_M, ...sides.map((side) => (Math.max(...side) - Math.min(...side)) / 2));
  const pxPerM = Math.max(1, Math.min(pen.width, pen.height) / 2 - MARGIN_PX) / reachM;
  const at = (eastM: number, northM: number): Point => [
    pen.width / 2 + pxPerM * (eastM - middleEastM),
    pen.height / 2 - pxPerM * (northM - middleNorthM),
  ];
  const dots = new Map<string, number[]>();
  antennas.forEach(({ eastM, northM }, index) => {
    const key = at(eastM, northM).map(Math.round).join();
    dots.set(key, [...(dots.get(key) ?? []), index]);
  });
  for (const indices of dots.values()) {
    const { eastM, northM } = antennas[indices[0]];
    const [x, y] = at(eastM, northM);
    pen.dot([x, y], 5, ink('accent'));
    pen.text(indices.join(', '), [x, y - 14], { colour: ink('text') });
    pen.targets.push({ at: [x, y], describe: () => `${fixed(eastM, 2)} m east, ${fixed(northM, 2)} m north` });
  }
  const barM = 10 ** Math.floor(Math.log10(2 * reachM));
  const [left, bottom] = [4, pen.height - 4];
  pen.line(
    [
      [left, bottom],
      [left + barM * pxPerM, bottom],
    ],
    ink('faint'),
    { width: 2 },
  );
  pen.text(`${fixed(barM)} m`, [left, bottom - 10], { align: 'left' });
  pen.text('N ↑', [left, 10], { align: 'left', bold: true });
}

function planPanel(page: Page, title: string, antennasOf: (link: StationLink) => Antenna[] | undefined): Part {
  const { live, signal } = page;
  const chosen = (): Antenna[] =>
    linksOf(live.status, live.scope)
      .slice(0, 1)
      .flatMap((link) => antennasOf(link) ?? []);
  const chart = new Chart(
    { label: `${title}, seen from above`, class: 'plan', paint: (pen) => paintPlan(pen, chosen()) },
    signal,
  );
  return plotPanel(page, {
    title,
    class: 'third',
    body: [chart.element],
    rows: () =>
      chosen().map((each, antenna) => ({ antenna, ...pick(each, ['eastM', 'northM', 'upM', 'phaseOffsetDeg']) })),
    update() {
      chart.draw(JSON.stringify(chosen()));
      return { note: firstLinkName(linksOf(live.status, live.scope)) };
    },
  });
}

export function listenersPanel(page: Page): Part {
  return planPanel(page, 'Listening antennas', ({ station }) => station.receiver.antennas);
}

export function sendersPanel(page: Page): Part {
  return planPanel(page, 'Sending antennas', ({ link }) => link.transmitter?.antennas);
}

export function listenerTable(receiver: Radar['receiver']): HTMLElement {
  const rows = receiver.antennas.map((antenna, channel) => ({ ...antenna, name: listenerName(receiver, channel) }));
  // These are the table's only columns, so a phone shows them too.
  const places = PLACE_COLUMNS.map((column) => ({ ...column, class: undefined }));
  return table<(typeof rows)[number]>([{ title: 'Channel', class: 'text', cell: ({ name }) => name }, ...places], rows);
}

export function senderTable({ transmitter }: Link): HTMLElement | undefined {
  const rows = transmitter?.antennas?.map((antenna, sender) => ({ ...antenna, sender }));
  return (
    rows &&
    table<(typeof rows)[number]>(
      [
        { title: 'Sender', class: 'text', cell: ({ sender }) => String(sender) },
        { title: 'Code', class: 'text', cell: ({ code }) => ('seed' in code ? `seed ${code.seed}` : 'listed chips') },
        ...PLACE_COLUMNS,
      ],
      rows,
    )
  );
}
