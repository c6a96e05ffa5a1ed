import { median } from '../../dsp/statistics/median.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { Radar } from '../../radar/station.js';

/** One pulse in this many is looked at. */
const PULSE_STEP = 16;
/** A converter's two limits differ by one step, which is less than this share of them. */
const SAME_SHARE = 0.001;
/** Among fewer pulses, the largest value alone is too great a share. */
const LEAST_PULSES = 50;

/**
 * Counts the samples that lie at their channel's largest value. Noise reaches that once, but a converter that clips
 * returns to it again and again, whatever its number of bits.
 */
export class ClipCounter {
  private readonly largest: Float64Array;
  /** [channel][gate] */
  private readonly counts: Float64Array[];
  private pulses = 0;

  constructor({ receiver, link }: Radar) {
    this.largest = new Float64Array(receiver.antennas.length);
    this.counts = receiver.antennas.map(() => new Float64Array(link.gates));
  }

  add({ samples, pulses }: PulseRun): void {
    const { largest, counts } = this;
    const gates = counts[0].length;
    for (let pulse = 0; pulse < pulses; pulse += PULSE_STEP, this.pulses++) {
      for (let gate = 0, at = 2 * pulse * gates * largest.length; gate < gates; gate++) {
        for (let channel = 0; channel < largest.length; channel++, at += 2) {
          const size = Math.max(Math.abs(samples[at]), Math.abs(samples[at + 1]));
          if (size > largest[channel] * (1 + SAME_SHARE)) {
            largest[channel] = size;
            counts[channel].fill(0);
          }
          if (size > largest[channel] * (1 - SAME_SHARE)) counts[channel][gate]++;
        }
      }
    }
  }

  /** For each channel, in the median gate, so that the transmitted pulse does not count. */
  shares(): number[] {
    return this.counts.map((counts) =>
      this.pulses < LEAST_PULSES ? 0 : Math.max(median(counts.slice()) - 1, 0) / this.pulses,
    );
  }
}
