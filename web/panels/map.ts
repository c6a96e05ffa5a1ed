import type { Echo } from '../../src/client/index.js';
import type { Site } from '../../src/radar/station.js';
import type { Geodetic } from '../../src/radar/wgs84.js';
import { loadShores } from '../data/coastline.js';
import { linkChecks, worst, type Level } from '../data/health.js';
import { linksOf, type StationLink } from '../data/links.js';
import { coordinates, fixed, plural } from '../format.js';
import { Chart } from '../plot/chart.js';
import { Ground } from '../plot/ground.js';
import { colourBar, key } from '../plot/legend.js';
import type { Pen, Point } from '../plot/pen.js';
import { ink } from '../theme.js';
import { HEIGHT_COLOURS, heightColour, scatter } from './echo-points.js';
import { panel, type Page, type Part } from './panel.js';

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

function drawSites(pen: Pen, links: StationLink[], place: (site: Site) => Point, page: Page): void {
  for (const { link, station } of links) {
    if (!link.transmitter) continue;
    const ends = [place(link.transmitter), place(station.receiver)];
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
  for (const { link, station } of links) {
    const [x, y] = place(link.transmitter ?? station.receiver);
    const corners: Point[] = [
      [x, y - 10],
      [x + 8.5, y + 5.5],
      [x - 8.5, y + 5.5],
      [x, y - 10],
    ];
    pen.line(corners, ink('panel'), { width: 4 });
    pen.line(corners, ink('text'), { width: 1.5 });
  }
  for (const station of new Set(links.map((link) => link.station))) {
    const level = levelOf(links.filter((link) => link.station === station));
    pen.dot(place(station.receiver), 5.5, ink('panel'));
    pen.dot(place(station.receiver), 4, ink(level === 'warn' || level === 'bad' ? level : 'text'));
    label(station.receiver, () => page.route.to('stations', { station: station.receiver.name, link: undefined }));
  }
  for (const { link } of links) if (link.transmitter) label(link.transmitter);
}

function levelOf(links: StationLink[]): Level | undefined {
  return worst(links.flatMap(linkChecks))?.level;
}

/** The thesis's figure 8; at a hub, the whole network. */
export function mapPanel(page: Page): Part {
  const { live } = page;
  let shores: Geodetic[][] = [];
  let ground: Ground | undefined;
  let groundOf = '';
  void loadShores().then((loaded) => {
    shores = loaded;
    live.changed();
  });

  function paint(pen: Pen): void {
    if (!ground) return;
    const { projection, reachKm } = ground;
    const pxPerKm = Math.min(pen.width / reachKm[0], pen.height / reachKm[1]) / 2;
    const place = (site: Pick<Site, 'latitudeDeg' | 'longitudeDeg'>): Point => {
      const [eastKm, northKm] = projection.toKm(site);
      return [pen.width / 2 + eastKm * pxPerKm, pen.height / 2 - northKm * pxPerKm];
    };
    const placeEcho = ({ latitudeDeg, longitudeDeg }: Echo): Point | undefined =>
      latitudeDeg === undefined || longitudeDeg === undefined ? undefined : place({ latitudeDeg, longitudeDeg });
    ground.draw(pen, pxPerKm);
    scatter(pen, page, placeEcho, heightColour);
    drawSites(pen, linksOf(live.status, live.scope), place, page);
    drawScale(pen, pxPerKm);
  }

  const label = 'Map of the transmitters, the receivers and the ground below the meteors';
  const chart = new Chart({ label, class: 'map', paint }, page.signal);
  const isHub = live.status.role === 'hub';
  return panel({
    title: isHub ? 'Network' : 'Map',
    class: 'map',
    body: [chart.element],
    legend: [
      key('transmitter', 'Transmitter'),
      key('receiver', 'Receiver'),
      isHub ? colourBar(HEIGHT_COLOURS) : 'Colour: height',
    ],
    update() {
      const links = linksOf(live.status, live.scope);
      const sites = links.flatMap(({ link, station }) => [station.receiver, link.transmitter ?? station.receiver]);
      const wanted = `${shores.length} ${sites.map(coordinates).join()}`;
      if (wanted !== groundOf) ground = sites.length > 0 ? new Ground(sites, shores) : undefined;
      groundOf = wanted;
      chart.draw(`${wanted} ${live.accepted.version} ${links.map((link) => levelOf([link])).join()}`);
      return {
        note: isHub ? plural(links.length, 'link') : 'ground below the meteors',
        empty: !ground && 'There is no link to show. Stations appear here as soon as they report.',
      };
    },
  });
}
