import type { Samples } from '../radar/pulse.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import { polar, type Complex } from './pulse-field.js';
import { Random } from './random.js';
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
  driftRadPerS: number;
  driftPhaseRad: number;
}

const LEVELS = 2 ** 16;
let levels: Float32Array | undefined;

/**
 * Equally likely values of a standard normal variable: its quantiles, out to 4.3. Every sample picks one with
 * 16 fresh random bits, so the table quantises the noise but cannot make it repeat or correlate.
 */
function normalLevels(): Float32Array {
  if (levels) return levels;
  levels = new Float32Array(LEVELS);
  const step = 2e-5;
  for (let x = step / 2, below = 0, level = 0; level < LEVELS / 2; x += step) {
    below += (LEVELS * step * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
    if (below < level + 0.5) continue;
    levels[2 * level] = x;
    levels[2 * level++ + 1] = -x;
  }
  return levels;
}

const INT16_MAX = 32_767;

/** The receiver: each channel's gain, phase, noise and DC offset, and then the converter. */
export class FrontEnd {
  private readonly channels: Channel[];
  private readonly random: Random;
  private readonly bits: Int32Array;

  constructor(
    private readonly radar: Radar,
    private readonly scene: Scene,
  ) {
    const { seed, flaws, dcOffset, noiseCounts } = scene;
    this.random = new Random(seed, 'noise');
    this.bits = new Int32Array(valuesPerPulse(radar) / 2);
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
        // Far quicker than the sky's daily swing, so that a short scene shows the whole of it.
        driftRadPerS: (2 * Math.PI) / random.uniform(200, 900),
        driftPhaseRad: random.angleRad(),
      };
    });
  }

  truth(): ChannelTruth[] {
    return this.channels.map(({ gain, phaseOffsetDeg, noiseDb }) => ({ gain, phaseOffsetDeg, noiseDb }));
  }

  /** Turns one pulse's field into samples, from `offset` on. Returns whether the converter overflowed. */
  convert(field: Float32Array, timeS: number, samples: Samples, offset: number): boolean {
    const { bits, channels, scene } = this;
    const normal = normalLevels();
    const whole = samples instanceof Int16Array;
    const sign = this.radar.link.conjugate ? -1 : 1;
    let overflow = false;
    this.random.fill(bits);
    for (let index = 0; index < channels.length; index++) {
      const { response, dc, noiseDb, driftRadPerS, driftPhaseRad } = channels[index];
      const driftDb = scene.flaws.noiseDriftDb * Math.sin(driftRadPerS * timeS + driftPhaseRad);
      const deviation = scene.noiseCounts * amplitudeOf(noiseDb + driftDb);
      const [re, im, dcI, dcQ] = [response[0], response[1], dc[0], dc[1]];
      for (let cell = index; cell < bits.length; cell += channels.length) {
        const at = 2 * cell;
        let i = field[at] * re - field[at + 1] * im + deviation * normal[bits[cell] & 0xffff] + dcI;
        let q = sign * (field[at] * im + field[at + 1] * re) + deviation * normal[bits[cell] >>> 16] + dcQ;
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
    return overflow;
  }
}
