// Echoes made with plain vectors on a sphere, apart from the project's geometry, so that a wrong sign there shows.
import type { Echo } from '../../src/radar/echo.js';
import { formatTime } from '../../src/radar/time.js';
import { add, dot, norm, scale, type Vector } from '../../src/radar/wgs84.js';
import { Random } from '../../src/sim/random.js';

export const RADIUS_M = 6_371_000;
export const HOUR_US = 3600e6;
export const MIDNIGHT_US = Date.UTC(2024, 0, 2) * 1000;
const RAD = Math.PI / 180;

export type Place = [latitudeDeg: number, longitudeDeg: number];

export function axesAt([latitudeDeg, longitudeDeg]: Place): Record<'east' | 'north' | 'up', Vector> {
  const [lat, lon] = [latitudeDeg * RAD, longitudeDeg * RAD];
  return {
    east: [-Math.sin(lon), Math.cos(lon), 0],
    north: [-Math.sin(lat) * Math.cos(lon), -Math.sin(lat) * Math.sin(lon), Math.cos(lat)],
    up: [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)],
  };
}

export function placeNear(place: Place, eastM: number, northM: number): Place {
  const { east, north, up } = axesAt(place);
  const [x, y, z] = add(add(up, east, eastM / RADIUS_M), north, northM / RADIUS_M);
  return [Math.atan2(z, Math.hypot(x, y)) / RAD, Math.atan2(y, x) / RAD];
}

export interface Sky {
  /** Monostatic radars, which take turns. */
  sites: Place[];
  /** East and north at the meteor. */
  wind: (at: { place: Place; hour: number; heightM: number }) => number[];
  count: number;
  hours?: number;
  gustMps?: number;
  heightsM?: (random: Random) => number;
  heightErrorM?: number;
  /** Where the middle of the meteors lies, east and north of their radar. */
  offsetM?: (hour: number) => [number, number];
  seed?: number;
}

/** In the order of time, at a wavelength of 10 m. */
export function skyOf(sky: Sky): Echo[] {
  const { sites, wind, count, hours = 1, gustMps = 0, heightErrorM = 0, seed = 1 } = sky;
  const random = new Random(seed, 'made sky');
  return Array.from({ length: count }, (_, index) => {
    const [site, hour] = [sites[index % sites.length], (hours * (index + 0.5)) / count];
    const [eastM, northM] = sky.offsetM?.(hour) ?? [0, 0];
    const place = placeNear(site, random.normal(eastM, 90_000), random.normal(northM, 90_000));
    const [heightM, here, there] = [sky.heightsM?.(random) ?? 91_000, axesAt(site), axesAt(place)];
    const ray = add(scale(there.up, RADIUS_M + heightM), here.up, -RADIUS_M);
    const away = [there.east, there.north, there.up].map((axis) => dot(axis, ray) / norm(ray));
    const [u, v] = wind({ place, hour, heightM }).map((speedMps) => random.normal(speedMps, gustMps));
    const radialVelocityMps = away[0] * u + away[1] * v;
    return {
      ...{ id: `e${index}`, station: `site ${index % sites.length}`, link: 1, kind: 'underdense', accepted: true },
      time: formatTime(MIDNIGHT_US + hour * HOUR_US),
      ...{ latitudeDeg: place[0], longitudeDeg: place[1], heightM: random.normal(heightM, heightErrorM), heightErrorM },
      azimuthDeg: (Math.atan2(dot(here.east, ray), dot(here.north, ray)) / RAD + 360) % 360,
      zenithDeg: Math.acos(dot(here.up, ray) / norm(ray)) / RAD,
      pathM: 2 * norm(ray),
      radialVelocityMps,
      dopplerHz: -radialVelocityMps / 5,
      braggRadPerM: away.map((cosine) => -0.4 * Math.PI * cosine),
    };
  });
}

/** Three radars about 100 km from a place. */
export function triangle(centre: Place): Place[] {
  return [placeNear(centre, 0, 1e5), placeNear(centre, 87e3, -5e4), placeNear(centre, -87e3, -5e4)];
}

/** The metres east and north from one place to another, along the parallel and the meridian at 91 km. */
export function offsetFrom(centre: Place, [latitudeDeg, longitudeDeg]: Place): [number, number] {
  const eastDeg = ((longitudeDeg - centre[1] + 540) % 360) - 180;
  const mPerDeg = (RADIUS_M + 91_000) * RAD;
  return [eastDeg * mPerDeg * Math.cos(latitudeDeg * RAD), (latitudeDeg - centre[0]) * mPerDeg];
}

/** A mean of 10 and -5 m/s, and for each period in hours an eastward and a northward amplitude with its peak hour. */
export const TIDES = { 24: [9, 15, 14, 3], 12: [30, 8, 25, 5], 8: [5, 2, 7, 7.5] };

export function tidalWind({ hour }: { hour: number }): number[] {
  const wind = [10, -5];
  for (const [period, tide] of Object.entries(TIDES)) {
    for (const axis of [0, 1]) {
      wind[axis] += tide[2 * axis] * Math.cos((2 * Math.PI * (hour - tide[2 * axis + 1])) / Number(period));
    }
  }
  return wind;
}

export const SLOPES = { duDxPerS: 1e-4, duDyPerS: -6e-5, dvDxPerS: 8e-5, dvDyPerS: -4e-5 };

export function sloping(centre: Place): Sky['wind'] {
  return ({ place }) => {
    const [x, y] = offsetFrom(centre, place);
    return [30 + SLOPES.duDxPerS * x + SLOPES.duDyPerS * y, -20 + SLOPES.dvDxPerS * x + SLOPES.dvDyPerS * y];
  };
}
