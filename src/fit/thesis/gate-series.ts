import { doubles } from '../../dsp/slab.js';
import type { Cut } from '../../radar/cut.js';
import { liveChannels } from '../channel-series.js';

/** The live channels of one of a cut's gates, in units of their noise. */
export class GateSeries {
  readonly channels: number;
  readonly samples: number;
  /** [sample][channel][I, Q] */
  readonly values: Float64Array;

  constructor(cut: Cut, index: number) {
    const live = liveChannels(cut);
    const { voltages } = cut;
    this.channels = live.length;
    this.samples = cut.samples;
    const values = (this.values = doubles(2 * cut.samples * live.length));
    for (let place = 0; place < live.length; place++) {
      const scale = 1 / Math.sqrt(cut.noisePower[live[place]]);
      let from = 2 * (index * cut.samples * cut.channels + live[place]);
      for (let to = 2 * place; to < values.length; to += 2 * live.length, from += 2 * cut.channels) {
        values[to] = scale * voltages[from];
        values[to + 1] = scale * voltages[from + 1];
      }
    }
  }

  /** Summed over the channels. */
  powerAt(sample: number): number {
    let sum = 0;
    for (let i = 2 * sample * this.channels; i < 2 * (sample + 1) * this.channels; i++) sum += this.values[i] ** 2;
    return sum;
  }
}
