import type { Antenna } from '../../radar/station.js';
import { RAD_PER_DEG, dot, type Vector } from '../../radar/wgs84.js';
import { roundUp } from '../../dsp/arena.js';
import { workbench } from '../../dsp/workbench.js';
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
  /** The grid's points, rounded up for the kernels. */
  private readonly points: number;
  /** For each antenna, [cos, sin][north][east]. */
  private steering: Float32Array[] | undefined;

  constructor(antennas: readonly Antenna[], wavenumberRadPerM: number) {
    const k = wavenumberRadPerM;
    this.positions = antennas.map(({ eastM, northM, upM }) => [k * eastM, k * northM, k * upM]);
    this.offsetsRad = antennas.map(({ phaseOffsetDeg }) => phaseOffsetDeg * RAD_PER_DEG);
    const spans = this.positions.flatMap((a) => this.positions.map((b) => Math.hypot(...a.map((x, i) => x - b[i]))));
    const radius = spans.reduce((most, span) => Math.max(most, span)) / 2;
    const side = Math.ceil((Math.SQRT2 * radius) / GRID_PHASE_RAD) + 1;
    this.side = Math.max(GRID_SIDES.least, Math.min(GRID_SIDES.most, side));
    this.points = roundUp(this.side ** 2, 4);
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
    const { side, points } = this;
    const bench = workbench();
    return bench.within(() => {
      const fits = new Float32Array(bench.values.buffer, bench.reserve(points / 2), points).fill(0);
      for (const subarray of subarrays) bench.within(() => this.addFits(fits.byteOffset, wavefront, subarray));
      const peaks = bench.take(points);
      const share = Math.cos(GRID_PHASE_RAD) ** 2;
      const count = bench.kernels.listPeaks(peaks.byteOffset, fits.byteOffset, side, share, HOPELESS_LOG_LIKELIHOOD);
      return Array.from(peaks.subarray(0, count))
        .sort((a, b) => fits[b] - fits[a])
        .slice(0, MOST_LOBES)
        .map((point) => gridDirection(point, side));
    });
  }

  /** Adds to the grid at an address the energy that a plane wave explains in a subarray, `|aᴴ P z|² / aᴴ P a`. */
  private addFits(fits: number, wavefront: Wavefront, { places, antennas }: Subarray): void {
    const bench = workbench();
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
    let [own, shared] = [0, 0];
    for (let i = 0; i < size; i++) {
      own += pairs[cell(size, i, i)];
      for (let j = 0; j < i; j++) shared += 2 * Math.hypot(pairs[cell(size, i, j)], pairs[cell(size, i, j) + 1]);
    }
    const correlated = Number(shared > LEAST_SHARED_NOISE * own);
    // What is placed in turn lies back to back.
    const [first] = antennas.map((antenna) => bench.placeFloats(steering[antenna]));
    bench.kernels.addWaveFits(fits, this.points, first, size, bench.place(weighted), bench.place(pairs), correlated);
  }

  private steer(): Float32Array[] {
    const steering = this.positions.map(() => new Float32Array(2 * this.points));
    for (let point = 0; point < this.side ** 2; point++) {
      const direction = gridDirection(point, this.side);
      for (let antenna = 0; antenna < steering.length; antenna++) {
        const phase = this.phaseRad(antenna, direction);
        steering[antenna][point] = Math.cos(phase);
        steering[antenna][this.points + point] = Math.sin(phase);
      }
    }
    return steering;
  }
}
