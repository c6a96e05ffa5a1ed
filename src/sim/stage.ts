import { LinkGeometry, toAngles, toDirection } from '../radar/geometry.js';
import { aliasPathM, gatePathM, gatesFillPeriod, type Radar } from '../radar/station.js';
import { RAD_PER_DEG, norm, scale, type Vector } from '../radar/wgs84.js';
import type { Complex } from './complex.js';
import { Listeners } from './listeners.js';
import { PulseField, type Steering } from './pulse-field.js';
import type { Random } from './random.js';
import type { Placement, Scene, Target } from './scene.js';
import { Senders } from './senders.js';

/** A target, and what it does to each pulse from its start to its end. */
export interface Source {
  target: Target;
  /** Called once for each pulse, in order. */
  emit(): void;
}

export type SourceMaker = (stage: Stage, given: Placement, random: Random) => Source | undefined;

export interface Place {
  direction: Vector;
  azimuthDeg: number;
  zenithDeg: number;
  heightM: number;
  pathM: number;
}

/** Even a single gate catches about one in a hundred draws, if it lies at meteor ranges at all. */
const PLACE_DRAWS = 2000;

export function amplitudeOf(snrDb: number): number {
  return 10 ** (snrDb / 20);
}

/** What all of a scene's sources share: the radar, its geometry, and the pulse that they add to. */
export class Stage {
  readonly geometry: LinkGeometry;
  readonly field: PulseField;
  readonly senders: Senders;
  readonly listeners: Listeners;

  constructor(
    readonly radar: Radar,
    readonly scene: Scene,
  ) {
    this.geometry = new LinkGeometry(radar);
    this.field = new PulseField(radar, scene);
    this.senders = new Senders(radar, this.field.filter, scene);
    this.listeners = new Listeners(radar, this.geometry, scene.couplingDb);
  }

  /** Of the echo from a point. */
  steering(direction: Vector, pathM: number, polarization: Complex[]): Steering {
    return {
      senders: this.senders.steering(direction, pathM),
      listeners: this.listeners.steering(direction, polarization),
    };
  }

  /** The phasor at each channel of a wave that comes from elsewhere, in a polarisation of its own. */
  arriving(azimuthDeg: number, zenithDeg: number, random: Random): Complex[] {
    return this.listeners.steering(toDirection(azimuthDeg, zenithDeg), this.listeners.drawPolarization(random));
  }

  /** A place that the gates cover, from `draw`, with whatever was given by hand in place of what was drawn. */
  place(given: Placement, draw: () => Pick<Place, 'azimuthDeg' | 'zenithDeg' | 'heightM'>): Place | undefined {
    const fixed = given.pathM !== undefined || (given.zenithDeg !== undefined && given.heightM !== undefined);
    for (let attempt = 0; attempt < PLACE_DRAWS; attempt++) {
      const { azimuthDeg, zenithDeg, heightM } = { ...draw(), ...given };
      const direction = toDirection(azimuthDeg, zenithDeg);
      const pathM = given.pathM ?? this.pathToHeightM(direction, heightM);
      if (fixed || this.covers(pathM)) {
        return { direction, azimuthDeg, zenithDeg, pathM, heightM: this.geometry.locate(direction, pathM).heightM };
      }
    }
    return undefined;
  }

  /** Of a point given in metres east, north and up from the receiver. */
  directionTo(local: Vector): Pick<Place, 'direction' | 'azimuthDeg' | 'zenithDeg'> {
    return { direction: scale(local, 1 / norm(local)), ...toAngles(local) };
  }

  /** Towards the nearer pole, where a ray is square to a dipole's field. Near the pole, that is as low as is seen. */
  squareToField(): Pick<Place, 'azimuthDeg' | 'zenithDeg'> {
    const { latitudeDeg } = this.radar.receiver;
    const dipDeg = Math.atan(2 * Math.tan(Math.abs(latitudeDeg) * RAD_PER_DEG)) / RAD_PER_DEG;
    return { azimuthDeg: latitudeDeg < 0 ? 180 : 360, zenithDeg: Math.min(dipDeg, 78) };
  }

  pathToHeightM(direction: Vector, heightM: number): number {
    // Height grows with distance above the horizon, so bisection is safe at any zenith angle.
    let [nearM, farM] = [0, 2e6];
    while (farM - nearM > 0.01) {
      const middleM = (nearM + farM) / 2;
      if (this.geometry.toGeodetic(scale(direction, middleM)).heightM < heightM) nearM = middleM;
      else farM = middleM;
    }
    return this.geometry.pathM(scale(direction, nearM));
  }

  /** Whether the whole code of an echo with this path falls in the gates. */
  private covers(pathM: number): boolean {
    const { link } = this.radar;
    if (gatesFillPeriod(link)) return true;
    const nearM = gatePathM(link, -0.25);
    const farM = gatePathM(link, Math.max(link.gates - this.senders.length, 0) + 0.25);
    const aliasM = aliasPathM(link);
    return (((pathM - nearM) % aliasM) + aliasM) % aliasM < farM - nearM;
  }
}
