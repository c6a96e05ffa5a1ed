import { METEOR_LAYER, usualDiffusionM2PerS } from './atmosphere.js';
import { aliasPathM, gatePathM, wavelengthM, type Radar } from './station.js';
import { LocalAxes, RAD_PER_DEG, add, dot, norm, scale, toEcef, toGeodetic } from './wgs84.js';
import type { Geodetic, Vector } from './wgs84.js';

/** A meteor at the top of its layer sinks below a station's horizon at about this distance. */
const HORIZON_M = 1_250_000;

/** Sites closer than this count as one: the Bragg vector then has its full length to a part in 10⁴. */
const MONOSTATIC_BASELINE_M = 2000;

/** The east-north-up unit vector towards an azimuth (clockwise from north) and zenith angle. */
export function toDirection(azimuthDeg: number, zenithDeg: number): Vector {
  const azimuth = azimuthDeg * RAD_PER_DEG;
  const zenith = zenithDeg * RAD_PER_DEG;
  return [Math.sin(zenith) * Math.sin(azimuth), Math.sin(zenith) * Math.cos(azimuth), Math.cos(zenith)];
}

export function toAngles([east, north, up]: Vector): { azimuthDeg: number; zenithDeg: number } {
  return {
    azimuthDeg: (Math.atan2(east, north) / RAD_PER_DEG + 360) % 360,
    zenithDeg: Math.atan2(Math.hypot(east, north), up) / RAD_PER_DEG,
  };
}

/** The same angle between -π and π. */
export function wrapRad(angle: number): number {
  return angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));
}

/** Where things are for one link. Directions are east-north-up unit vectors at the receiver. */
export class LinkGeometry {
  /** From the receiver to the transmitter, east-north-up at the receiver. */
  readonly baseline: Vector;
  readonly baselineM: number;
  readonly monostatic: boolean;
  /** 2π/λ */
  readonly wavenumberRadPerM: number;
  private readonly origin: Vector;
  private readonly axes: LocalAxes;
  private readonly transmitterAxes: LocalAxes;

  constructor(private readonly radar: Radar) {
    this.origin = toEcef(radar.receiver);
    this.axes = new LocalAxes(radar.receiver);
    this.transmitterAxes = new LocalAxes(radar.link.transmitter ?? radar.receiver);
    this.baseline = this.toLocal(radar.link.transmitter ?? radar.receiver);
    this.baselineM = norm(this.baseline);
    this.monostatic = this.baselineM < MONOSTATIC_BASELINE_M;
    this.wavenumberRadPerM = (2 * Math.PI) / wavelengthM(radar.link);
  }

  /** Metres east, north and up from the receiver. */
  toLocal(place: Geodetic): Vector {
    return this.axes.toLocal(add(toEcef(place), this.origin, -1));
  }

  toGeodetic(local: Vector): Geodetic {
    return toGeodetic(add(this.origin, this.axes.toEcef(local)));
  }

  /** Transmitter to point to receiver. */
  pathM(local: Vector): number {
    return norm(local) + norm(add(local, this.baseline, -1));
  }

  /** The distance from the receiver, along a direction, to the ellipsoid of a given path. */
  distanceM(direction: Vector, pathM: number): number {
    return (pathM ** 2 - this.baselineM ** 2) / (2 * (pathM - dot(this.baseline, direction)));
  }

  locate(direction: Vector, pathM: number): Geodetic {
    return this.toGeodetic(scale(direction, this.distanceM(direction, pathM)));
  }

  /** Scattered minus incident wave vector, east-north-up at the scatterer. It points down. */
  braggRadPerM(direction: Vector, pathM: number): Vector {
    const point = scale(direction, this.distanceM(direction, pathM));
    const incident = add(point, this.baseline, -1);
    const bragg = scale(add(direction, incident, 1 / norm(incident)), -this.wavenumberRadPerM);
    return new LocalAxes(this.toGeodetic(point)).toLocal(this.axes.toEcef(bragg));
  }

  /**
   * The length of the Bragg vector of a usual meteor, which is as far to the side of the link's middle as it is high.
   * It is 2k on a monostatic link, and shrinks as the link grows longer and the scatter more glancing.
   */
  get usualBraggRadPerM(): number {
    const offAxisM = Math.SQRT2 * METEOR_LAYER.heightM;
    return (2 * this.wavenumberRadPerM * offAxisM) / Math.hypot(offAxisM, this.baselineM / 2);
  }

  get usualDecayTimeS(): number {
    return 1 / (usualDiffusionM2PerS(METEOR_LAYER.heightM) * this.usualBraggRadPerM ** 2);
  }

  /** Every path that folds onto a gate and could end on a meteor above the horizon, shortest first. */
  aliasesM(gate: number): number[] {
    const step = aliasPathM(this.radar.link);
    const folded = gatePathM(this.radar.link, gate);
    const shortest = folded + step * (Math.floor((this.baselineM - folded) / step) + 1);
    const count = Math.max(0, Math.ceil((2 * HORIZON_M - shortest) / step));
    return Array.from({ length: count }, (_, alias) => shortest + alias * step);
  }

  /** Towards a scatterer from the transmitter, east-north-up there. */
  departure(direction: Vector, pathM: number): Vector {
    const leg = add(scale(direction, this.distanceM(direction, pathM)), this.baseline, -1);
    return this.transmitterAxes.toLocal(this.axes.toEcef(scale(leg, 1 / norm(leg))));
  }

  /** The opposite of `departure`. */
  arrival(departure: Vector, pathM: number): Vector {
    const along = this.axes.toLocal(this.transmitterAxes.toEcef(departure));
    const point = add(this.baseline, along, this.distanceM(scale(along, -1), pathM));
    return scale(point, 1 / norm(point));
  }

  /** The phase of a plane wave from a direction at one channel, with that channel's offset. */
  phaseRad(channel: number, direction: Vector): number {
    const { eastM, northM, upM, phaseOffsetDeg } = this.radar.receiver.antennas[channel];
    return this.wavenumberRadPerM * dot(direction, [eastM, northM, upM]) + phaseOffsetDeg * RAD_PER_DEG;
  }
}
