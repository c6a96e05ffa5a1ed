import { transform } from '../../dsp/statistics/covariance.js';
import type { Explanation } from '../../radar/cut.js';
import { wrapRad, type LinkGeometry } from '../../radar/geometry.js';
import type { Radar } from '../../radar/station.js';
import { RAD_PER_DEG, add, dot, scale, type Vector } from '../../radar/wgs84.js';
import { addScaled, energy, overlap, phaseAt, type Series } from '../series.js';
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

/** For each polarisation, a wave with these phases and magnitudes in its channels. */
function wavesOf({ polarizations }: Wavefront, phases: Float64Array, magnitudes: readonly number[]): Series[] {
  return polarizations.map((places) => {
    const wave = new Float64Array(2 * magnitudes.length);
    for (const i of places) {
      wave[2 * i] = magnitudes[i] * Math.cos(phases[3 * i]);
      wave[2 * i + 1] = magnitudes[i] * Math.sin(phases[3 * i]);
    }
    return wave;
  });
}

/** Leaves in a vector what an orthogonal basis cannot explain. */
function takeOut(basis: readonly Series[], vector: Series): Series {
  for (const wave of basis) {
    const { re, im } = overlap(wave, vector);
    addScaled(vector, wave, -re / energy(wave), -im / energy(wave));
  }
  return vector;
}

/**
 * Searches the whole sky for the scatterers that fit an echo's wavefront. A channel's phase is that of its listening
 * antenna towards the scatterer plus that of its sending antenna, so the arrays are steered by position.
 */
