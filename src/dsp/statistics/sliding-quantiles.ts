// Derived: a float's bits rise with its value, so its exponent and first four mantissa bits number a histogram
// bin, 16 to the octave, with no logarithm taken.
const MANTISSA_BITS_DROPPED = 19;
const BINS_PER_OCTAVE = 16;
const LOWEST_OCTAVE = -2;
const BINS = 40 * BINS_PER_OCTAVE;
const FIRST_BIN = (127 + LOWEST_OCTAVE) * BINS_PER_OCTAVE;

/** Derived: the widest bin, as a share of its value. */
export const BIN_WIDTH = 1 / BINS_PER_OCTAVE;

/**
 * Quantiles of the last `length` values of many series of powers, from a histogram for each.
 * Between 2⁻² and 2³⁸ they are right to within a bin, which is at most 6 % wide.
 */
export class SlidingQuantiles {
  /** The values in each series' window. */
  count = 0;
  private readonly counts: Uint32Array;
  private readonly history: Uint16Array;
  private readonly filled: Uint8Array;
  private readonly latest: Float32Array;
  private readonly latestBits: Int32Array;
  private next = 0;

  constructor(
    private readonly series: number,
    readonly length: number,
  ) {
    this.counts = new Uint32Array(series * BINS);
    this.history = new Uint16Array(series * length);
    this.filled = new Uint8Array(length);
    this.latest = new Float32Array(series);
    this.latestBits = new Int32Array(this.latest.buffer);
  }

  /** Adds `values[offset + i]` to series `i`. */
  add(values: Float32Array, offset: number): void {
    const { counts, history, latest, latestBits, series } = this;
    const slot = this.advance();
    for (let i = 0; i < series; i++) latest[i] = values[offset + i];
    for (let i = 0; i < series; i++) {
      const bin = Math.max(0, Math.min(BINS - 1, (latestBits[i] >> MANTISSA_BITS_DROPPED) - FIRST_BIN));
      counts[bin * series + i]++;
      history[slot * series + i] = bin;
    }
    this.filled[slot] = 1;
    this.count++;
  }

  /** Moves the window on by one step that has no values, and returns the slot that this frees. */
  advance(): number {
    const { counts, history, series } = this;
    const slot = this.next;
    this.next = (slot + 1) % this.length;
    if (this.filled[slot]) {
      for (let i = 0; i < series; i++) counts[history[slot * series + i] * series + i]--;
      this.filled[slot] = 0;
      this.count--;
    }
    return slot;
  }

  /** The value below which `probability` of a series' window lies. NaN while the window is empty. */
  quantile(index: number, probability: number): number {
    let wanted = probability * this.count;
    for (let bin = 0; bin < BINS; bin++) {
      const inBin = this.counts[bin * this.series + index];
      if (inBin > 0 && inBin >= wanted) {
        const mantissa = 1 + ((bin % BINS_PER_OCTAVE) + wanted / inBin) / BINS_PER_OCTAVE;
        return mantissa * 2 ** (LOWEST_OCTAVE + Math.floor(bin / BINS_PER_OCTAVE));
      }
      wanted -= inBin;
    }
    return NaN;
  }

  reset(): void {
    this.counts.fill(0);
    this.filled.fill(0);
    this.count = 0;
  }
}
