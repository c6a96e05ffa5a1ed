import type { Explanation } from '../../radar/cut.js';
import { wrapRad, type LinkGeometry } from '../../radar/geometry.js';
import type { Receiver } from '../../radar/station.js';
import { RAD_PER_DEG, type Vector } from '../../radar/wgs84.js';
import type { ChannelPhase } from './phases.js';

/** Limit: the grid of directions keeps each phase within this of a grid point's, and gives this many lobes. */
const GRID_PHASE_RAD = 0.5;
const GRID_SIDES = { least: 15, most: 401 };
const MOST_LOBES = 64;
/** Derived: the priors span far less than this, so they cannot save a lobe that fits this much worse. */
const HOPELESS_LOG_LIKELIHOOD = 30;
/** Tuned on simulated skies: antennas within this many radians of phase of a line give one angle only. */
const LEAST_WIDTH_RAD = 0.3;
/** Limit: steps towards a lobe's peak, and points along the side of a plotted sky. */
const REFINEMENTS = 5;
const MAP_SIZE = 81;

/** East², east × north and north². */
interface Moments {
  ee: number;
  en: number;
  nn: number;
}

/** A direction at which the plane wave fits better than anywhere near it. */
export interface Lobe {
  direction: Vector;
  /** Minus half the misfit's chi-square. */
  logLikelihood: number;
  /** Of each channel's phase from the plane wave. */
  residualsRad: number[];
  /** Of the direction cosines. */
  covariance: Moments;
}

function above(east: number, north: number): Vector {
  const reach = Math.max(Math.sqrt(east * east + north * north), 1);
  return [east / reach, north / reach, Math.sqrt(Math.max(1 - east * east - north * north, 0))];
}

/** Searches the whole sky for the plane waves that fit an echo's phases, for any array. */
export class Sky {
  /** Antenna positions in radians of phase. */
  private readonly positions: Vector[];
  private readonly side: number;
  /** [north][east][channel][cos, sin] */
  private readonly steering: Float32Array;
  private readonly fits: Float32Array;
  private readonly calibrationRad2: number;

  constructor(
    receiver: Receiver,
    private readonly geometry: LinkGeometry,
  ) {
    const k = geometry.wavenumberRadPerM;
    this.positions = receiver.antennas.map(({ eastM, northM, upM }) => [k * eastM, k * northM, k * upM]);
    this.calibrationRad2 = (receiver.phaseErrorDeg * RAD_PER_DEG) ** 2;
    const spans = this.positions.flatMap((a) => this.positions.map((b) => Math.hypot(...a.map((x, i) => x - b[i]))));
    const radius = spans.reduce((most, span) => Math.max(most, span)) / 2;
    const side = Math.ceil((Math.SQRT2 * radius) / GRID_PHASE_RAD) + 1;
    this.side = Math.max(GRID_SIDES.least, Math.min(GRID_SIDES.most, side));
    this.fits = new Float32Array(this.side ** 2);
    this.steering = new Float32Array(this.side ** 2 * this.positions.length * 2);
    for (let point = 0, at = 0; point < this.fits.length; point++) {
      const direction = this.gridDirection(point, this.side);
      for (let channel = 0; channel < this.positions.length; channel++) {
        const phase = geometry.phaseRad(channel, direction);
        this.steering[at++] = Math.cos(phase);
        this.steering[at++] = Math.sin(phase);
      }
    }
  }

  /** Whether these channels' antennas span an area. */
  resolves(channels: readonly number[]): boolean {
    const slopes = channels.map((channel) => this.positions[channel]);
    const { ee, en, nn } = scatter(slopes, new Array<number>(channels.length).fill(1 / channels.length));
    return (ee + nn) / 2 - Math.hypot((ee - nn) / 2, en) > LEAST_WIDTH_RAD ** 2;
  }

  /** The inverse variance of each phase: noise, and `widening` times the calibration's standard error. */
  concentrations(phases: readonly ChannelPhase[], widening = 1): number[] {
    return phases.map(({ varianceRad2 }) => 1 / (varianceRad2 + widening ** 2 * this.calibrationRad2));
  }

  /** The best first. */
  lobes(phases: readonly ChannelPhase[]): Lobe[] {
    const weights = this.concentrations(phases);
    const found: Lobe[] = [];
    const least = this.scanGrid(phases, weights) * Math.cos(GRID_PHASE_RAD) - HOPELESS_LOG_LIKELIHOOD;
    for (const point of this.gridPeaks(least)) {
      const lobe = this.refine(phases, weights, this.gridDirection(point, this.side));
      const [east, north] = lobe.direction;
      const known = found.some(
        ({ direction }) => Math.hypot(direction[0] - east, direction[1] - north) < 2 / this.side,
      );
      if (!known) found.push(lobe);
    }
    found.sort((a, b) => b.logLikelihood - a.logLikelihood);
    return found.filter((lobe) => lobe.logLikelihood > found[0].logLikelihood - HOPELESS_LOG_LIKELIHOOD);
  }

  /** How well a plane wave from one given direction fits. */
  at(phases: readonly ChannelPhase[], direction: Vector): Lobe {
    return this.evaluate(phases, this.concentrations(phases), direction);
  }

