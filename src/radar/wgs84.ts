export type Vector = readonly [number, number, number];

export interface Geodetic {
  latitudeDeg: number;
  longitudeDeg: number;
  heightM: number;
}

export const RAD_PER_DEG = Math.PI / 180;

const EQUATOR_RADIUS_M = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const POLE_RADIUS_M = EQUATOR_RADIUS_M * (1 - FLATTENING);
const ECCENTRICITY_2 = FLATTENING * (2 - FLATTENING);

export function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function norm(a: Vector): number {
  return Math.sqrt(dot(a, a));
}

export function scale(a: Vector, factor: number): Vector {
  return [a[0] * factor, a[1] * factor, a[2] * factor];
}

/** `a + factor × b` */
export function add(a: Vector, b: Vector, factor = 1): Vector {
  return [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
}

/** Earth-centred, earth-fixed coordinates in metres. */
export function toEcef({ latitudeDeg, longitudeDeg, heightM }: Geodetic): Vector {
  const sinLatitude = Math.sin(latitudeDeg * RAD_PER_DEG);
  const normalM = EQUATOR_RADIUS_M / Math.sqrt(1 - ECCENTRICITY_2 * sinLatitude ** 2);
  const fromAxisM = (normalM + heightM) * Math.cos(latitudeDeg * RAD_PER_DEG);
  return [
    fromAxisM * Math.cos(longitudeDeg * RAD_PER_DEG),
    fromAxisM * Math.sin(longitudeDeg * RAD_PER_DEG),
    (normalM * (1 - ECCENTRICITY_2) + heightM) * sinLatitude,
  ];
}

/** Bowring's closed form, which holds at the poles too and is good to a millimetre at meteor heights. */
export function toGeodetic({ 0: x, 1: y, 2: z }: Vector): Geodetic {
  const fromAxisM = Math.sqrt(x * x + y * y);
  const across = fromAxisM * POLE_RADIUS_M;
  const along = z * EQUATOR_RADIUS_M;
  const radius = Math.sqrt(across * across + along * along);
  const sinReduced = along / radius;
  const cosReduced = across / radius;
  const north = z + (ECCENTRICITY_2 / (1 - ECCENTRICITY_2)) * POLE_RADIUS_M * sinReduced * sinReduced * sinReduced;
  const out = fromAxisM - ECCENTRICITY_2 * EQUATOR_RADIUS_M * cosReduced * cosReduced * cosReduced;
  const normal = Math.sqrt(north * north + out * out);
  const surfaceM = EQUATOR_RADIUS_M * Math.sqrt(1 - ECCENTRICITY_2 * (north / normal) ** 2);
  return {
    latitudeDeg: Math.atan2(north, out) / RAD_PER_DEG,
    longitudeDeg: Math.atan2(y, x) / RAD_PER_DEG,
    heightM: (fromAxisM * out + z * north) / normal - surfaceM,
  };
}

/** The east, north and up axes at a place. */
export class LocalAxes {
  private readonly east: Vector;
  private readonly north: Vector;
  private readonly up: Vector;

  constructor({ latitudeDeg, longitudeDeg }: Geodetic) {
    const sinLat = Math.sin(latitudeDeg * RAD_PER_DEG);
    const cosLat = Math.cos(latitudeDeg * RAD_PER_DEG);
    const sinLon = Math.sin(longitudeDeg * RAD_PER_DEG);
    const cosLon = Math.cos(longitudeDeg * RAD_PER_DEG);
    this.east = [-sinLon, cosLon, 0];
    this.north = [-sinLat * cosLon, -sinLat * sinLon, cosLat];
    this.up = [cosLat * cosLon, cosLat * sinLon, sinLat];
  }

  toLocal(ecef: Vector): Vector {
    return [dot(this.east, ecef), dot(this.north, ecef), dot(this.up, ecef)];
  }

  toEcef(local: Vector): Vector {
    return add(add(scale(this.east, local[0]), this.north, local[1]), this.up, local[2]);
  }
}
