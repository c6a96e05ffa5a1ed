/** Tuned on simulated sea clutter: a Chebyshev filter of the second kind, which passes from 2.4 times its stop band on. */
const DESIGN = { sections: 3, stopDb: 72 };

/** Takes a band around zero Doppler shift out of a series of rows. The cleaning and the fit share it. */
export class HighPass {
  /** [section][b0, b1, a1, a2], where b2 is b0. */
  readonly taps = new Float64Array(4 * DESIGN.sections);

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

  /** What each section remembers, two numbers each, of a value of 1 that has always been there. */
  settled(): number[] {
    const { taps } = this;
    const state: number[] = [];
    for (let tap = 0, value = 1; tap < taps.length; tap += 4) {
      const out = (value * (2 * taps[tap] + taps[tap + 1])) / (1 + taps[tap + 2] + taps[tap + 3]);
      state.push(out - taps[tap] * value, taps[tap] * value - taps[tap + 3] * out);
      value = out;
    }
    return state;
  }
}
