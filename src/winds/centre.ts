import { LocalAxes, RAD_PER_DEG, type Vector } from '../radar/wgs84.js';
import type { Centre } from '../radar/wind.js';
import { Cholesky } from './cholesky.js';
import type { Projection } from './projection.js';

/** Where all Bragg vectors lie along one line, this slight pull to the echoes' own middle settles the centre. */
const PULL = 1e-3;
const UP: Vector = [0, 0, 1];

/**
 * Finds the place that the Bragg vectors point to, by least squares: the site of a monostatic radar, the middle of a
 * bistatic link, and the middle of a network's links. A turning of the air about that place shifts the echoes least,
 * so the wind above it is known even where the vorticity is not.
 */
export class CentreFinder {
  /** The sums of the verticals, and of the outer products of the poles of the great circles along the vectors. */
  private readonly verticals = new Float64Array(3);
  private readonly poles = new Float64Array(9);
  private count = 0;

  add({ latitudeDeg, longitudeDeg, east, north }: Projection): void {
    if (Number.isNaN(latitudeDeg + longitudeDeg)) return;
    const axes = new LocalAxes({ latitudeDeg, longitudeDeg, heightM: 0 });
    const [vertical, pole] = [axes.toEcef(UP), axes.toEcef([-north, east, 0])];
    for (let i = 0; i < 3; i++) {
      this.verticals[i] += vertical[i];
      for (let j = 0; j < 3; j++) this.poles[3 * i + j] += pole[i] * pole[j];
    }
    this.count++;
  }

  /** To a hundredth of a degree. Absent if no echo had a latitude and a longitude. */
  centre(): Centre | undefined {
    if (this.count === 0) return undefined;
    const matrix = this.poles.map((sum, at) => sum / this.count + (at % 4 === 0 ? PULL : 0));
    const [x, y, z] = Cholesky.ofSquare(matrix).solve(this.verticals);
    const rounded = (angleRad: number): number => Math.round((100 * angleRad) / RAD_PER_DEG) / 100 || 0;
    return { latitudeDeg: rounded(Math.atan2(z, Math.hypot(x, y))), longitudeDeg: rounded(Math.atan2(y, x)) };
  }
}

/** Reads `LAT,LON` in degrees. Absent if the text is anything else. */
export function parseCentre(text: string): Centre | undefined {
  const parts = text.split(',').map((part) => (/^\s*[+-]?(\d+\.?\d*|\.\d+)\s*$/.test(part) ? Number(part) : NaN));
  const [latitudeDeg, longitudeDeg] = parts;
  const valid = parts.length === 2 && Math.abs(latitudeDeg) <= 90 && longitudeDeg >= -180 && longitudeDeg <= 360;
  return valid ? { latitudeDeg, longitudeDeg } : undefined;
}
