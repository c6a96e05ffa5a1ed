import { METEOR_LAYER } from '../radar/atmosphere.js';
import { LinkGeometry } from '../radar/geometry.js';
import type { Radar } from '../radar/station.js';
import { add, dot, norm, scale, type Vector } from '../radar/wgs84.js';
import type { Sighting } from './sighting.js';

/** A sphere is off the ellipsoid by some tens of metres at meteor ranges, and by the same on opposite sides. */
const EARTH_RADIUS_M = 6_371_000;
/** Below 5° of elevation, direction cosines say next to nothing of height. */
const MAX_SINE_OF_ZENITH = 0.996;
/** A step that turns no antenna's phase by more than this misses no lobe. */
const MAX_PHASE_STEP_RAD = 0.8;
export const COARSEST_STEP = 0.05;
/** Bounds the grid at 200,000 points; it suits arrays up to 60 wavelengths across. */
const FINEST_STEP = 0.004;

/** Undefined below the useful sky. */
export function skyDirection(east: number, north: number): Vector | undefined {
  const sine2 = east * east + north * north;
  return sine2 < MAX_SINE_OF_ZENITH ** 2 ? [east, north, Math.sqrt(1 - sine2)] : undefined;
}

/** A radar's sky as a square grid of direction cosines, with the phases and heights that go with a direction. */
export class SkyGrid {
  readonly geometry: LinkGeometry;
  /** Each antenna's position times the wavenumber. */
  readonly positionsRad: Vector[];
  readonly step: number;
  /** The most coherence that a plane wave loses by falling between the grid's points. */
  readonly gridLoss: number;
  readonly points: { direction: Vector; row: number; column: number }[] = [];
  private readonly size: number;
  /** [point][channel][re, im] */
  private readonly steering: Float32Array;
  /** The beam over the whole square, with a border of zeros. */
  private readonly beam: Float32Array;
  private readonly lastPhasors: Float64Array;
  /** Each point's place in `beam`. */
  private readonly cells: Int32Array;
  private readonly everyPoint: Int32Array;

  constructor(readonly radar: Radar) {
    this.geometry = new LinkGeometry(radar);
    const positions = radar.receiver.antennas.map(({ eastM, northM, upM }): Vector => [eastM, northM, upM]);
    const centre = scale(
      positions.reduce((sum, position) => add(sum, position)),
      1 / positions.length,
    );
    this.positionsRad = positions.map((position) => scale(add(position, centre, -1), this.geometry.wavenumberRadPerM));
    const reachRad = Math.max(...this.positionsRad.map(norm));
    this.step = Math.max(FINEST_STEP, Math.min(COARSEST_STEP, MAX_PHASE_STEP_RAD / reachRad));
    // Near the horizon an antenna's height turns its phase about three times as fast as its distance does.
    const spread =
      this.positionsRad.reduce((sum, [x, y, z]) => sum + x * x + y * y + (3 * z) ** 2, 0) / positions.length;
    this.gridLoss = (spread * this.step ** 2) / 2;
    const half = Math.ceil(1 / this.step) + 1;
    this.size = 2 * half + 1;
    for (let row = 0; row < this.size; row++) {
      for (let column = 0; column < this.size; column++) {
        const direction = skyDirection((column - half) * this.step, (row - half) * this.step);
        if (direction) this.points.push({ direction, row, column });
      }
    }
    this.beam = new Float32Array(this.size ** 2);
    this.cells = Int32Array.from(this.points, ({ row, column }) => row * this.size + column);
    this.everyPoint = this.cells.map((_, point) => point);
    this.lastPhasors = new Float64Array(2 * positions.length);
    this.steering = new Float32Array(this.points.length * positions.length * 2);
    let at = 0;
    for (const { direction } of this.points) {
      for (const position of this.positionsRad) {
        this.steering[at++] = Math.cos(dot(direction, position));
        this.steering[at++] = Math.sin(dot(direction, position));
      }
    }
  }

  /** A sighting's unit phasors less the offsets, as [channel][re, im]; zero for a channel that it lacks. The next call overwrites them. */
  phasors({ channels, phasesRad }: Sighting, offsetsRad: number[]): Float64Array {
    const phasors = this.lastPhasors.fill(0);
    for (let index = 0; index < channels.length; index++) {
      const phaseRad = phasesRad[index] - offsetsRad[channels[index]];
      phasors[2 * channels[index]] = Math.cos(phaseRad) / channels.length;
      phasors[2 * channels[index] + 1] = Math.sin(phaseRad) / channels.length;
    }
    return phasors;
  }

