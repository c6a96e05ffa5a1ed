import type { Cut } from '../radar/cut.js';
import { energy, type Series } from './series.js';

/** The channels that were in use when a cut was made. */
export function liveChannels(cut: Cut): number[] {
  return cut.noisePower.flatMap((power, channel) => (power > 0 ? [channel] : []));
}

/** The noise power of `(1 - part) × one gate + part × the next`, over that of one gate. */
export function mixedNoise(part: number, gateCorrelation: number): number {
  return (1 - part) ** 2 + part ** 2 + 2 * part * (1 - part) * gateCorrelation;
}

/** The live channels of a cut at one range, each scaled so that its noise has power 1. */
export class ChannelSeries {
  readonly channels: number;
  readonly samples: number;
  /** [sample][channel][I, Q] */
  readonly values: Float64Array;

  /** A target at a fractional gate is shared between two gates, and is gathered from them in the same shares. */
  constructor(cut: Cut, gate: number) {
    const live = liveChannels(cut);
    const index = Math.floor(gate) - cut.firstGate;
    const part = gate - Math.floor(gate);
    const gateValues = cut.samples * cut.channels * 2;
    const next = part > 0 ? gateValues : 0;
    this.channels = live.length;
    this.samples = cut.samples;
    const values = (this.values = new Float64Array(cut.samples * live.length * 2));
    const { voltages } = cut;
    live.forEach((channel, place) => {
      const scale = 1 / Math.sqrt(cut.noisePower[channel] * mixedNoise(part, cut.gateCorrelation ?? 0));
      const lower = scale * (1 - part);
      const upper = scale * part;
      let from = index * gateValues + 2 * channel;
      for (let to = 2 * place; to < values.length; to += 2 * live.length, from += 2 * cut.channels) {
        values[to] = lower * voltages[from] + upper * voltages[from + next];
        values[to + 1] = lower * voltages[from + 1] + upper * voltages[from + next + 1];
      }
    });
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
