import { doubles } from '../dsp/slab.js';
import { colouringOf, identity, transform, whiteningOf, type Matrix } from '../dsp/statistics/covariance.js';
import type { Cut } from '../radar/cut.js';
import { gateShares, gatheredNoise } from './range-fit.js';
import { addScaled, energy, type Series } from './series.js';

/** The channels that were in use when a cut was made. */
export function liveChannels({ noisePower }: Cut): number[] {
  const live: number[] = [];
  for (let channel = 0; channel < noisePower.length; channel++) if (noisePower[channel] > 0) live.push(channel);
  return live;
}

interface Whitening {
  whitening: Matrix;
  colouring: Matrix;
}

const whitenings = new WeakMap<number[], Whitening>();

/** What makes the live channels' background white and of power 1, and what undoes that. Both are over the noise power. */
export function whiteningFor(cut: Cut): Whitening {
  const { noiseCovariance } = cut;
  const known = noiseCovariance && whitenings.get(noiseCovariance);
  if (known) return known;
  const colouring = noiseCovariance ? colouringOf(noiseCovariance) : identity(liveChannels(cut).length);
  const made = { whitening: whiteningOf(colouring), colouring };
  if (noiseCovariance) whitenings.set(noiseCovariance, made);
  return made;
}

/** The weights with which a target at a fractional gate is gathered from a cut's gates. Their sum has noise of power 1. */
export function gatheringWeights(cut: Cut, gate: number): Float64Array {
  const shares = gateShares(cut, gate);
  const scale = 1 / Math.sqrt(gatheredNoise(cut, shares));
  for (let index = 0; index < shares.length; index++) shares[index] *= scale;
  return shares;
}

/** The sum of one series for each gate, with those weights. A gate without weight is not asked for. */
export function gather(weights: Float64Array, seriesOf: (index: number) => Series): Series {
  let sum: Series | undefined;
  for (let index = 0; index < weights.length; index++) {
    if (weights[index] === 0) continue;
    const series = seriesOf(index);
    addScaled((sum ??= doubles(series.length)), series, weights[index], 0);
  }
  return sum!;
}

/**
 * Each whitened channel's output of the filter matched to a shape that starts at sample `first`, in one of a cut's gates.
 * Noise gives power 1. The whitening is linear, so it is done once, after the filter.
 */
export function filterGate(cut: Cut, index: number, shape: Series, weights: ArrayLike<number>, first = 0): Series {
  const { voltages, channels } = cut;
  const live = liveChannels(cut);
  const weighted = doubles(shape.length);
  let noise = 0;
  for (let at = 0; at < shape.length; at++)
    noise += shape[at] * (weighted[at] = shape[at] * weights[first + (at >> 1)]);
  const out = doubles(2 * live.length);
  for (let place = 0; place < live.length && noise > 0; place++) {
    let re = 0;
    let im = 0;
    let from = 2 * ((index * cut.samples + first) * channels + live[place]);
    for (let at = 0; at < weighted.length; at += 2, from += 2 * channels) {
      re += weighted[at] * voltages[from] + weighted[at + 1] * voltages[from + 1];
      im += weighted[at] * voltages[from + 1] - weighted[at + 1] * voltages[from];
    }
    const scale = 1 / Math.sqrt(noise * cut.noisePower[live[place]]);
    out[2 * place] = re * scale;
    out[2 * place + 1] = im * scale;
  }
  return cut.noiseCovariance ? transform(whiteningFor(cut).whitening, out) : out;
}

/** The live channels of a cut at one range, with a background that is white and of power 1. */
export class ChannelSeries {
  readonly channels: number;
  readonly samples: number;
  /** [sample][channel][I, Q] */
  readonly values: Float64Array;

  /** `weights` has a factor for each of the cut's gates. */
  constructor(cut: Cut, weights: Float64Array) {
    const live = liveChannels(cut);
    const { voltages } = cut;
    this.channels = live.length;
    this.samples = cut.samples;
    const values = (this.values = doubles(2 * cut.samples * live.length));
    for (let index = 0; index < weights.length; index++) {
      for (let place = 0; place < live.length && weights[index] !== 0; place++) {
        const scale = weights[index] / Math.sqrt(cut.noisePower[live[place]]);
        let from = 2 * (index * cut.samples * cut.channels + live[place]);
        for (let to = 2 * place; to < values.length; to += 2 * live.length, from += 2 * cut.channels) {
          values[to] += scale * voltages[from];
          values[to + 1] += scale * voltages[from + 1];
        }
      }
    }
    if (cut.noiseCovariance) transform(whiteningFor(cut).whitening, values);
  }

  /** Summed over the channels. */
  powerAt(sample: number): number {
    let sum = 0;
    for (let i = 2 * sample * this.channels; i < 2 * (sample + 1) * this.channels; i++) sum += this.values[i] ** 2;
    return sum;
  }

  /** The channels summed in phase for a source with the given amplitudes. Its noise has power 1. */
  beam(amplitudes: Series): Series {
    const { channels, values } = this;
    const scale = 1 / Math.sqrt(energy(amplitudes) || 1);
    const beam = doubles(2 * this.samples);
    for (let n = 0, at = 0; n < this.samples; n++) {
      let re = 0;
      let im = 0;
      for (let i = 0; i < 2 * channels; i += 2, at += 2) {
        re += amplitudes[i] * values[at] + amplitudes[i + 1] * values[at + 1];
        im += amplitudes[i] * values[at + 1] - amplitudes[i + 1] * values[at];
      }
      beam[2 * n] = re * scale;
      beam[2 * n + 1] = im * scale;
    }
    return beam;
  }
}
