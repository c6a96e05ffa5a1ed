import { copyOf } from '../../dsp/slab.js';
import { transform } from '../../dsp/statistics/covariance.js';
import type { Explanation } from '../../radar/cut.js';
import { wrapRad, type LinkGeometry } from '../../radar/geometry.js';
import type { Radar } from '../../radar/station.js';
import { RAD_PER_DEG, add, scale, type Vector } from '../../radar/wgs84.js';
import { energy, overlap, phaseAt } from '../series.js';
import { AntennaArray, HOPELESS_LOG_LIKELIHOOD, above, gridDirection, type Subarray } from './antenna-array.js';
import { groupBy, pairsOf, type AntennaPair, type Wavefront } from './wavefront.js';

/** Limit: steps towards a lobe's peak, and points along the side of a plotted sky. */
const REFINEMENTS = 5;
const MAP_SIZE = 81;
/** Limit: with arrays at both ends, this many lobes of the one are held against the other. */
const MOST_JOINT_LOBES = 12;
/** Limit: the step in a direction cosine by which the sending array's phases are differentiated. */
const COSINE_STEP = 1e-5;

/** A direction from the receiver at which a scatterer fits better than anywhere near it. */
export interface Lobe {
  direction: Vector;
  /** The path that it was fitted with. Absent if one antenna sends, since the phases are then the same for any. */
  pathM?: number | undefined;
  /** Minus half the misfit's chi-square. */
  logLikelihood: number;
  /** By the east and north direction cosines. */
  gradient: [number, number];
  /** Of the direction cosines: east², east × north and north². */
  covariance: { ee: number; en: number; nn: number };
}

/** The end of a link whose lobes are searched, with the sets of channels that differ in its antennas alone. */
interface End {
  array: AntennaArray;
  subarrays: Subarray[];
}

/**
 * Searches the whole sky for the scatterers that fit an echo's wavefront. A channel's phase is that of its listening
 * antenna towards the scatterer plus that of its sending antenna, so the arrays are steered by position.
 */
export class Sky {
  private readonly listeners: AntennaArray;
  private readonly senders: AntennaArray | undefined;
  /** For the channels that were last asked for, which seldom change. */
  private searched: { key: string; end: End | undefined } | undefined;

  constructor(
    private readonly radar: Radar,
    private readonly geometry: LinkGeometry,
  ) {
    const senders = radar.link.transmitter?.antennas ?? [];
    this.listeners = new AntennaArray(radar.receiver.antennas, geometry.wavenumberRadPerM);
    this.senders = senders.length > 1 ? new AntennaArray(senders, geometry.wavenumberRadPerM) : undefined;
  }

  /** Whether these channels' antennas span an area at either end. */
  resolves(channels: readonly number[]): boolean {
    return this.searchedEnd(channels) !== undefined;
  }

  /** The best first. A sending array has lobes of its own for each of the paths that the echo may have. */
  lobes(wavefront: Wavefront, pathsM: readonly number[] = []): Lobe[] {
    const { array, subarrays } = this.searchedEnd(wavefront.channels)!;
    const joint = this.senders && array === this.listeners;
    const peaks = array.peaks(wavefront, subarrays).slice(0, joint ? MOST_JOINT_LOBES : undefined);
    const found: Lobe[] = [];
    for (const pathM of this.senders && pathsM.length > 0 ? pathsM : [undefined]) {
      for (const peak of peaks) {
        const start = array === this.senders && pathM ? this.geometry.arrival(peak, pathM) : peak;
        const lobe = this.refine(wavefront, above(start[0], start[1]), pathM);
        const { 0: east, 1: north } = lobe.direction;
        const same = (other: Lobe): boolean =>
          other.pathM === pathM &&
          (other.direction[0] - east) ** 2 + (other.direction[1] - north) ** 2 < (2 / array.side) ** 2;
        if (!found.some(same)) found.push(lobe);
      }
    }
    found.sort((a, b) => b.logLikelihood - a.logLikelihood);
    return found.filter((lobe) => !(lobe.logLikelihood < found[0].logLikelihood - HOPELESS_LOG_LIKELIHOOD));
  }

  /** How well a scatterer in one place fits, with `widening` times the calibration's standard error. */
  logLikelihood(wavefront: Wavefront, direction: Vector, pathM: number | undefined, widening = 1): number {
    const { whitening, measured } = wavefront.weighting(widening);
    this.steer(wavefront, direction, pathM);
    wavefront.planeWaves.fit(measured, whitening, wavefront.magnitudes);
    return -energy(wavefront.planeWaves.residual);
  }

  /** The same with its slope and curvature. */
  at(wavefront: Wavefront, direction: Vector, pathM?: number, widening = 1): Lobe {
    const logLikelihood = this.logLikelihood(wavefront, direction, pathM, widening);
    const { whitening, measured } = wavefront.weighting(widening);
    const { planeWaves } = wavefront;
    planeWaves.differentiate(whitening);
    const { 0: east, 1: north } = planeWaves.slopes;
    const ee = energy(east);
    const en = overlap(east, north).re;
    const nn = energy(north);
    const factor = 1 / (2 * (ee * nn - en * en));
    return {
      direction,
      pathM,
      logLikelihood,
      gradient: [2 * overlap(east, measured).re, 2 * overlap(north, measured).re],
      covariance: { ee: nn * factor, en: -en * factor, nn: ee * factor },
    };
  }

