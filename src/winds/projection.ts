import type { Echo } from '../radar/echo.js';
import { LinkGeometry, toDirection } from '../radar/geometry.js';
import { sightingOf, type Sighting } from '../radar/same-meteor.js';
import type { Radar } from '../radar/station.js';
import { parseTime } from '../radar/time.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';

export const EARTH_RADIUS_M = 6_371_000;
/** A path that differs by more than this share from twice the range of the meteor is that of a bistatic link. */
const MONOSTATIC_PATH_SHARE = 0.05;

/** What one echo measures of the wind: its projection on the Bragg vector. */
export interface Projection {
  timeUs: number;
  heightM: number;
  heightErrorM: number;
  /** The horizontal part of the unit Bragg vector, in the east and north of the meteor. */
  east: number;
  north: number;
  /** The wind along the Bragg vector, and its error of measurement. */
  velocityMps: number;
  errorMps: number;
  /** NaN if they are not known. */
  latitudeDeg: number;
  longitudeDeg: number;
}

/** A projection, with what tells its meteor from others. */
export interface MeteorRecord {
  projection: Projection;
  sighting: Sighting;
}

/** Many projections are kept as this many numbers each, which takes a third of the memory of objects. */
export const PROJECTION_NUMBERS = 9;

export function pack(projection: Projection): number[] {
  const { timeUs, heightM, heightErrorM, east, north, velocityMps, errorMps, latitudeDeg, longitudeDeg } = projection;
  return [timeUs, heightM, heightErrorM, east, north, velocityMps, errorMps, latitudeDeg, longitudeDeg];
}

export function unpack(numbers: ArrayLike<number>, at: number): Projection {
  return {
    timeUs: numbers[at],
    heightM: numbers[at + 1],
    heightErrorM: numbers[at + 2],
    east: numbers[at + 3],
    north: numbers[at + 4],
    velocityMps: numbers[at + 5],
    errorMps: numbers[at + 6],
    latitudeDeg: numbers[at + 7],
    longitudeDeg: numbers[at + 8],
  };
}

/** The angle at the Earth's centre between a radar and a meteor, and their distance. */
function slant(zenithDeg: number, heightM: number): { arcRad: number; rangeM: number } {
  const [zenithRad, radiusM] = [zenithDeg * RAD_PER_DEG, EARTH_RADIUS_M + heightM];
  const arcRad = zenithRad - Math.asin((EARTH_RADIUS_M / radiusM) * Math.sin(zenithRad));
  return { arcRad, rangeM: Math.hypot(radiusM * Math.sin(arcRad), radiusM * Math.cos(arcRad) - EARTH_RADIUS_M) };
}

/** The azimuth with which a great circle arrives at a latitude, if it set out an arc away with another azimuth. */
function arrivingAzimuthDeg(azimuthDeg: number, arcRad: number, latitudeDeg: number): number {
  const [east, north] = toDirection(azimuthDeg, 90);
  const [cosArc, sinArc] = [Math.cos(arcRad), Math.sin(arcRad)];
  const startRad =
    Math.asin(Math.sin(latitudeDeg * RAD_PER_DEG) / Math.hypot(cosArc, sinArc * north)) -
    Math.atan2(sinArc * north, cosArc);
  const [cosStart, sinStart] = [Math.cos(startRad), Math.sin(startRad)];
  return Math.atan2(east * cosStart, cosArc * cosStart * north - sinStart * sinArc) / RAD_PER_DEG;
}

type Placed = Pick<Echo, 'latitudeDeg' | 'longitudeDeg'> & { bragg: readonly number[] };

/**
 * The direction of the Bragg vector of an echo that names none. It follows from the link's description. Without
 * one, the link is taken as monostatic unless the path says otherwise, and the vector points back at the radar.
 */
function placeByAngles(echo: Echo, radar: Radar | undefined): Placed | undefined {
  const { azimuthDeg = NaN, zenithDeg = NaN, heightM = NaN, latitudeDeg = NaN, longitudeDeg } = echo;
  const { arcRad, rangeM } = slant(zenithDeg, heightM);
  if (radar) {
    const geometry = new LinkGeometry(radar);
    const [direction, pathM] = [toDirection(azimuthDeg, zenithDeg), geometry.monostatic ? 2 * rangeM : echo.pathM];
    if (pathM === undefined) return undefined;
    return { ...geometry.locate(direction, pathM), bragg: geometry.braggRadPerM(direction, pathM) };
  }
  if (Math.abs((echo.pathM ?? NaN) / (2 * rangeM) - 1) > MONOSTATIC_PATH_SHARE) return undefined;
  const arrivingDeg = arrivingAzimuthDeg(azimuthDeg, arcRad, latitudeDeg);
  // The Earth curves away, so the ray is steeper at the meteor than at the radar.
  const away = toDirection(Number.isNaN(arrivingDeg) ? azimuthDeg : arrivingDeg, zenithDeg - arcRad / RAD_PER_DEG);
  return { latitudeDeg, longitudeDeg, bragg: away.map((part) => -part) };
}

/** A table that names no station belongs to the one link that is known. */
function radarOf({ station, link: id }: Echo, radars: readonly Radar[]): Radar | undefined {
  if (station === '' && radars.length === 1) return radars[0];
  return radars.find(({ receiver, link }) => receiver.name === station && link.id === id);
}

export function hasBraggVector({ braggRadPerM }: Echo): boolean {
  return braggRadPerM?.length === 3;
}

/**
 * What an accepted echo says of the wind, if it has a height, a direction and a velocity.
 * `radars` are looked at only for an echo without a Bragg vector.
 */
export function recordOf(echo: Echo, radars: readonly Radar[] = []): MeteorRecord | undefined {
  const { accepted, heightM = NaN, heightErrorM = 0, dopplerHz = NaN, dopplerErrorHz = NaN } = echo;
  if (!accepted) return undefined;
  const given = hasBraggVector(echo);
  const place = given
    ? { latitudeDeg: echo.latitudeDeg, longitudeDeg: echo.longitudeDeg, bragg: echo.braggRadPerM! }
    : placeByAngles(echo, radarOf(echo, radars));
  if (!place) return undefined;
  const { bragg, latitudeDeg = NaN, longitudeDeg = NaN } = place;
  const length = Math.sqrt(bragg[0] ** 2 + bragg[1] ** 2 + bragg[2] ** 2);
  // A Doppler shift gives a velocity only together with the vector's true length.
  const mpsPerHz = given ? (2 * Math.PI) / length : NaN;
  const [shiftMps, shiftErrorMps] = [dopplerHz * mpsPerHz, dopplerErrorHz * mpsPerHz];
  const velocityMps = Number.isNaN(shiftMps) ? -(echo.radialVelocityMps ?? NaN) : shiftMps;
  const errorMps = Number.isNaN(shiftErrorMps) ? (echo.radialVelocityErrorMps ?? 0) : shiftErrorMps;
  const [timeUs, east, north] = [parseTime(echo.time), bragg[0] / length, bragg[1] / length];
  const sighting = sightingOf(echo, timeUs);
  if (!sighting || !Number.isFinite(timeUs + heightM + heightErrorM + east + north + velocityMps + errorMps)) {
    return undefined;
  }
  const projection = { timeUs, heightM, heightErrorM, east, north, velocityMps, errorMps, latitudeDeg, longitudeDeg };
  return { projection, sighting };
}
