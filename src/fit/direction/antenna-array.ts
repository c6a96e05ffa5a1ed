import type { Antenna } from '../../radar/station.js';
import { RAD_PER_DEG, dot, type Vector } from '../../radar/wgs84.js';
import { cell, timesAdjoint } from '../../dsp/statistics/covariance.js';
import type { Wavefront } from './wavefront.js';

/** Limit: the grid of directions keeps each phase within this of a grid point's, and gives this many lobes. */
const GRID_PHASE_RAD = 0.5;
const GRID_SIDES = { least: 15, most: 401 };
const MOST_LOBES = 64;
/** Derived: the priors span far less than this, so they cannot save a lobe that fits this much worse. */
export const HOPELESS_LOG_LIKELIHOOD = 30;
/** Tuned on simulated skies: antennas within this many radians of phase of a line give one angle only. */
const LEAST_WIDTH_RAD = 0.3;
/** Limit: the grid search passes over correlations of the noise that change an array's gain by less than this. */
const LEAST_SHARED_NOISE = 0.1;

/** Some of a wavefront's channels that have fixed phases between them: their places in it, and their antennas. */
export interface Subarray {
  places: number[];
  antennas: number[];
}

/** The direction with these cosines. Points outside the horizon stand for the nearest point on it. */
export function above(east: number, north: number): Vector {
  const reach = Math.max(Math.sqrt(east * east + north * north), 1);
  return [east / reach, north / reach, Math.sqrt(Math.max(1 - east * east - north * north, 0))];
}

export function gridDirection(point: number, side: number): Vector {
  return above((2 * (point % side)) / (side - 1) - 1, (2 * Math.floor(point / side)) / (side - 1) - 1);
}

/** The antennas at one end of a link, on any layout, with a grid of directions in that end's east, north and up. */
export class AntennaArray {
  /** In radians of phase. */
  readonly positions: Vector[];
  readonly side: number;
  private readonly offsetsRad: number[];
  /** [north][east][antenna][cos, sin] */
  private steering: Float32Array | undefined;
  private readonly fits: Float32Array;

  constructor(antennas: readonly Antenna[], wavenumberRadPerM: number) {
    const k = wavenumberRadPerM;
    this.positions = antennas.map(({ eastM, northM, upM }) => [k * eastM, k * northM, k * upM]);
    this.offsetsRad = antennas.map(({ phaseOffsetDeg }) => phaseOffsetDeg * RAD_PER_DEG);
    const spans = this.positions.flatMap((a) => this.positions.map((b) => Math.hypot(...a.map((x, i) => x - b[i]))));
    const radius = spans.reduce((most, span) => Math.max(most, span)) / 2;
    const side = Math.ceil((Math.SQRT2 * radius) / GRID_PHASE_RAD) + 1;
    this.side = Math.max(GRID_SIDES.least, Math.min(GRID_SIDES.most, side));
    this.fits = new Float32Array(this.side ** 2);
  }

  phaseRad(antenna: number, direction: Vector): number {
    return dot(direction, this.positions[antenna]) + this.offsetsRad[antenna];
  }

  /** Adds an antenna's phase to `phases[at]`, and to the next two how it changes along two turns of the direction. */
  addPhase(
    phases: Float64Array,
    at: number,
    antenna: number,
    direction: Vector,
    turn: Vector,
    otherTurn: Vector,
  ): void {
    phases[at] += this.phaseRad(antenna, direction);
    phases[at + 1] += dot(this.positions[antenna], turn);
    phases[at + 2] += dot(this.positions[antenna], otherTurn);
  }

  /** Whether the baselines within these subarrays span an area. */
  resolves(subarrays: readonly Subarray[]): boolean {
    let [ee, en, nn, count] = [0, 0, 0, 0];
    for (const { antennas } of subarrays) {
      const mean = (axis: number): number =>
        antennas.reduce((sum, each) => sum + this.positions[each][axis], 0) / antennas.length;
      const [east, north] = [mean(0), mean(1)];
      for (const [x, y] of antennas.map((antenna) => this.positions[antenna])) {
        [ee, en, nn, count] = [ee + (x - east) ** 2, en + (x - east) * (y - north), nn + (y - north) ** 2, count + 1];
      }
    }
    return (ee + nn) / 2 - Math.hypot((ee - nn) / 2, en) > count * LEAST_WIDTH_RAD ** 2;
  }