  /**
   * Works out the coherence at some of a list of points. It is 1 for a plane wave from there, and less by about the mean
   * square of the phase residuals.
   */
  form(phasors: Float64Array, points: Int32Array, first: number, end: number): void {
    const { steering, beam, cells } = this;
    for (let index = first; index < end; index++) {
      let re = 0;
      let im = 0;
      for (let i = 0, at = points[index] * phasors.length; i < phasors.length; i += 2, at += 2) {
        re += phasors[i] * steering[at] + phasors[i + 1] * steering[at + 1];
        im += phasors[i + 1] * steering[at] - phasors[i] * steering[at + 1];
      }
      beam[cells[points[index]]] = re * re + im * im;
    }
  }

  /** As it was last worked out. */
  coherence(point: number): number {
    return this.beam[this.cells[point]];
  }

  /** The directions in which the coherence peaks above a level, the highest first. */
  peaks(phasors: Float64Array, least: number): Vector[] {
    const { beam, cells, size } = this;
    this.form(phasors, this.everyPoint, 0, cells.length);
    const found: number[] = [];
    for (let point = 0; point < cells.length; point++) {
      const cell = cells[point];
      const own = beam[cell];
      let highest = own > least && own > beam[cell + 1] && own >= beam[cell - 1];
      for (let step = size - 1; highest && step <= size + 1; step++)
        highest = own > beam[cell + step] && own >= beam[cell - step];
      if (highest) found.push(point);
    }
    return found.sort((a, b) => beam[cells[b]] - beam[cells[a]]).map((point) => this.points[point].direction);
  }

  heightM(direction: Vector, pathM: number): number {
    const distanceM = this.geometry.distanceM(direction, pathM);
    const fromCentre2 = EARTH_RADIUS_M ** 2 + distanceM * (distanceM + 2 * EARTH_RADIUS_M * direction[2]);
    return Math.sqrt(fromCentre2) - EARTH_RADIUS_M + this.radar.receiver.heightM;
  }

  /**
   * The path to the middle of the meteor layer. Regressors are taken there, not at an echo's own height:
   * one that followed the height would bias the fit of heights.
   */
  layerPathM(direction: Vector): number {
    const { heightM } = METEOR_LAYER;
    const rising = EARTH_RADIUS_M * direction[2];
    const distanceM = Math.sqrt(rising ** 2 + heightM * (2 * EARTH_RADIUS_M + heightM)) - rising;
    return this.geometry.pathM(scale(direction, distanceM));
  }

  /** The change of height with the east and north direction cosines at a fixed path, in the meteor layer. */
  heightSlopeM(direction: Vector): [number, number] {
    const [east, north, up] = direction;
    const pathM = this.layerPathM(direction);
    const nudge = 1e-6;
    const heightM = this.heightM(direction, pathM);
    const slope = (along: Vector): number => (this.heightM(add(direction, along, nudge), pathM) - heightM) / nudge;
    return [slope([1, 0, -east / up]), slope([0, 1, -north / up])];
  }

  /**
   * The area of sky, in direction cosines, that each metre of the meteor layer takes up at these paths. It is exact
   * for a monostatic link and within a small factor for others, which is enough to weigh an echo against an outlier.
   */
  skyPerHeightM(pathsM: number[]): number {
    const ring = (rangeM: number): number => {
      const up = METEOR_LAYER.heightM / rangeM - rangeM / (2 * EARTH_RADIUS_M);
      return up > 0 && up < 1.4 ? (2 * Math.PI * Math.min(1, up)) / rangeM : 0;
    };
    return pathsM.reduce((sum, pathM) => sum + ring(pathM / 2), 0);
  }

  /** The squared length of the Bragg vector at a place, over that of a monostatic link. */
  braggShare2(direction: Vector, pathM: number): number {
    const incident = add(scale(direction, this.geometry.distanceM(direction, pathM)), this.geometry.baseline, -1);
    return (1 + dot(direction, incident) / norm(incident)) / 2;
  }
}
