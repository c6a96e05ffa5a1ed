import { add, dot, LocalAxes, norm, toEcef, toGeodetic, type Geodetic } from '../../src/radar/wgs84.js';
import type { Point } from './pen.js';

const EARTH_RADIUS_KM = 6371;

export type Place = Pick<Geodetic, 'latitudeDeg' | 'longitudeDeg'>;

/**
 * Azimuthal equidistant, about the middle of some sites: distances from the middle are true, and it holds at
 * the poles and across the date line.
 */
export class Projection {
  private readonly axes: LocalAxes;
  private readonly middle;

  constructor(sites: Place[]) {
    const onGround = sites.map((site) => toEcef({ ...site, heightM: 0 }));
    const mean = onGround.reduce((total, site) => add(total, site, 1 / sites.length), [0, 0, 0]);
    const centre = { ...toGeodetic(mean), heightM: 0 };
    this.axes = new LocalAxes(centre);
    this.middle = toEcef(centre);
  }

  /** Kilometres east and north of the middle, along the ground. */
  toKm({ latitudeDeg, longitudeDeg }: Place): Point {
    const place = toEcef({ latitudeDeg, longitudeDeg, heightM: 0 });
    const [east, north] = this.axes.toLocal(add(place, this.middle, -1));
    const angle = Math.acos(Math.max(-1, Math.min(1, dot(place, this.middle) / (norm(place) * norm(this.middle)))));
    const stretch = (EARTH_RADIUS_KM * angle) / (Math.hypot(east, north) || 1);
    return [east * stretch, north * stretch];
  }
}