  /** The grid's directions at which a plane wave fits better than next to them, the best first. */
  peaks(wavefront: Wavefront, subarrays: readonly Subarray[]): Vector[] {
    const { fits, side } = this;
    fits.fill(0);
    for (const subarray of subarrays) this.addFits(wavefront, subarray);
    let best = 0;
    for (let point = 0; point < fits.length; point++) best = Math.max(best, fits[point]);
    const least = best * Math.cos(GRID_PHASE_RAD) ** 2 - HOPELESS_LOG_LIKELIHOOD;
    const peaks: number[] = [];
    for (let point = 0; point < fits.length; point++) {
      const fit = fits[point];
      const east = point % side;
      if (fit < least || (east > 0 && fits[point - 1] > fit) || (east < side - 1 && fits[point + 1] > fit)) continue;
      if ((point >= side && fits[point - side] > fit) || (point + side < fits.length && fits[point + side] > fit))
        continue;
      peaks.push(point);
    }
    return peaks
      .sort((a, b) => fits[b] - fits[a])
      .slice(0, MOST_LOBES)
      .map((point) => gridDirection(point, side));
  }

  /** Adds to `fits` the energy that a plane wave explains in a subarray, `|aᴴ P z|² / aᴴ P a`. */
  private addFits(wavefront: Wavefront, { places, antennas }: Subarray): void {
    const { fits } = this;
    const steering = (this.steering ??= this.steer());
    const { whitening, measured, precision: pairs } = wavefront.weightingOf(places);
    const size = places.length;
    const { magnitudes } = wavefront;
    const weighted = timesAdjoint(whitening, measured);
    for (let i = 0, at = 0; i < size; i++) {
      weighted[2 * i] *= magnitudes[places[i]];
      weighted[2 * i + 1] *= magnitudes[places[i]];
      for (let j = 0; j < 2 * size; j++) pairs[at++] *= magnitudes[places[i]] * magnitudes[places[j >> 1]];
    }
    const columns = antennas.map((antenna) => 2 * antenna);
    let [own, shared] = [0, 0];
    for (let i = 0; i < size; i++) {
      own += pairs[cell(size, i, i)];
      for (let j = 0; j < i; j++) shared += 2 * Math.hypot(pairs[cell(size, i, j)], pairs[cell(size, i, j) + 1]);
    }
    const correlated = shared > LEAST_SHARED_NOISE * own;
    for (let point = 0, at = 0; point < fits.length; point++, at += 2 * this.positions.length) {
      let re = 0;
      let im = 0;
      let gain = own;
      for (let i = 0; i < size; i++) {
        const cos = steering[at + columns[i]];
        const sin = steering[at + columns[i] + 1];
        re += weighted[2 * i] * cos + weighted[2 * i + 1] * sin;
        im += weighted[2 * i + 1] * cos - weighted[2 * i] * sin;
        for (let j = 0, pair = 2 * i * size; correlated && j < i; j++, pair += 2) {
          const otherCos = steering[at + columns[j]];
          const otherSin = steering[at + columns[j] + 1];
          gain +=
            2 * (pairs[pair] * (cos * otherCos + sin * otherSin) - pairs[pair + 1] * (cos * otherSin - sin * otherCos));
        }
      }
      fits[point] += (re * re + im * im) / gain || 0;
    }
  }

  private steer(): Float32Array {
    const steering = new Float32Array(this.fits.length * this.positions.length * 2);
    for (let point = 0, at = 0; point < this.fits.length; point++) {
      const direction = gridDirection(point, this.side);
      for (let antenna = 0; antenna < this.positions.length; antenna++) {
        const phase = this.phaseRad(antenna, direction);
        steering[at++] = Math.cos(phase);
        steering[at++] = Math.sin(phase);
      }
    }
    return steering;
  }
}
