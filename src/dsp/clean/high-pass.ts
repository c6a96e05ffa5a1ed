import { copyOf, doubles } from '../slab.js';

/** Tuned on simulated sea clutter: a Chebyshev filter of the second kind, which passes from 2.4 times its stop band on. */
const DESIGN = { sections: 3, stopDb: 72 };

/** Derived: the numbers that one real series needs to remember. */
export const HIGH_PASS_STATE = 2 * DESIGN.sections;

/** Takes a band around zero Doppler shift out of a series of rows. The cleaning and the fit share it. */
export class HighPass {
  /** [section][b0, b1, a1, a2], where b2 is b0. */
  private readonly taps = new Float64Array(4 * DESIGN.sections);

  /** The stop band reaches from zero to `stopCycles` a sample, on either side. */
  constructor(stopCycles: number) {
    const order = 2 * DESIGN.sections;
    const spread = Math.asinh(10 ** (DESIGN.stopDb / 20)) / order;
    const edge = Math.tan(Math.PI * stopCycles);
    for (let section = 0; section < DESIGN.sections; section++) {
      // The analogue section (s² + zero²) / (s² + damping s + pole²), by the bilinear transform.
      const angle = (Math.PI * (2 * section + 1)) / (2 * order);
      const zero2 = (edge * Math.cos(angle)) ** 2;
      const damping = 2 * edge * Math.sinh(spread) * Math.sin(angle);
      const pole2 = damping ** 2 / 4 + zero2 * Math.cosh(spread) ** 2;
      const taps = [1 + zero2, 2 * (zero2 - 1), 2 * (pole2 - 1), 1 - damping + pole2];
      this.taps.set(
        taps.map((tap) => tap / (1 + damping + pole2)),
        4 * section,
      );
    }
  }

  /** Sets a state to what a value that had always been there would have left. */
  settle(value: number, state: Float64Array, at: number): void {
    const { taps } = this;
    for (let tap = 0; tap < taps.length; tap += 4, at += 2) {
      const out = (value * (2 * taps[tap] + taps[tap + 1])) / (1 + taps[tap + 2] + taps[tap + 3]);
      state[at] = out - taps[tap] * value;
      state[at + 1] = taps[tap] * value - taps[tap + 3] * out;
      value = out;
    }
  }

  /** Filters every `step`-th value from `first` on, in place. The state starts at index `at`. */
  run(values: Float64Array, first: number, step: number, state: Float64Array, at: number): void {
    for (let tap = 0; tap < this.taps.length; tap += 4, at += 2) {
      const b0 = this.taps[tap];
      const b1 = this.taps[tap + 1];
      const a1 = this.taps[tap + 2];
      const a2 = this.taps[tap + 3];
      let next = state[at];
      let later = state[at + 1];
      for (let n = first; n < values.length; n += step) {
        const out = b0 * values[n] + next;
        next = b1 * values[n] - a1 * out + later;
        later = b0 * values[n] - a2 * out;
        values[n] = out;
      }
      state[at] = next;
      state[at + 1] = later;
    }
  }

  /** Filters a `share` of a complex series that starts from silence, in place. */
  apply(series: Float64Array, share: number): Float64Array {
    const filtered = copyOf(series);
    for (let part = 0; part < 2; part++) this.run(filtered, part, 2, doubles(HIGH_PASS_STATE), 0);
    for (let at = 0; at < series.length; at++) series[at] += share * (filtered[at] - series[at]);
    return series;
  }
}
