import { cell, timesAdjoint, transform } from '../../dsp/statistics/covariance.js';
import type { Explanation } from '../../radar/cut.js';
import { wrapRad, type LinkGeometry } from '../../radar/geometry.js';
import type { Receiver } from '../../radar/station.js';
import { RAD_PER_DEG, type Vector } from '../../radar/wgs84.js';
import { addScaled, energy, overlap, phaseAt } from '../series.js';
import type { Wavefront } from './wavefront.js';

/** Limit: the grid of directions keeps each phase within this of a grid point's, and gives this many lobes. */
const GRID_PHASE_RAD = 0.5;
const GRID_SIDES = { least: 15, most: 401 };
const MOST_LOBES = 64;
/** Derived: the priors span far less than this, so they cannot save a lobe that fits this much worse. */
const HOPELESS_LOG_LIKELIHOOD = 30;
/** Tuned on simulated skies: antennas within this many radians of phase of a line give one angle only. */
const LEAST_WIDTH_RAD = 0.3;
/** Limit: the grid search passes over correlations of the noise that change an array's gain by less than this. */
const LEAST_SHARED_NOISE = 0.1;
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
  /** By the east and north direction cosines. */
  gradient: [number, number];
  /** Of the direction cosines. */
  covariance: Moments;
}

function above(east: number, north: number): Vector {
  const reach = Math.max(Math.sqrt(east * east + north * north), 1);
  return [east / reach, north / reach, Math.sqrt(Math.max(1 - east * east - north * north, 0))];
}

/** Searches the whole sky for the plane waves that fit an echo's wavefront, for any array. */
export class Sky {
  /** Antenna positions in radians of phase. */
  private readonly positions: Vector[];
  private readonly side: number;
  /** [north][east][channel][cos, sin] */
  private readonly steering: Float32Array;
  private readonly fits: Float32Array;

