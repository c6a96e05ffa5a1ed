import type { Radar, Site } from '../../src/radar/station.js';
import type { Geodetic } from '../../src/radar/wgs84.js';
import { loadShores } from '../data/coastline.js';
import { linkChecks, worst } from '../data/health.js';
import { linksOf } from '../data/links.js';
import { coordinates, fixed } from '../format.js';
import { Chart } from '../plot/chart.js';
import { Ground } from '../plot/ground.js';
import type { Pen, Point } from '../plot/pen.js';
import type { Place } from '../plot/projection.js';
import { ink, type Ink } from '../theme.js';
import type { Page } from './panel.js';

function drawScale(pen: Pen, pxPerKm: number): void {
  const roomKm = pen.width / 4 / pxPerKm;
  const decade = 10 ** Math.floor(Math.log10(roomKm));
  const lengthKm = decade * [5, 2, 1].find((step) => step * decade <= roomKm)!;
  const [left, right, level] = [10.5, 10.5 + Math.round(lengthKm * pxPerKm), pen.height - 10.5];
  pen.line(
    [
      [left, level - 4],
      [left, level],
      [right, level],
      [right, level - 4],
    ],
    ink('text'),
  );
  pen.text(`${fixed(lengthKm)} km`, [(left + right) / 2, level - 9], { colour: ink('text') });
}

function drawSites(pen: Pen, radars: Radar[], place: (site: Site) => Point, page: Page): void {
  for (const { link, receiver } of radars) {
    if (!link.transmitter) continue;
    const ends = [place(link.transmitter), place(receiver)];
    pen.line(ends, ink('panel'), { width: 3.5 });
    pen.line(ends, ink('text'), { width: 1.25 });
  }
  const labelled: Point[] = [];
  const label = (site: Site, href?: () => string): void => {
    const at = place(site);
    pen.targets.unshift({ at, describe: () => `${site.name}\n${coordinates(site)}`, href });
    if (labelled.some(([x, y]) => Math.abs(x - at[0]) < 80 && Math.abs(y - at[1]) < 14)) return;
    labelled.push(at);
    const name = site.name.length > 24 ? `${site.name.slice(0, 23)}…` : site.name;
    // On the side away from the middle, where the other sites are.
    pen.tag(name, [at[0], at[1] + (at[1] < pen.height / 2 - 1 ? -20 : 18)]);
  };
  for (const { link, receiver } of radars) {
    const [x, y] = place(link.transmitter ?? receiver);
    const corners: Point[] = [
      [x, y - 10],
      [x + 8.5, y + 5.5],
      [x - 8.5, y + 5.5],
      [x, y - 10],
    ];
    pen.line(corners, ink('panel'), { width: 4 });
    pen.line(corners, ink('text'), { width: 1.5 });
  }
  for (const [station, receiver] of new Map(radars.map(({ receiver }) => [receiver.name, receiver]))) {
    pen.dot(place(receiver), 5.5, ink('panel'));
    pen.dot(place(receiver), 4, ink(inkOf(page, station)));
    label(receiver, () => page.route.to('stations', { station, link: undefined }));
  }
  for (const { link } of radars) if (link.transmitter) label(link.transmitter);
}

/** A receiver shows its present trouble, which says nothing about a past date. */
function inkOf({ live, date }: Page, station: string): Ink {
  const level = date ? undefined : worst(linksOf(live.status, { ...live.scope, station }).flatMap(linkChecks))?.level;
  return level === 'warn' || level === 'bad' ? level : 'text';
}

/** A map of some links' sites, with something painted between the ground and the sites. */
export class GroundMap {
  readonly element: HTMLElement;
  private readonly chart: Chart;
  private shores: Geodetic[][] = [];
  private ground: Ground | undefined;
  private radars: Radar[] = [];
  private groundOf = '';

  constructor(
    private readonly page: Page,
    label: string,
    size: string,
    private readonly paintOver: (pen: Pen, place: (place: Place) => Point) => void,
  ) {
    this.chart = new Chart({ label, class: size, paint: (pen) => this.paint(pen) }, page.signal);
    this.element = this.chart.element;
    void loadShores().then((shores) => {
      this.shores = shores;
      page.live.changed();
    });
  }

  /** Returns whether there is a map. It covers the radars' sites, and `others`, whose sites are not known. */
  draw(version: string, radars: Radar[], others: Place[]): boolean {
    const { shores, page } = this;
    this.radars = radars;
    const places = [...radars.flatMap(({ link, receiver }) => [receiver, link.transmitter ?? receiver]), ...others];
    const wanted = `${shores.length} ${places.map(coordinates).join()}`;
    if (wanted !== this.groundOf) this.ground = places.length > 0 ? new Ground(places, shores) : undefined;
    this.groundOf = wanted;
    this.chart.draw(`${wanted} ${version} ${radars.map(({ receiver }) => inkOf(page, receiver.name)).join()}`);
    return this.ground !== undefined;
  }

  private paint(pen: Pen): void {
    if (!this.ground) return;
    const { projection, reachKm } = this.ground;
    const pxPerKm = Math.min(pen.width / reachKm[0], pen.height / reachKm[1]) / 2;
    const place = (site: Place): Point => {
      const [eastKm, northKm] = projection.toKm(site);
      return [pen.width / 2 + eastKm * pxPerKm, pen.height / 2 - northKm * pxPerKm];
    };
    this.ground.draw(pen, pxPerKm);
    this.paintOver(pen, place);
    drawSites(pen, this.radars, place, this.page);
    drawScale(pen, pxPerKm);
  }
}
