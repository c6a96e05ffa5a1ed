import { copyOf, doubles } from '../../dsp/slab.js';
import { transform } from '../../dsp/statistics/covariance.js';
import { workbench } from '../../dsp/workbench.js';
import type { Explanation } from '../../radar/cut.js';
import { wrapRad, type LinkGeometry } from '../../radar/geometry.js';
import type { Radar } from '../../radar/station.js';
import { RAD_PER_DEG, add, scale, type Vector } from '../../radar/wgs84.js';
import { energy, phaseAt } from '../series.js';
import { AntennaArray, HOPELESS_LOG_LIKELIHOOD, above, gridDirection, type Subarray } from './antenna-array.js';
import { PlaneWaves } from './plane-waves.js';
import { groupBy, pairsOf, type AntennaPair, type Wavefront } from './wavefront.js';

/** Limit: steps towards a lobe's peak, and points along the side of a plotted sky. */
const REFINEMENTS = 5;
const MAP_SIZE = 81;
/** Derived: a lobe that fits badly is flatter than a step takes it to be. Even at a third of the best, it gains no more than this many steps promise. */
const MOST_GAIN = 3;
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

/** Runs some fits of a wavefront, with `widening` times the calibration's standard error. */
function withWaves<Result>(wavefront: Wavefront, widening: number, fits: (waves: PlaneWaves) => Result): Result {
  const { polarizations, magnitudes } = wavefront;
  return workbench().within(() => fits(new PlaneWaves(wavefront.weighting(widening), polarizations, magnitudes)));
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
    return withWaves(wavefront, 1, (waves) => this.findLobes(wavefront, waves, pathsM));
  }

  /** How well a scatterer fits in each of some places, with `widening` times the calibration's standard error. */
  logLikelihoods(wavefront: Wavefront, places: readonly Pick<Lobe, 'direction' | 'pathM'>[], widening = 1): number[] {
    return withWaves(wavefront, widening, (waves) =>
      places.map(({ direction, pathM }) => {
        this.steer(waves.phasesRad, wavefront, direction, pathM);
        return -waves.fit(false);
      }),
    );
  }

  /** The same in one place, with its slope and curvature. */
  at(wavefront: Wavefront, direction: Vector, pathM?: number, widening = 1): Lobe {
    return withWaves(wavefront, widening, (waves) => this.fitAt(wavefront, waves, direction, pathM));
  }

  /**
   * The energy of the plane wave from a lobe, less what noise gains from the choice of a direction and a polarisation.
   * Noise then exceeds `x` about once in `eˣ` times, however many channels there are.
   */
  planeWaveEnergy(wavefront: Wavefront, { direction, pathM }: Lobe): number {
    const { amplitudes, pairs, polarizations, backgroundWhitening: whitening } = wavefront;
    const measured = transform(whitening, copyOf(amplitudes));
    const found = workbench().within(() => {
      const waves = new PlaneWaves(
        { measured, whitening },
        polarizations,
        pairs.map(() => 1),
      );
      this.steer(waves.phasesRad, wavefront, direction, pathM);
      return energy(measured) - waves.fit(false);
    });
    const directions = this.listeners.side ** 2 + (this.senders?.side ?? 0) ** 2;
    return found - Math.log(directions) - (polarizations.length - 1) * Math.log(1 + found);
  }

  /** The worst departure from a lobe of two channels with one polarisation. */
  phaseResidualDeg(wavefront: Wavefront, { direction, pathM }: Lobe): number {
    const { amplitudes, polarizations, magnitudes } = wavefront;
    const phases = this.steer(doubles(3 * wavefront.pairs.length), wavefront, direction, pathM);
    const strongest = polarizations.reduce((a, b) => (magnitudes[b[0]] > magnitudes[a[0]] ? b : a));
    const offsets = strongest.map((i) => phaseAt(amplitudes, i) - phases[3 * i]);
    const sum = (part: (angle: number) => number): number => offsets.reduce((total, offset) => total + part(offset), 0);
    const common = Math.atan2(sum(Math.sin), sum(Math.cos));
    const residuals = offsets.map((offset) => wrapRad(offset - common));
    return (Math.max(...residuals) - Math.min(...residuals)) / RAD_PER_DEG;
  }

  /** The likelihood over the receiver's sky, at the path of one lobe. */
  map(wavefront: Wavefront, { pathM, logLikelihood: best }: Lobe): NonNullable<Explanation['sky']> {
    const places = Array.from({ length: MAP_SIZE ** 2 }, (_, point) => ({
      direction: gridDirection(point, MAP_SIZE),
      pathM,
    }));
    const logLikelihood = this.logLikelihoods(wavefront, places).map((each, point) =>
      places[point].direction[2] === 0 ? null : Math.round(10 * Math.min(each - best, 0)) / 10,
    );
    return { size: MAP_SIZE, logLikelihood };
  }

  private findLobes(wavefront: Wavefront, waves: PlaneWaves, pathsM: readonly number[]): Lobe[] {
    const { array, subarrays } = this.searchedEnd(wavefront.channels)!;
    const joint = this.senders && array === this.listeners;
    const peaks = array.peaks(wavefront, subarrays).slice(0, joint ? MOST_JOINT_LOBES : undefined);
    const found: Lobe[] = [];
    let least = -Infinity;
    for (const pathM of this.senders && pathsM.length > 0 ? pathsM : [undefined]) {
      for (const peak of peaks) {
        const start = array === this.senders && pathM ? this.geometry.arrival(peak, pathM) : peak;
        const lobe = this.refine(wavefront, waves, above(start[0], start[1]), pathM, least);
        if (!lobe) continue;
        least = Math.max(least, lobe.logLikelihood - HOPELESS_LOG_LIKELIHOOD) || least;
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

  private fitAt(wavefront: Wavefront, waves: PlaneWaves, direction: Vector, pathM: number | undefined): Lobe {
    this.steer(waves.phasesRad, wavefront, direction, pathM);
    const logLikelihood = -waves.fit(true);
    const { 1: ee, 2: en, 3: nn, 4: east, 5: north } = waves.results;
    const factor = 1 / (2 * (ee * nn - en * en));
    return {
      direction,
      pathM,
      logLikelihood,
      gradient: [2 * east, 2 * north],
      covariance: { ee: nn * factor, en: -en * factor, nn: ee * factor },
    };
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

  /** Writes the phases of a scatterer in one place, as `PlaneWaves` takes them. */
  private steer(
    phases: Float64Array,
    { pairs }: Wavefront,
    direction: Vector,
    pathM: number | undefined,
  ): Float64Array {
    const { listeners, senders } = this;
    phases.fill(0);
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

  /** Gauss-Newton steps in the direction cosines. They are given up once they cannot reach the `least` log-likelihood. */
  private refine(
    wavefront: Wavefront,
    waves: PlaneWaves,
    start: Vector,
    pathM: number | undefined,
    least: number,
  ): Lobe | undefined {
    let lobe = this.fitAt(wavefront, waves, start, pathM);
    for (let step = 0; step < REFINEMENTS; step++) {
      const { 0: east, 1: north } = lobe.gradient;
      const { ee, en, nn } = lobe.covariance;
      const toEast = ee * east + en * north;
      const toNorth = en * east + nn * north;
      const gain = (toEast * east + toNorth * north) / 2;
      if (lobe.logLikelihood + MOST_GAIN * gain < least) return undefined;
      if (!(gain > 1e-3)) break;
      const next = this.fitAt(wavefront, waves, above(lobe.direction[0] + toEast, lobe.direction[1] + toNorth), pathM);
      if (!(next.logLikelihood > lobe.logLikelihood)) break;
      lobe = next;
    }
    return lobe;
  }
}