  constructor(
    receiver: Receiver,
    private readonly geometry: LinkGeometry,
  ) {
    const k = geometry.wavenumberRadPerM;
    this.positions = receiver.antennas.map(({ eastM, northM, upM }) => [k * eastM, k * northM, k * upM]);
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

  /** The best first. */
  lobes(wavefront: Wavefront): Lobe[] {
    const found: Lobe[] = [];
    const least = this.scanGrid(wavefront) * Math.cos(GRID_PHASE_RAD) ** 2 - HOPELESS_LOG_LIKELIHOOD;
    for (const point of this.gridPeaks(least)) {
      const lobe = this.refine(wavefront, this.gridDirection(point, this.side));
      const [east, north] = lobe.direction;
      const known = found.some(
        ({ direction }) => Math.hypot(direction[0] - east, direction[1] - north) < 2 / this.side,
      );
      if (!known) found.push(lobe);
    }
    found.sort((a, b) => b.logLikelihood - a.logLikelihood);
    return found.filter((lobe) => !(lobe.logLikelihood < found[0].logLikelihood - HOPELESS_LOG_LIKELIHOOD));
  }

  /** How well a plane wave from one given direction fits, with `widening` times the calibration's standard error. */
  at(wavefront: Wavefront, direction: Vector, widening = 1): Lobe {
    const { channels, magnitudes } = wavefront;
    const { whitening, measured } = wavefront.weighting(widening);
    // The wave, and its derivatives by the east and the north direction cosine.
    const size = 2 * channels.length;
    const waves = new Float64Array(3 * size);
    const steepness = 1 / Math.max(direction[2], 0.05);
    for (let i = 0; i < channels.length; i++) {
      const phase = this.geometry.phaseRad(channels[i], direction);
      const position = this.positions[channels[i]];
      waves[2 * i] = magnitudes[i] * Math.cos(phase);
      waves[2 * i + 1] = magnitudes[i] * Math.sin(phase);
      for (let axis = 0; axis < 2; axis++) {
        const slope = position[axis] - position[2] * direction[axis] * steepness;
        waves[(axis + 1) * size + 2 * i] = -slope * waves[2 * i + 1];
        waves[(axis + 1) * size + 2 * i + 1] = slope * waves[2 * i];
      }
    }
    transform(whitening, waves);
    const [wave, east, north] = [waves.subarray(0, size), waves.subarray(size, 2 * size), waves.subarray(2 * size)];
    // The wave's complex amplitude is free, so only what it cannot take up counts.
    const waveEnergy = energy(wave);
    for (const slope of [east, north]) {
      const { re, im } = overlap(wave, slope);
      addScaled(slope, wave, -re / waveEnergy, -im / waveEnergy);
    }
    const found = overlap(wave, measured);
    const [re, im] = [found.re / waveEnergy, found.im / waveEnergy];
    const power = re * re + im * im;
    const [toEast, toNorth] = [overlap(east, measured), overlap(north, measured)];
    const [ee, en, nn] = [energy(east), overlap(east, north).re, energy(north)];
    const scale = 1 / (2 * power * (ee * nn - en * en));
    return {
      direction,
      logLikelihood: power * waveEnergy - energy(measured),
      gradient: [2 * (re * toEast.re + im * toEast.im), 2 * (re * toNorth.re + im * toNorth.im)],
      covariance: { ee: nn * scale, en: -en * scale, nn: ee * scale },
    };
  }

  /** The worst antenna pair's departure from a plane wave. */
  phaseResidualDeg({ amplitudes, channels }: Wavefront, direction: Vector): number {
    const offsets = channels.map((channel, i) => phaseAt(amplitudes, i) - this.geometry.phaseRad(channel, direction));
    const sum = (part: (angle: number) => number): number => offsets.reduce((total, offset) => total + part(offset), 0);
    const common = Math.atan2(sum(Math.sin), sum(Math.cos));
    const residuals = offsets.map((offset) => wrapRad(offset - common));
    return (Math.max(...residuals) - Math.min(...residuals)) / RAD_PER_DEG;
  }

  map(wavefront: Wavefront): NonNullable<Explanation['sky']> {
    const best = this.lobes(wavefront)[0].logLikelihood;
    const logLikelihood = Array.from({ length: MAP_SIZE ** 2 }, (_, point) => {
      const direction = this.gridDirection(point, MAP_SIZE);
      if (direction[2] === 0) return null;
      return Math.round(10 * Math.min(this.at(wavefront, direction).logLikelihood - best, 0)) / 10;
    });
    return { size: MAP_SIZE, logLikelihood };
  }

  /** Points outside the horizon stand for the nearest point on it. */
  private gridDirection(point: number, side: number): Vector {
    return above((2 * (point % side)) / (side - 1) - 1, (2 * Math.floor(point / side)) / (side - 1) - 1);
  }

  /** Fills `fits` with the energy that a plane wave explains, `|aᴴ P z|² / aᴴ P a`, and returns the largest. */
  private scanGrid(wavefront: Wavefront): number {
    const { fits, steering } = this;
    const { channels, magnitudes } = wavefront;
    const { whitening, measured, precision } = wavefront.weighting();
    const size = channels.length;
    const weighted = timesAdjoint(whitening, measured).map((value, at) => value * magnitudes[at >> 1]);
    const pairs = precision.map(
      (value, at) => value * magnitudes[Math.floor(at / (2 * size))] * magnitudes[(at >> 1) % size],
    );
    const columns = Int32Array.from(channels, (channel) => 2 * channel);
    let [own, shared] = [0, 0];
    for (let i = 0; i < size; i++) {
      own += pairs[cell(size, i, i)];
      for (let j = 0; j < i; j++) shared += 2 * Math.hypot(pairs[cell(size, i, j)], pairs[cell(size, i, j) + 1]);
    }
    const correlated = shared > LEAST_SHARED_NOISE * own;
    let best = 0;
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
      fits[point] = (re * re + im * im) / gain || 0;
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
  private refine(wavefront: Wavefront, start: Vector): Lobe {
    let lobe = this.at(wavefront, start);
    for (let step = 0; step < REFINEMENTS; step++) {
      const [east, north] = lobe.gradient;
      const { ee, en, nn } = lobe.covariance;
      const moved = above(lobe.direction[0] + ee * east + en * north, lobe.direction[1] + en * east + nn * north);
      const next = this.at(wavefront, moved);
      const gain = next.logLikelihood - lobe.logLikelihood;
      if (gain > 0) lobe = next;
      if (!(gain > 1e-3)) break;
    }
    return lobe;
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
