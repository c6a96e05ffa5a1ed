import { colouringOf, identity, transform, whiteningOf, type Matrix } from '../dsp/statistics/covariance.js';
import type { Cut } from '../radar/cut.js';
import { gateShares, gatheredNoise } from './range-fit.js';
import { energy, type Series } from './series.js';

/** The channels that were in use when a cut was made. */
export function liveChannels(cut: Cut): number[] {
  return cut.noisePower.flatMap((power, channel) => (power > 0 ? [channel] : []));
}

/** What makes the live channels' background white and of power 1, and what undoes that. Both are over the noise power. */
export function whiteningFor(cut: Cut): { whitening: Matrix; colouring: Matrix } {
  const colouring = cut.noiseCovariance ? colouringOf(cut.noiseCovariance) : identity(liveChannels(cut).length);
  return { whitening: whiteningOf(colouring), colouring };
}

/** The live channels of a cut at one range, with a background that is white and of power 1. */
export class ChannelSeries {
  readonly samples: number;

  /** `values` are [sample][channel][I, Q]. */
  private constructor(
    readonly channels: number,
    readonly values: Float64Array,
  ) {
    this.samples = values.length / (2 * channels);
  }

  /** One gate of the link, from sample `first` up to `end`. */
  static ofGate(cut: Cut, gate: number, first = 0, end = cut.samples): ChannelSeries {
    const live = liveChannels(cut);
    const values = new Float64Array((end - first) * live.length * 2);
    const { voltages } = cut;
    live.forEach((channel, place) => {
      const scale = 1 / Math.sqrt(cut.noisePower[channel]);
      let from = 2 * (((gate - cut.firstGate) * cut.samples + first) * cut.channels + channel);
      for (let to = 2 * place; to < values.length; to += 2 * live.length, from += 2 * cut.channels) {
        values[to] = scale * voltages[from];
        values[to + 1] = scale * voltages[from + 1];
      }
    });
    return new ChannelSeries(
      live.length,
      cut.noiseCovariance ? transform(whiteningFor(cut).whitening, values) : values,
    );
  }

  /** A target at a fractional gate is shared between some gates, and is gathered from them in the same shares. */
  static gathered(
    cut: Cut,
    gate: number,
    seriesOf: (index: number) => Pick<ChannelSeries, 'channels' | 'values'>,
  ): ChannelSeries {
    const shares = gateShares(cut, gate);
    const scale = 1 / Math.sqrt(gatheredNoise(cut, shares));
    let sum: ChannelSeries | undefined;
    shares.forEach((share, index) => {
      if (share === 0) return;
      const { channels, values } = seriesOf(index);
      const to = (sum ??= new ChannelSeries(channels, new Float64Array(values.length))).values;
      for (let at = 0, factor = scale * share; at < to.length; at++) to[at] += factor * values[at];
    });
    return sum!;
  }

  /** Summed over the channels. */
  powerAt(sample: number): number {
    let sum = 0;
    for (let i = 2 * sample * this.channels; i < 2 * (sample + 1) * this.channels; i++) sum += this.values[i] ** 2;
    return sum;
  }

  /** Each channel's output of the filter matched to a shape, scaled so that noise gives power 1. */
  filter(shape: Series, weights: ArrayLike<number>): Series {
    const { channels, values } = this;
    const out = new Float64Array(2 * channels);
    let noise = 0;
    for (let n = 0; n < this.samples; n++) {
      const re = shape[2 * n] * weights[n];
      const im = shape[2 * n + 1] * weights[n];
      if (re === 0 && im === 0) continue;
      noise += re * shape[2 * n] + im * shape[2 * n + 1];
      for (let i = 0, at = 2 * n * channels; i < out.length; i += 2, at += 2) {
        out[i] += re * values[at] + im * values[at + 1];
        out[i + 1] += re * values[at + 1] - im * values[at];
      }
    }
    return out.map((value) => value / Math.sqrt(noise) || 0);
  }

  /** The channels summed in phase for a source with the given amplitudes. Its noise has power 1. */
  beam(amplitudes: Series): Series {
    const { channels, values } = this;
    const scale = 1 / Math.sqrt(energy(amplitudes) || 1);
    const beam = new Float64Array(2 * this.samples);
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
