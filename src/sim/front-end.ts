import type { Samples } from '../radar/pulse.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import { polar, type Complex } from './complex.js';
import { NormalNoise } from './normal-noise.js';
import type { PulseField } from './pulse-field.js';
import { Random } from './random.js';
import { filterGates } from './receiver-filter.js';
import type { Scene } from './scene.js';
import { amplitudeOf } from './stage.js';

/** The truth about one channel of the receiver. */
export interface ChannelTruth {
  gain: number;
  /** With the error that the radar's description does not know of. */
  phaseOffsetDeg: number;
  /** Over the nominal noise power, before the drift. */
  noiseDb: number;
}

interface Channel extends ChannelTruth {
  response: Complex;
  dc: Complex;
  /** The output is `z + image × conj(z)`. */
  image: Complex;
  driftRadPerS: number;
  driftPhaseRad: number;
}

const INT16_MAX = 32_767;

/** The receiver: each channel's gain, phase, noise, I/Q image and DC offset, and then the converter. */
export class FrontEnd {
  private readonly channels: Channel[];
  private readonly white: NormalNoise;
  private readonly filtered: Float64Array;

  constructor(
    private readonly radar: Radar,
    private readonly scene: Scene,
    private readonly field: PulseField,
  ) {
    const { seed, flaws, dcOffset, noiseCounts } = scene;
    this.white = new NormalNoise(new Random(seed, 'noise'), field.noiseGates * radar.receiver.antennas.length);
    this.filtered = new Float64Array(valuesPerPulse(radar));
    const drawn = radar.receiver.antennas.map((_, index) => {
      const random = new Random(seed, 'channel', index);
      return { random, gain: Math.exp(random.normal(0, flaws.gainShare)), noiseDb: random.normal(0, flaws.noiseDb) };
    });
    // The channels' mean SNR stays the nominal one, or a lucky receiver would make a scene easier.
    const meanSnr = drawn.reduce((sum, each) => sum + (each.gain / amplitudeOf(each.noiseDb)) ** 2, 0) / drawn.length;
    this.channels = drawn.map(({ random, noiseDb, ...each }, index) => {
      const gain = each.gain / Math.sqrt(meanSnr);
      const phaseErrorDeg = random.normal(0, flaws.phaseErrorDeg);
      const counts = (gain * noiseCounts * Math.SQRT2) / (radar.link.integrations ?? 1);
      return {
        gain,
        phaseOffsetDeg: radar.receiver.antennas[index].phaseOffsetDeg + phaseErrorDeg,
        noiseDb,
        response: polar(counts, phaseErrorDeg * RAD_PER_DEG),
        dc: polar(dcOffset * noiseCounts, random.angleRad()),
        image: polar(amplitudeOf(scene.imageDb ?? -Infinity), new Random(seed, 'image', index).angleRad()),
        // Far quicker than the sky's daily swing, so that a short scene shows the whole of it.
        driftRadPerS: (2 * Math.PI) / random.uniform(200, 900),
        driftPhaseRad: random.angleRad(),
      };
    });
  }

  truth(): ChannelTruth[] {
    return this.channels.map(({ gain, phaseOffsetDeg, noiseDb }) => ({ gain, phaseOffsetDeg, noiseDb }));
  }

  /** Turns the field of the present pulse into samples, from `offset` on. Returns whether the converter overflowed. */
  convert(timeS: number, samples: Samples, offset: number): boolean {
    const { channels, scene } = this;
    const field = this.field.values;
    const stride = 2 * channels.length;
    const noise = this.drawNoise(stride);
    if (this.radar.link.frequencyOffsetHz) this.detune(timeS, stride);
    const whole = samples instanceof Int16Array;
    const sign = this.radar.link.conjugate ? -1 : 1;
    let overflow = false;
    for (let index = 0; index < channels.length; index++) {
      const { response, dc, image, noiseDb, driftRadPerS, driftPhaseRad } = channels[index];
      const driftDb = scene.flaws.noiseDriftDb * Math.sin(driftRadPerS * timeS + driftPhaseRad);
      const deviation = scene.noiseCounts * amplitudeOf(noiseDb + driftDb);
      const [re, im, dcI, dcQ] = [response[0], response[1], dc[0], dc[1]];
      const [gainI, gainQ, skew] = [1 + image[0], 1 - image[0], image[1]];
      for (let at = 2 * index; at < field.length; at += stride) {
        const trueI = field[at] * re - field[at + 1] * im + deviation * noise[at];
        const trueQ = sign * (field[at] * im + field[at + 1] * re) + deviation * noise[at + 1];
        let i = gainI * trueI + skew * trueQ + dcI;
        let q = gainQ * trueQ + skew * trueI + dcQ;
        if (whole) {
          if (Math.abs(i) > INT16_MAX || Math.abs(q) > INT16_MAX) {
            overflow = true;
            i = Math.max(-INT16_MAX, Math.min(INT16_MAX, i));
            q = Math.max(-INT16_MAX, Math.min(INT16_MAX, q));
          }
          // Rounds as Math.round does, in a fraction of its time.
          samples[offset + at] = ((i + 32_768.5) | 0) - 32_768;
          samples[offset + at + 1] = ((q + 32_768.5) | 0) - 32_768;
        } else {
          samples[offset + at] = i;
          samples[offset + at + 1] = q;
        }
      }
    }
    for (const gate of this.field.blankedGates) samples.fill(0, offset + gate * stride, offset + (gate + 1) * stride);
    return overflow;
  }

  /** Transmitter and receiver differ in frequency, which shifts all that is heard. */
  private detune(timeS: number, stride: number): void {
    const { frequencyOffsetHz = 0, gateSpacingS, gates } = this.radar.link;
    const field = this.field.values;
    for (let gate = 0; gate < gates; gate++) {
      const [re, im] = polar(1, 2 * Math.PI * frequencyOffsetHz * (timeS + gate * gateSpacingS));
      for (let at = gate * stride; at < (gate + 1) * stride; at += 2) {
        const turned = field[at] * re - field[at + 1] * im;
        field[at + 1] = field[at] * im + field[at + 1] * re;
        field[at] = turned;
      }
    }
  }

  private drawNoise(stride: number): Float64Array {
    const { noiseTaps } = this.field.filter;
    if (noiseTaps.length === 1) return this.white.draw();
    filterGates(noiseTaps, this.white.draw(), stride, this.filtered);
    return this.filtered;
  }
}
