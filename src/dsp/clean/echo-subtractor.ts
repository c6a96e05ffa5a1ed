import type { Chips } from '../../radar/waveform.js';
import { address, type Arena } from '../arena.js';
import { CodeFit, type DelayedCode } from '../decode/code-fit.js';
import { BATCH_PERIODS, type Periods } from '../decode/period-correlator.js';
import { median } from '../statistics/median.js';
import type { BurstBlanker } from './burst-blanker.js';

/** Limit: the gates that are subtracted at one time. */
const MOST_GATES = 16;
/** Derived: sidelobes of this SNR add about as much to a matched filter as one channel's noise does. */
const HARMLESS_SIDELOBE_SNR = 0.012;
/** Tuned on simulated noise: a gate also has to stand this many standard deviations over the noise. */
const SIGNIFICANCE = 6;
/** Derived: a gate with less than this share of the strongest one's power may be no more than its sidelobe. */
const OVER_SIDELOBES = 0.05;
/** Derived: each sweep over the gates leaves about this share of what the last one left, in power. */
const SWEEP = { leaves: 0.02, most: 5 };
/** Derived: from this multiple of the least SNR on, a Doppler shift of 20 Hz within a period of 10 ms matters. */
const TURNING = 8;

/**
 * Takes the direct waves and the strong echoes out of a continuous wave before it is decoded, since its codes leave
 * a thousandth of each in every gate. In each period, an echo has a free amplitude for each pair of antennas, and a
 * cubic in time follows its Doppler shift within the period. The gates are fitted in turn, until they have settled.
 */
export class EchoSubtractor {
  /** The gates that are subtracted, strongest first. */
  readonly gates = new Int32Array(MOST_GATES);
  count = 0;
  /** [place in `gates`][period][sender][listener][I, Q]: what has been taken out. */
  readonly amplitudes: Float32Array;
  private readonly direct: CodeFit;
  private readonly echo: CodeFit;
  /** One echo's samples in one period, and Legendre's polynomials over the period. */
  private readonly wave: Float32Array;
  private readonly ramps: Float32Array[];
  private readonly ranked: Float32Array;
  private readonly powers = new Float64Array(MOST_GATES);
  private readonly values: number;
  /** The SNR from which a gate is subtracted. */
  private readonly leastSnr: number;
  private noisePower = 0;

  constructor(
    private readonly arena: Arena,
    private readonly periods: Periods,
    private readonly blanker: BurstBlanker,
    codes: { own: readonly Chips[]; direct: readonly DelayedCode[]; gates: number },
  ) {
    const { listeners, length, stride } = periods;
    const channels = codes.own.length * listeners;
    this.direct = new CodeFit(arena, periods, codes.direct);
    this.echo = new CodeFit(
      arena,
      periods,
      codes.own.map((code) => ({ code, delay: 0 })),
    );
    this.values = 2 * channels;
    this.amplitudes = arena.floats(MOST_GATES * BATCH_PERIODS * this.values);
    this.wave = arena.floats(2 * listeners * stride);
    this.ranked = new Float32Array(codes.gates);
    this.ramps = [(x: number) => x, (x: number) => 3 * x * x - 1, (x: number) => (5 * x * x - 3) * x].map((ramp) => {
      const values = arena.floats(stride);
      for (let n = 0; n < length; n++) values[n] = ramp((2 * n + 1) / length - 1);
      return values;
    });
    const plainSnr = SIGNIFICANCE / Math.sqrt(BATCH_PERIODS * channels);
    this.leastSnr = Math.max((HARMLESS_SIDELOBE_SNR * length) / codes.own.length, plainSnr);
  }

  /** Starts on new periods, with the gates that were still strong in the last ones. */
  open(): void {
    const { gates, powers, amplitudes } = this;
    const held = this.count;
    for (let place = 0; place < held; place++) {
      powers[place] = this.powerOf(place * BATCH_PERIODS, BATCH_PERIODS);
    }
    this.count = 0;
    for (let place = 0; place < held; place++) {
      if (powers[place] > (1 + this.leastSnr / 2) * this.noisePower) this.insert(gates[place], powers[place]);
    }
    amplitudes.fill(0);
  }

  /** Fits one period, and leaves in it what is neither a direct wave nor in one of the gates. */
  subtract(period: number, first: boolean): void {
    const { blanker } = this;
    if (first) this.subtractDirect(period);
    for (let sweep = 0, left = Infinity; this.count > 0 && sweep < SWEEP.most && left > 1; sweep++) {
      let strongest = 0;
      for (let place = 0; place < this.count; place++) {
        strongest = Math.max(strongest, this.subtractGate(period, place));
      }
      this.subtractDirect(period);
      left = strongest * SWEEP.leaves ** (sweep + 1);
    }
    blanker.scan(period);
  }

  /** Adds the gates that stand out among the decoded energies of so many periods. Returns whether there were any. */
  addStrongGates(energies: Float32Array, periods: number): boolean {
    const { ranked } = this;
    const samples = (periods * this.values) / 2;
    ranked.set(energies);
    const floor = median(ranked);
    this.noisePower = floor / samples;
    let strongest = 0;
    for (let gate = 0; gate < energies.length; gate++) strongest = Math.max(strongest, energies[gate]);
    const least = Math.max(
      (1 + this.leastSnr * Math.sqrt(BATCH_PERIODS / periods)) * floor,
      OVER_SIDELOBES * strongest,
    );
    const held = this.count;
    ranked.set(energies);
    while (this.count < MOST_GATES) {
      let gate = 0;
      for (let other = 1; other < ranked.length; other++) if (ranked[other] > ranked[gate]) gate = other;
      if (!(ranked[gate] > least)) break;
      ranked[gate] = 0;
      if (this.gates.lastIndexOf(gate, this.count - 1) < 0 || this.count === 0) this.gates[this.count++] = gate;
    }
    return this.count > held;
  }

  reset(): void {
    this.count = this.noisePower = 0;
  }

  private subtractDirect(period: number): void {
    this.direct.subtract(period, 0);
    this.blanker.silence(period);
  }

  /** Returns the gate's SNR, in multiples of the least that is subtracted. */
  private subtractGate(period: number, place: number): number {
    const { samples, listeners, stride } = this.periods;
    const at = (place * BATCH_PERIODS + period) * this.values;
    this.echo.subtract(period, this.gates[place], this.amplitudes, at);
    this.blanker.silence(period);
    const strength = this.powerOf(place * BATCH_PERIODS + period, 1) / (this.leastSnr * this.noisePower);
    if (!(strength > TURNING)) return strength;
    this.echo.take(address(this.wave.fill(0)), this.gates[place], this.amplitudes, at);
    for (let first = 0; first < this.wave.length; first += 2 * stride) {
      const channel = address(samples, period * 2 * listeners * stride + first);
      for (const ramp of this.ramps) {
        this.arena.kernels.subtractRamped(channel, address(this.wave, first), address(ramp), stride);
      }
    }
    this.blanker.silence(period);
    return strength;
  }

  /** The mean power of a channel, over some of the sets of amplitudes. */
  private powerOf(first: number, sets: number): number {
    let sum = 0;
    for (let at = first * this.values; at < (first + sets) * this.values; at++) sum += this.amplitudes[at] ** 2;
    return (2 * sum) / (sets * this.values);
  }

  private insert(gate: number, power: number): void {
    const { gates, powers } = this;
    let place = this.count++;
    for (; place > 0 && powers[place - 1] < power; place--) {
      gates[place] = gates[place - 1];
      powers[place] = powers[place - 1];
    }
    gates[place] = gate;
    powers[place] = power;
  }
}
