import { LocalAxes, RAD_PER_DEG, add, dot, norm, type Vector } from '../radar/wgs84.js';
import type { Centre } from '../radar/wind.js';
import { Cholesky } from './cholesky.js';
import { EARTH_RADIUS_M, type Projection } from './projection.js';

/** Where all Bragg vectors lie along one line, this slight pull to the echoes' own middle settles the centre. */
const PULL = 1e-3;
/** Echoes further apart than this are not of one network, and do not lie in one wind. */
export const NETWORK_REACH_M = 2_000_000;
const UP: Vector = [0, 0, 1];

/** The sums over the echoes of one network. */
interface Region {
  echoes: number;
  verticals: Vector;
  /** Of the outer products of the poles of the great circles along the Bragg vectors. */
  poles: Float64Array;
}

/**
 * Finds the place that the Bragg vectors point to, by least squares: the site of a monostatic radar, the middle of a
 * bistatic link, and the middle of a network's links. A turning of the air about that place shifts the echoes least,
 * so the wind above it is known even where the vorticity is not. Of networks far apart, it takes the one with
 * most echoes.
 */
export class CentreFinder {
  private readonly regions: Region[] = [];

  add({ latitudeDeg, longitudeDeg, east, north }: Projection): void {
    if (Number.isNaN(latitudeDeg + longitudeDeg)) return;
    const axes = new LocalAxes({ latitudeDeg, longitudeDeg, heightM: 0 });
    const [vertical, pole] = [axes.toEcef(UP), axes.toEcef([-north, east, 0])];
    const leastCosine = Math.cos(NETWORK_REACH_M / EARTH_RADIUS_M);
    let region = this.regions.find(({ verticals }) => dot(verticals, vertical) > leastCosine * norm(verticals));
    if (!region) this.regions.push((region = { echoes: 0, verticals: [0, 0, 0], poles: new Float64Array(9) }));
    region.echoes++;
    region.verticals = add(region.verticals, vertical);
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++) region.poles[3 * i + j] += pole[i] * pole[j];
    }
  }

  /** How many echoes belong to other networks than the centre's. */
  elsewhere(): number {
    return this.largestFirst()
      .slice(1)
      .reduce((sum, { echoes }) => sum + echoes, 0);
  }

  /** To a hundredth of a degree. Absent if no echo had a latitude and a longitude. */
  centre(): Centre | undefined {
    if (this.regions.length === 0) return undefined;
    const [{ echoes, verticals, poles }] = this.largestFirst();
    const matrix = poles.map((sum, at) => sum / echoes + (at % 4 === 0 ? PULL : 0));
    const [x, y, z] = Cholesky.ofSquare(matrix).solve(Float64Array.from(verticals));
    const rounded = (angleRad: number): number => Math.round((100 * angleRad) / RAD_PER_DEG) / 100 || 0;
    return { latitudeDeg: rounded(Math.atan2(z, Math.hypot(x, y))), longitudeDeg: rounded(Math.atan2(y, x)) };
  }

  private largestFirst(): Region[] {
    return this.regions.toSorted((a, b) => b.echoes - a.echoes);
  }
}

/** Reads `LAT,LON` in degrees. Absent if the text is anything else. */
export function parseCentre(text: string): Centre | undefined {
  const parts = text.split(',').map((part) => (/^\s*[+-]?(\d+\.?\d*|\.\d+)\s*$/.test(part) ? Number(part) : NaN));
  const [latitudeDeg, longitudeDeg] = parts;
  const valid = parts.length === 2 && Math.abs(latitudeDeg) <= 90 && longitudeDeg >= -180 && longitudeDeg <= 360;
  return valid ? { latitudeDeg, longitudeDeg } : undefined;
}