  /**
   * The energy of the plane wave from a lobe, less what noise gains from the choice of a direction and a polarisation.
   * Noise then exceeds `x` about once in `eˣ` times, however many channels there are.
   */
  planeWaveEnergy(wavefront: Wavefront, { direction, pathM }: Lobe): number {
    const { amplitudes, planeWaves, polarizations, backgroundWhitening: whitening } = wavefront;
    const measured = transform(whitening, copyOf(amplitudes));
    this.steer(wavefront, direction, pathM);
    planeWaves.fit(measured, whitening);
    const found = energy(measured) - energy(planeWaves.residual);
    const directions = this.listeners.side ** 2 + (this.senders?.side ?? 0) ** 2;
    return found - Math.log(directions) - (polarizations.length - 1) * Math.log(1 + found);
  }

  /** The worst departure from a lobe of two channels with one polarisation. */
  phaseResidualDeg(wavefront: Wavefront, { direction, pathM }: Lobe): number {
    const { amplitudes, polarizations, magnitudes } = wavefront;
    const phases = this.steer(wavefront, direction, pathM);
    const strongest = polarizations.reduce((a, b) => (magnitudes[b[0]] > magnitudes[a[0]] ? b : a));
    const offsets = strongest.map((i) => phaseAt(amplitudes, i) - phases[3 * i]);
    const sum = (part: (angle: number) => number): number => offsets.reduce((total, offset) => total + part(offset), 0);
    const common = Math.atan2(sum(Math.sin), sum(Math.cos));
    const residuals = offsets.map((offset) => wrapRad(offset - common));
    return (Math.max(...residuals) - Math.min(...residuals)) / RAD_PER_DEG;
  }

  /** The likelihood over the receiver's sky, at the path of one lobe. */
  map(wavefront: Wavefront, { pathM, logLikelihood: best }: Lobe): NonNullable<Explanation['sky']> {
    const logLikelihood = Array.from({ length: MAP_SIZE ** 2 }, (_, point) => {
      const direction = gridDirection(point, MAP_SIZE);
      if (direction[2] === 0) return null;
      return Math.round(10 * Math.min(this.logLikelihood(wavefront, direction, pathM) - best, 0)) / 10;
    });
    return { size: MAP_SIZE, logLikelihood };
  }

  private searchedEnd(channels: readonly number[]): End | undefined {
    const key = channels.join();
    if (this.searched?.key !== key) this.searched = { key, end: this.findEnd(pairsOf(this.radar, channels)) };
    return this.searched.end;
  }

  private findEnd(pairs: readonly AntennaPair[]): End | undefined {
    const subarraysOf = (end: 'listener' | 'sender', key: (pair: AntennaPair) => string | number): Subarray[] =>
      groupBy(pairs, key).map((places) => ({ places, antennas: places.map((place) => pairs[place][end]) }));
    const listening = subarraysOf('listener', ({ sender, polarization }) => `${sender} ${polarization}`);
    if (this.listeners.resolves(listening)) return { array: this.listeners, subarrays: listening };
    const sending = subarraysOf('sender', ({ listener }) => listener);
    return this.senders?.resolves(sending) ? { array: this.senders, subarrays: sending } : undefined;
  }

  /** Gives a wavefront's plane waves the phases of a scatterer in one place, and returns them. */
  private steer({ pairs, planeWaves }: Wavefront, direction: Vector, pathM: number | undefined): Float64Array {
    const { listeners, senders } = this;
    const phases = planeWaves.phasesRad.fill(0);
    const steepness = 1 / Math.max(direction[2], 0.05);
    const east: Vector = [1, 0, -direction[0] * steepness];
    const north: Vector = [0, 1, -direction[1] * steepness];
    for (let i = 0; i < pairs.length; i++) listeners.addPhase(phases, 3 * i, pairs[i].listener, direction, east, north);
    if (!senders) return phases;

    const leaving = (towards: Vector): Vector => (pathM ? this.geometry.departure(towards, pathM) : towards);
    const departure = leaving(direction);
    const [toEast, toNorth] = [east, north].map((turn) =>
      scale(add(leaving(add(direction, turn, COSINE_STEP)), departure, -1), 1 / COSINE_STEP),
    );
    for (let i = 0; i < pairs.length; i++) senders.addPhase(phases, 3 * i, pairs[i].sender, departure, toEast, toNorth);
    return phases;
  }

  /** Gauss-Newton steps in the direction cosines. */
  private refine(wavefront: Wavefront, start: Vector, pathM: number | undefined): Lobe {
    let lobe = this.at(wavefront, start, pathM);
    for (let step = 0; step < REFINEMENTS; step++) {
      const { 0: east, 1: north } = lobe.gradient;
      const { ee, en, nn } = lobe.covariance;
      const toEast = ee * east + en * north;
      const toNorth = en * east + nn * north;
      if (!(toEast * east + toNorth * north > 2e-3)) break;
      const next = this.at(wavefront, above(lobe.direction[0] + toEast, lobe.direction[1] + toNorth), pathM);
      if (!(next.logLikelihood > lobe.logLikelihood)) break;
      lobe = next;
    }
    return lobe;
  }
}
