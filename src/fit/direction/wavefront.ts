import { copyOf, doubles } from '../../dsp/slab.js';
import {
  cell,
  colouringOf,
  identity,
  precisionOf,
  submatrix,
  transform,
  whiteningOf,
  type Matrix,
} from '../../dsp/statistics/covariance.js';
import type { Radar } from '../../radar/station.js';
import { RAD_PER_DEG } from '../../radar/wgs84.js';
import { energy, phaseAt, powerAt, type Series } from '../series.js';

/** Tuned on simulated skies: how much the channels' amplitudes over their noise differ. */
const GAIN_SPREAD = 0.25;
/** Tuned on simulated skies: the energy that noise adds to a fit, through its free parameters and the threshold. */
const SELECTION_ENERGY = 4;
/** Tuned on simulated arrays: with several senders, this share of an antenna's phase variance is a pair's own too. */
const PAIR_ERROR_SHARE = 0.1;

/** What a channel is made of. */
export interface AntennaPair {
  sender: number;
  listener: number;
  polarization: string | undefined;
}

export function pairsOf({ receiver: { antennas } }: Radar, channels: readonly number[]): AntennaPair[] {
  return channels.map((channel) => {
    const listener = channel % antennas.length;
    return { sender: Math.floor(channel / antennas.length), listener, polarization: antennas[listener].polarization };
  });
}

/** The places of the pairs that share a key, for each key. */
export function groupBy(pairs: readonly AntennaPair[], keyOf: (pair: AntennaPair) => unknown): number[][] {
  const groups = new Map<unknown, number[]>();
  for (let place = 0; place < pairs.length; place++) {
    const key = keyOf(pairs[place]);
    groups.set(key, [...(groups.get(key) ?? []), place]);
  }
  return [...groups.values()];
}

/** The errors of a wavefront, for one assumption about the calibration. */
export interface Weighting {
  covariance: Matrix;
  /** Makes the errors white and of power 1. */
  whitening: Matrix;
  /** The measured amplitudes, whitened. */
  measured: Series;
}

/**
 * An echo's complex amplitude in each channel, in units of the noise, and what may be wrong with it. A scatterer is
 * fitted to it as `s × magnitude[c] × exp(j phase[c])`, against the background and the errors of the calibration.
 */
export class Wavefront {
  readonly pairs: AntennaPair[];
  /** The places of the channels with each polarisation. Each has an `s` of its own. */
  readonly polarizations: number[][];
  /** The magnitudes to expect. A weak echo's are best taken from all the channels, and a strong one's from each. */
  readonly magnitudes: number[] = [];
  /** The phases that are left to test a place by, once it and each `s` have been fitted. */
  readonly sparePhases: number;
  /** Makes the background white and of power 1, with no allowance for the calibration. */
  readonly backgroundWhitening: Matrix;
  /** For each channel, the share of its magnitude that comes from all the channels. */
  private readonly shrinkage: number[] = [];
  private readonly noise: Matrix;
  private readonly weightings = new Map<number, Weighting>();

  /** `covariance` is that of the background; the channels are independent and of power 1 without it. */
  constructor(
    private readonly radar: Radar,
    readonly amplitudes: Series,
    readonly channels: readonly number[],
    covariance: ArrayLike<number> = identity(channels.length),
  ) {
    const size = channels.length;
    this.pairs = pairsOf(radar, channels);
    this.polarizations = groupBy(this.pairs, ({ polarization }) => polarization);
    this.sparePhases = size - 2 - this.polarizations.length;
    this.backgroundWhitening = whiteningOf(colouringOf(covariance));
    const whiteEnergy = energy(transform(this.backgroundWhitening, copyOf(amplitudes)));
    // A weak echo's true amplitude is less than the measured one, so its phases are worse than they seem.
    const trueShare = Math.sqrt(Math.max(1 - (SELECTION_ENERGY + size) / whiteEnergy, 0.1));
    this.noise = copyOf(covariance);
    for (let at = 0; at < this.noise.length; at++) this.noise[at] /= trueShare;
    for (const places of this.polarizations) this.expectMagnitudes(places, submatrix(covariance, places));
  }

  /** With `widening` times the calibration's standard error. */
  weighting(widening = 1): Weighting {
    const known = this.weightings.get(widening);
    if (known) return known;
    const covariance = this.withCalibration((widening * this.radar.receiver.phaseErrorDeg * RAD_PER_DEG) ** 2);
    const whitening = whiteningOf(colouringOf(covariance));
    const weighting = { covariance, whitening, measured: transform(whitening, copyOf(this.amplitudes)) };
    this.weightings.set(widening, weighting);
    return weighting;
  }

