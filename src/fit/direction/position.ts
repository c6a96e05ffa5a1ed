import { toAngles, toDirection, type LinkGeometry } from '../../radar/geometry.js';
import { RAD_PER_DEG, norm, type Geodetic, type Vector } from '../../radar/wgs84.js';
import type { Lobe } from './sky.js';

/** A lobe as angles, with standard errors. */
export interface Bearing {
  azimuthDeg: number;
  azimuthErrorDeg: number;
  zenithDeg: number;
  zenithErrorDeg: number;
}

/** A lobe and a range alias: one place where the echo may have come from. */
export interface Position extends Geodetic {
  lobe: Lobe;
  pathM: number;
  pathErrorM: number;
  heightErrorM: number;
  braggRadPerM: Vector;
}

export function bearingOf({ direction, covariance: { ee, en, nn } }: Lobe): Bearing {
  const { azimuthDeg, zenithDeg } = toAngles(direction);
  const sin = Math.sin(azimuthDeg * RAD_PER_DEG);
  const cos = Math.cos(azimuthDeg * RAD_PER_DEG);
  const outward = Math.sqrt(ee * sin * sin + 2 * en * sin * cos + nn * cos * cos);
  const across = Math.sqrt(ee * cos * cos - 2 * en * sin * cos + nn * sin * sin);
  // At the horizon the zenith angle goes with the root of the direction cosine, so its error stays finite.
  const steepness = Math.max(direction[2], Math.sqrt(outward / 2));
  return {
    azimuthDeg,
    azimuthErrorDeg: Math.min(across / Math.sin(zenithDeg * RAD_PER_DEG) / RAD_PER_DEG, 180),
    zenithDeg,
    zenithErrorDeg: Math.min(outward / steepness / RAD_PER_DEG, 90),
  };
}

export function positionOf(geometry: LinkGeometry, lobe: Lobe, pathM: number, pathErrorM: number): Position {
  const { azimuthDeg, azimuthErrorDeg, zenithDeg, zenithErrorDeg } = bearingOf(lobe);
  const place = geometry.locate(lobe.direction, pathM);
  const shift = (direction: Vector, path: number): number => geometry.locate(direction, path).heightM - place.heightM;
  const heightErrorM = norm([
    shift(toDirection(azimuthDeg, zenithDeg - zenithErrorDeg), pathM),
    geometry.monostatic ? 0 : shift(toDirection(azimuthDeg + azimuthErrorDeg, zenithDeg), pathM),
    shift(lobe.direction, pathM + pathErrorM),
  ]);
  const braggRadPerM = geometry.braggRadPerM(lobe.direction, pathM);
  const { latitudeDeg, longitudeDeg, heightM } = place;
  return { latitudeDeg, longitudeDeg, heightM, lobe, pathM, pathErrorM, heightErrorM, braggRadPerM };
}