export class Sky {
  private readonly listeners: AntennaArray;
  private readonly senders: AntennaArray | undefined;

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
    return this.searchedEnd(pairsOf(this.radar, channels)) !== undefined;
  }

  /** The best first. A sending array has lobes of its own for each of the paths that the echo may have. */
  lobes(wavefront: Wavefront, pathsM: readonly number[] = []): Lobe[] {
    const { array, subarrays } = this.searchedEnd(wavefront.pairs)!;
    const joint = this.senders && array === this.listeners;
    const peaks = array.peaks(wavefront, subarrays).slice(0, joint ? MOST_JOINT_LOBES : undefined);
    const found: Lobe[] = [];
    for (const pathM of this.senders && pathsM.length > 0 ? pathsM : [undefined]) {
      for (const peak of peaks) {
        const start = array === this.senders && pathM ? this.geometry.arrival(peak, pathM) : peak;
        const lobe = this.refine(wavefront, above(start[0], start[1]), pathM);
        const [east, north] = lobe.direction;
        const same = (other: Lobe): boolean =>
          other.pathM === pathM && Math.hypot(other.direction[0] - east, other.direction[1] - north) < 2 / array.side;
        if (!found.some(same)) found.push(lobe);
      }
    }
    found.sort((a, b) => b.logLikelihood - a.logLikelihood);
    return found.filter((lobe) => !(lobe.logLikelihood < found[0].logLikelihood - HOPELESS_LOG_LIKELIHOOD));
  }

  /** How well a scatterer in one place fits, with `widening` times the calibration's standard error. */
  at(wavefront: Wavefront, { direction, pathM }: Pick<Lobe, 'direction' | 'pathM'>, widening = 1): Lobe {
    const { whitening, measured } = wavefront.weighting(widening);
    const size = measured.length;
    const phases = this.phasesRad(wavefront.pairs, direction, pathM);
    // Each polarisation's wave has a free complex amplitude, so only what those cannot take up counts.
    const waves = wavesOf(wavefront, phases, wavefront.magnitudes);
    const basis: Series[] = [];
    const outside = (vector: Series): Series => takeOut(basis, vector);
    const fitted = new Float64Array(size);
    for (const wave of waves) {
      // The polarisations share the senders' errors, so their amplitudes have to be fitted together.
      const whitened = transform(whitening, wave.slice());
      basis.forEach((earlier, index) => {
        const { re, im } = overlap(earlier, whitened);
        addScaled(wave, waves[index], -re / energy(earlier), -im / energy(earlier));
      });
      basis.push(outside(whitened));
      const { re, im } = overlap(whitened, measured);
      addScaled(fitted, wave, re / energy(whitened), im / energy(whitened));
    }
    const [east, north] = [1, 2].map((axis) => {
      const slope = new Float64Array(size);
      for (let i = 0; 2 * i < size; i++) {
        slope[2 * i] = -phases[3 * i + axis] * fitted[2 * i + 1];
        slope[2 * i + 1] = phases[3 * i + axis] * fitted[2 * i];
      }
      return outside(transform(whitening, slope));
    });
    const [ee, en, nn] = [energy(east), overlap(east, north).re, energy(north)];
    const factor = 1 / (2 * (ee * nn - en * en));
    return {
      direction,
      pathM,
      logLikelihood: -energy(outside(measured.slice())),
      gradient: [2 * overlap(east, measured).re, 2 * overlap(north, measured).re],
      covariance: { ee: nn * factor, en: -en * factor, nn: ee * factor },
    };
  }

  /**
   * The energy of the plane wave from a lobe, less what noise gains from the choice of a direction and a polarisation.
   * Noise then exceeds `x` about once in `eˣ` times, however many channels there are.
   */
  planeWaveEnergy(wavefront: Wavefront, { direction, pathM }: Lobe): number {
    const { pairs, amplitudes, backgroundWhitening: whitening } = wavefront;
    const waves = wavesOf(
      wavefront,
      this.phasesRad(pairs, direction, pathM),
      pairs.map(() => 1),
    );
    const basis: Series[] = [];
    for (const wave of waves) basis.push(takeOut(basis, transform(whitening, wave)));
    const measured = transform(whitening, amplitudes.slice());
    const found = energy(measured) - energy(takeOut(basis, measured));
    const directions = this.listeners.side ** 2 + (this.senders?.side ?? 0) ** 2;
    return found - Math.log(directions) - (waves.length - 1) * Math.log(1 + found);
  }

  /** The worst departure from a lobe of two channels with one polarisation. */
  phaseResidualDeg({ amplitudes, pairs, polarizations, magnitudes }: Wavefront, { direction, pathM }: Lobe): number {
    const phases = this.phasesRad(pairs, direction, pathM);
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
      return Math.round(10 * Math.min(this.at(wavefront, { direction, pathM }).logLikelihood - best, 0)) / 10;
    });
    return { size: MAP_SIZE, logLikelihood };
  }

  /** The end whose lobes are searched, with the sets of channels that differ in its antennas alone. */
  private searchedEnd(pairs: readonly AntennaPair[]): { array: AntennaArray; subarrays: Subarray[] } | undefined {
    const subarraysOf = (end: 'listener' | 'sender', key: (pair: AntennaPair) => string | number): Subarray[] =>
      groupBy(pairs, key).map((places) => ({ places, antennas: places.map((place) => pairs[place][end]) }));
    const listening = subarraysOf('listener', ({ sender, polarization }) => `${sender} ${polarization}`);
    if (this.listeners.resolves(listening)) return { array: this.listeners, subarrays: listening };
    const sending = subarraysOf('sender', ({ listener }) => listener);
    return this.senders?.resolves(sending) ? { array: this.senders, subarrays: sending } : undefined;
  }

  /** For each pair, its phase, and how that changes with the east and the north direction cosine. */
  private phasesRad(pairs: readonly AntennaPair[], direction: Vector, pathM: number | undefined): Float64Array {
    const { listeners, senders, geometry } = this;
    const steepness = 1 / Math.max(direction[2], 0.05);
    const turns: Vector[] = [
      [1, 0, -direction[0] * steepness],
      [0, 1, -direction[1] * steepness],
    ];
    const leaving = (towards: Vector): Vector => (pathM ? geometry.departure(towards, pathM) : towards);
    const departure = senders ? leaving(direction) : direction;
    const departureTurns = senders
      ? turns.map((turn) => scale(add(leaving(add(direction, turn, COSINE_STEP)), departure, -1), 1 / COSINE_STEP))
      : turns;
    const phases = new Float64Array(3 * pairs.length);
    pairs.forEach(({ listener, sender }, i) => {
      phases[3 * i] = listeners.phaseRad(listener, direction) + (senders?.phaseRad(sender, departure) ?? 0);
      for (let axis = 0; axis < 2; axis++) {
        const sent = senders ? dot(senders.positions[sender], departureTurns[axis]) : 0;
        phases[3 * i + 1 + axis] = dot(listeners.positions[listener], turns[axis]) + sent;
      }
    });
    return phases;
  }

  /** Gauss-Newton steps in the direction cosines. */
  private refine(wavefront: Wavefront, start: Vector, pathM: number | undefined): Lobe {
    let lobe = this.at(wavefront, { direction: start, pathM });
    for (let step = 0; step < REFINEMENTS; step++) {
      const [east, north] = lobe.gradient;
      const { ee, en, nn } = lobe.covariance;
      const [toEast, toNorth] = [ee * east + en * north, en * east + nn * north];
      if (!(toEast * east + toNorth * north > 2e-3)) break;
      const next = this.at(wavefront, {
        direction: above(lobe.direction[0] + toEast, lobe.direction[1] + toNorth),
        pathM,
      });
      if (!(next.logLikelihood > lobe.logLikelihood)) break;
      lobe = next;
    }
    return lobe;
  }
}