  /** The same for some of the channels alone, with the inverse of their covariance. */
  weightingOf(places: readonly number[]): Omit<Weighting, 'covariance'> & { precision: Matrix } {
    const whitening = whiteningOf(colouringOf(submatrix(this.weighting().covariance, places)));
    return { whitening, measured: transform(whitening, this.amplitudesOf(places)), precision: precisionOf(whitening) };
  }

  /** The degrees of freedom of a scatterer's misfit: the spare phases, and the part of the magnitudes that is tested. */
  freedom(widening: number): number {
    const { covariance } = this.weighting(widening);
    const size = this.pairs.length;
    const tested = this.shrinkage.map(
      (share, i) => (share * this.noise[cell(size, i, i)]) / covariance[cell(size, i, i)],
    );
    return this.sparePhases + (1 - this.polarizations.length / size) * tested.reduce((sum, share) => sum + share);
  }

  /** The log of the width of the spare phases' errors, against which a misfit is a probability. */
  logWidth(widening: number): number {
    const { whitening } = this.weighting(widening);
    const size = this.pairs.length;
    const all = this.pairs.reduce((sum, _, i) => sum - Math.log(whitening[cell(size, i, i)]), 0);
    // The calibration's errors are one for each antenna, and the fit takes up three of those.
    const antennas =
      groupBy(this.pairs, ({ listener }) => listener).length + groupBy(this.pairs, ({ sender }) => sender).length - 1;
    return all * Math.max(1 - (2 + this.polarizations.length) / antennas, 0);
  }

  private amplitudesOf(places: readonly number[]): Series {
    const own = doubles(2 * places.length);
    for (let at = 0; at < own.length; at++) own[at] = this.amplitudes[2 * places[at >> 1] + (at & 1)];
    return own;
  }

  private expectMagnitudes(places: readonly number[], covariance: Matrix): void {
    const size = places.length;
    const amplitudes = this.amplitudesOf(places);
    const whitening = whiteningOf(colouringOf(covariance));
    const diagonal = (matrix: Matrix): number[] => places.map((_, i) => matrix[cell(size, i, i)]);
    const [powers, precisions] = [diagonal(covariance), diagonal(precisionOf(whitening))];
    const sum = (values: number[]): number => values.reduce((total, value) => total + value);
    // An echo from the background's own direction has lost most of its energy to the whitening.
    const overBackground = (energy(amplitudes) - 2 * sum(powers)) / size;
    const commonPower = Math.max(energy(transform(whitening, amplitudes)) / sum(precisions), overBackground, 1e-9);
    const spread2 = GAIN_SPREAD ** 2 * commonPower;
    places.forEach((place, i) => {
      const share = (this.shrinkage[place] = powers[i] / 2 / (spread2 + powers[i] / 2));
      this.magnitudes[place] =
        share * Math.sqrt(commonPower) + (1 - share) * Math.sqrt(powerAt(this.amplitudes, place));
      // Noise that the channels share can be nulled only as well as their gains are known.
      const shared = Math.max(1 - 1 / (powers[i] * precisions[i]), 0);
      this.noise[cell(this.pairs.length, place, place)] += spread2 * share * shared;
    });
  }

  /** An antenna's phase error turns every channel that it has a part in. Alone at its end, it does no harm. */
  private withCalibration(varianceRad2: number): Matrix {
    const { pairs, magnitudes, amplitudes } = this;
    const covariance = copyOf(this.noise);
    const several = pairs.some(({ sender }) => sender !== pairs[0].sender);
    const listens = pairs.map((a) => pairs.some((b) => b.polarization === a.polarization && b.listener !== a.listener));
    pairs.forEach((a, i) => {
      for (let j = 0; j <= i; j++) {
        const b = pairs[j];
        const shared =
          Number(listens[i] && a.listener === b.listener) +
          (several ? Number(a.sender === b.sender) + (i === j ? PAIR_ERROR_SHARE : 0) : 0);
        if (shared === 0) continue;
        const size = 2 * shared * varianceRad2 * magnitudes[i] * magnitudes[j];
        const angle = phaseAt(amplitudes, i) - phaseAt(amplitudes, j);
        covariance[cell(pairs.length, i, j)] += size * Math.cos(angle);
        covariance[cell(pairs.length, i, j) + 1] += size * Math.sin(angle);
      }
    });
    return covariance;
  }
}
