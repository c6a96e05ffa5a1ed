import type { Link } from '../../radar/station.js';
import { waveformOf, type Chips } from '../../radar/waveform.js';
import { median } from '../statistics/median.js';

/** Limit: this many pulses running are looked at, this often. */
const LOOK = { pulses: 4, everyS: 0.2 };
/** Derived: a gate with this many times the median power holds an echo that decodes far over the noise. */
const LOUD_OVER_MEDIAN = 8;
/** Derived: the wrong code of a short complementary pair keeps about 60 % of the power, and a longer one less. */
const PLAINLY_BETTER = 1.2;
/** Tuned on simulated skies: an echo votes once in this long; an offset needs so many of the last votes, and this share. */
const VOTES = { apartS: 3, kept: 12, least: 3, share: 0.7 };

/**
 * Notices a wrong `codeOffset`, which would put every echo at a wrong range. The pulses of a strong echo are decoded
 * with every offset, and the one that gathers most power into one gate gets its vote.
 */
export class CodeOffsetCheck {
  betterOffset: number | undefined;
  private readonly turns: Chips[];
  private readonly powers: Float32Array;
  private readonly ranked: Float32Array;
  /** [offset][gate]: the decoded power around the echo. */
  private readonly gathered: Float64Array;
  private readonly votes = new Int32Array(VOTES.kept).fill(-1);
  private readonly configured: number;
  private readonly everyPulses: number;
  private readonly length: number;
  /** Of the echo that is being looked at; -1 if there is none. */
  private gate = -1;
  private last = { gate: -Infinity, counter: -Infinity };

  constructor(
    private readonly link: Link,
    private readonly listeners: number,
  ) {
    const { codes, length, cycle } = waveformOf(link);
    this.turns = codes[0];
    this.length = length;
    this.configured = (((link.codeOffset ?? 0) % cycle) + cycle) % cycle;
    this.everyPulses = Math.max(Math.round(LOOK.everyS * link.prfHz), LOOK.pulses);
    this.powers = new Float32Array(link.gates);
    this.ranked = new Float32Array(link.gates);
    this.gathered = new Float64Array(cycle * 2 * length);
  }

  /** Takes every pulse, as [gate][listener][I, Q] with a code's length after its last gate. */
  examine(samples: Float32Array, counter: number): void {
    const step = ((counter % this.everyPulses) + this.everyPulses) % this.everyPulses;
    if (step === 0) this.gate = this.loudestGate(samples, counter);
    if (this.gate < 0 || step >= LOOK.pulses) return;
    this.gather(samples, counter);
    if (step === LOOK.pulses - 1) this.vote(counter);
  }

  private loudestGate(samples: Float32Array, counter: number): number {
    const { powers, last } = this;
    const planes = 2 * this.listeners;
    powers.fill(0);
    let loudest = 0;
    for (let gate = 0; gate < powers.length; gate++) {
      for (let at = gate * planes; at < (gate + 1) * planes; at++) powers[gate] += samples[at] ** 2;
      if (powers[gate] > powers[loudest]) loudest = gate;
    }
    this.ranked.set(powers);
    this.gathered.fill(0);
    const voted =
      Math.abs(loudest - last.gate) <= this.length && Math.abs(counter - last.counter) < VOTES.apartS * this.link.prfHz;
    return !voted && powers[loudest] > LOUD_OVER_MEDIAN * median(this.ranked) ? loudest : -1;
  }

  private gather(samples: Float32Array, counter: number): void {
    const { turns, length } = this;
    const planes = 2 * this.listeners;
    const first = this.gate - length - (length >> 1) + 1;
    for (let offset = 0; offset < turns.length; offset++) {
      const { re, im } = turns[(((counter + offset) % turns.length) + turns.length) % turns.length];
      for (let gate = Math.max(first, 0); gate < Math.min(first + 2 * length, this.link.gates); gate++) {
        for (let plane = 0; plane < planes; plane += 2) {
          let sumRe = 0;
          let sumIm = 0;
          for (let chip = 0, at = gate * planes + plane; chip < length; chip++, at += planes) {
            sumRe += re[chip] * samples[at] + im[chip] * samples[at + 1];
            sumIm += re[chip] * samples[at + 1] - im[chip] * samples[at];
          }
          this.gathered[offset * 2 * length + gate - first] += sumRe * sumRe + sumIm * sumIm;
        }
      }
    }
  }

  private vote(counter: number): void {
    const { votes, length, configured } = this;
    const peaks = this.turns.map((_, offset) =>
      Math.max(...this.gathered.subarray(offset * 2 * length, (offset + 1) * 2 * length)),
    );
    const best = Math.max(...peaks);
    this.last = { gate: this.gate, counter };
    this.gate = -1;
    votes.copyWithin(1, 0);
    votes[0] = best > PLAINLY_BETTER * peaks[configured] ? peaks.indexOf(best) : configured;
    const cast = votes.filter((vote) => vote >= 0);
    const wins = (offset: number): boolean =>
      cast.filter((vote) => vote === offset).length >= Math.max(VOTES.least, VOTES.share * cast.length);
    this.betterOffset = cast.find((offset) => offset !== configured && wins(offset));
  }
}