  map(phases: readonly ChannelPhase[]): NonNullable<Explanation['sky']> {
    const best = this.lobes(phases)[0].logLikelihood;
    const logLikelihood = Array.from({ length: MAP_SIZE ** 2 }, (_, point) => {
      const direction = this.gridDirection(point, MAP_SIZE);
      return direction[2] > 0
        ? Math.round(10 * Math.min(this.at(phases, direction).logLikelihood - best, 0)) / 10
        : null;
    });
    return { size: MAP_SIZE, logLikelihood };
  }

  /** Points outside the horizon stand for the nearest point on it. */
  private gridDirection(point: number, side: number): Vector {
    return above((2 * (point % side)) / (side - 1) - 1, (2 * Math.floor(point / side)) / (side - 1) - 1);
  }

  /** Fills `fits`, and returns the largest. */
  private scanGrid(phases: readonly ChannelPhase[], weights: readonly number[]): number {
    const { fits, steering } = this;
    const cos = phases.map(({ phaseRad }, i) => weights[i] * Math.cos(phaseRad));
    const sin = phases.map(({ phaseRad }, i) => weights[i] * Math.sin(phaseRad));
    const columns = phases.map(({ channel }) => 2 * channel);
    let best = 0;
    for (let point = 0, at = 0; point < fits.length; point++, at += 2 * this.positions.length) {
      let re = 0;
      let im = 0;
      for (let i = 0; i < columns.length; i++) {
        re += cos[i] * steering[at + columns[i]] + sin[i] * steering[at + columns[i] + 1];
        im += sin[i] * steering[at + columns[i]] - cos[i] * steering[at + columns[i] + 1];
      }
      fits[point] = Math.sqrt(re * re + im * im);
      if (fits[point] > best) best = fits[point];
    }
    return best;
  }

  private gridPeaks(least: number): number[] {
    const { fits, side } = this;
    const peaks: number[] = [];
    for (let point = 0; point < fits.length; point++) {
      const fit = fits[point];
      const east = point % side;
      if (fit < least || (east > 0 && fits[point - 1] > fit) || (east < side - 1 && fits[point + 1] > fit)) continue;
      if ((point >= side && fits[point - side] > fit) || (point + side < fits.length && fits[point + side] > fit))
        continue;
      peaks.push(point);
    }
    return peaks.sort((a, b) => fits[b] - fits[a]).slice(0, MOST_LOBES);
  }

  /** Gauss-Newton steps in the direction cosines. */
  private refine(phases: readonly ChannelPhase[], weights: readonly number[], start: Vector): Lobe {
    let lobe = this.evaluate(phases, weights, start);
    for (let step = 0; step < REFINEMENTS; step++) {
      const slopes = this.slopes(phases, lobe.direction);
      let east = 0;
      let north = 0;
      lobe.residualsRad.forEach((residual, i) => {
        east += weights[i] * Math.sin(residual) * slopes[i][0];
        north += weights[i] * Math.sin(residual) * slopes[i][1];
      });
      const { ee, en, nn } = lobe.covariance;
      const moved = above(lobe.direction[0] + ee * east + en * north, lobe.direction[1] + en * east + nn * north);
      const next = this.evaluate(phases, weights, moved);
      const gain = next.logLikelihood - lobe.logLikelihood;
      if (gain > 0) lobe = next;
      if (!(gain > 1e-4)) break;
    }
    return lobe;
  }

  /** The phase common to all channels is free, and takes its best value. */
  private evaluate(phases: readonly ChannelPhase[], weights: readonly number[], direction: Vector): Lobe {
    const offsets = phases.map(({ channel, phaseRad }) => phaseRad - this.geometry.phaseRad(channel, direction));
    let re = 0;
    let im = 0;
    let total = 0;
    offsets.forEach((offset, i) => {
      re += weights[i] * Math.cos(offset);
      im += weights[i] * Math.sin(offset);
      total += weights[i];
    });
    const common = Math.atan2(im, re);
    const { ee, en, nn } = scatter(this.slopes(phases, direction), weights);
    const determinant = ee * nn - en * en;
    return {
      direction,
      logLikelihood: Math.sqrt(re * re + im * im) - total,
      residualsRad: offsets.map((offset) => wrapRad(offset - common)),
      covariance: { ee: nn / determinant, en: -en / determinant, nn: ee / determinant },
    };
  }

  /** How each phase changes with the east and north direction cosines. */
  private slopes(phases: readonly ChannelPhase[], { 0: east, 1: north, 2: up }: Vector): Vector[] {
    return phases.map(({ channel }) => {
      const { 0: x, 1: y, 2: z } = this.positions[channel];
      const tilt = z / Math.max(up, 0.05);
      return [x - tilt * east, y - tilt * north, 0];
    });
  }
}

/** Weighted sums of squares and products of the first two coordinates, about their mean. */
function scatter(points: readonly Vector[], weights: readonly number[]): Moments {
  let total = 0;
  let x = 0;
  let y = 0;
  let xx = 0;
  let xy = 0;
  let yy = 0;
  points.forEach(({ 0: east, 1: north }, i) => {
    total += weights[i];
    x += weights[i] * east;
    y += weights[i] * north;
    xx += weights[i] * east * east;
    xy += weights[i] * east * north;
    yy += weights[i] * north * north;
  });
  return { ee: xx - (x * x) / total, en: xy - (x * y) / total, nn: yy - (y * y) / total };
}
