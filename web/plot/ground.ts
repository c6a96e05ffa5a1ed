import { RAD_PER_DEG, type Geodetic } from '../../src/radar/wgs84.js';
import { ink } from '../theme.js';
import type { Pen, Point } from './pen.js';
import { Projection, type Place } from './projection.js';

/** Nearly all of a link's meteors lie within this distance of its sites. */
const MARGIN_KM = 230;
/**
 * No place is this far from the sea, so a farther outline cannot enclose the view. It has to be left out, because one
 * that encloses the antipode is turned inside out.
 */
const FARTHEST_SHORE_KM = 3000;
/** A wider view may hold such an outline, and gets coasts with no fill. */
const WIDEST_FILLED_KM = 7000;
const SAMPLE_DEG = 0.5;

interface GridLine {
  name: string;
  isParallel: boolean;
  points: Point[];
}

function series(from: number, to: number, step: number): number[] {
  return Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, at) => from + at * step);
}

/** A map's background. It depends on the sites alone, and is costly to work out. */
export class Ground {
  readonly projection: Projection;
  /** Half of the width and of the height that must be in view. */
  readonly reachKm: Point;
  /** No corner of the view is farther from its middle. */
  private readonly inViewKm: number;
  private readonly land = new Path2D();
  private readonly grid: GridLine[];

  constructor(sites: Place[], shores: Geodetic[][]) {
    this.projection = new Projection(sites);
    const places = sites.map((site) => this.projection.toKm(site));
    const reach = (axis: number): number => MARGIN_KM + 1.1 * Math.max(...places.map((place) => Math.abs(place[axis])));
    this.reachKm = [reach(0), reach(1)];
    this.inViewKm = 4 * Math.max(...this.reachKm);
    this.grid = this.gridLines(sites[0].latitudeDeg);
    for (const shore of shores) this.addShore(shore.map((point) => this.projection.toKm(point)));
  }

  draw(pen: Pen, pxPerKm: number): void {
    const { context } = pen;
    pen.box([0, 0], [pen.width, pen.height], ink('sea'));
    context.save();
    context.transform(pxPerKm, 0, 0, -pxPerKm, pen.width / 2, pen.height / 2);
    context.fillStyle = ink('land');
    if (this.inViewKm < WIDEST_FILLED_KM) context.fill(this.land, 'evenodd');
    context.strokeStyle = ink('faint');
    context.lineWidth = 0.6 / pxPerKm;
    context.stroke(this.land);
    context.restore();

    for (const { name, isParallel, points } of this.grid) {
      const line = points.map(([east, north]): Point => [
        pen.width / 2 + east * pxPerKm,
        pen.height / 2 - north * pxPerKm,
      ]);
      pen.line(line, ink('line'));
      // Parallels are named at the left edge and meridians at the top, clear of the corners.
      const [along, across] = isParallel ? [0, 1] : [1, 0];
      const [edge, room] = isParallel ? [18, pen.height] : [9, pen.width];
      const at = line.findIndex((point, index) => index > 0 && point[along] > edge !== line[index - 1][along] > edge);
      if (at < 0) continue;
      const [from, to] = [line[at - 1], line[at]];
      const place = from[across] + ((to[across] - from[across]) * (edge - from[along])) / (to[along] - from[along]);
      if (place > 30 && place < room - 40) pen.text(name, isParallel ? [edge, place] : [place, edge], { halo: false });
    }
  }

  private addShore(points: Point[]): void {
    const distances = points.map((point) => Math.hypot(...point));
    if (distances.every((km) => km > Math.max(FARTHEST_SHORE_KM, this.inViewKm))) return;
    // Outside the view a rough outline is enough to tell land from sea.
    const kept = points.filter((_, at) => distances[at] < this.inViewKm || at % 20 === 0);
    kept.forEach((point, at) => (at === 0 ? this.land.moveTo(...point) : this.land.lineTo(...point)));
    this.land.closePath();
  }

  private gridLines(middleDeg: number): GridLine[] {
    const stepOver = (leastDeg: number): number => [2, 5, 10].find((step) => step >= leastDeg) ?? 30;
    const leastDeg = Math.max(...this.reachKm) / 200;
    const parallels = series(-90, 90, stepOver(leastDeg)).map((latitudeDeg) => ({
      name: `${Math.abs(latitudeDeg)}°${latitudeDeg < 0 ? 'S' : 'N'}`,
      isParallel: true,
      places: series(-180, 180, SAMPLE_DEG).map((longitudeDeg) => ({ latitudeDeg, longitudeDeg })),
    }));
    const meridians = series(-180, 179, stepOver(leastDeg / Math.cos(middleDeg * RAD_PER_DEG))).map((longitudeDeg) => ({
      name: `${Math.abs(longitudeDeg)}°${longitudeDeg < 0 ? 'W' : 'E'}`,
      isParallel: false,
      places: series(-90, 90, SAMPLE_DEG).map((latitudeDeg) => ({ latitudeDeg, longitudeDeg })),
    }));
    return [...parallels, ...meridians].flatMap(({ places, ...line }) => {
      // A parallel that crosses the date line comes into view twice.
      const runs: Point[][] = [[]];
      for (const point of places.map((place) => this.projection.toKm(place))) {
        if (Math.hypot(...point) < this.inViewKm) runs[runs.length - 1].push(point);
        else if (runs[runs.length - 1].length > 0) runs.push([]);
      }
      return runs.filter((points) => points.length > 1).map((points) => ({ ...line, points }));
    });
  }
}
