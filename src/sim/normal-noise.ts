import type { Random } from './random.js';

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

/** Standard normal values in bulk. */
export class NormalNoise {
  private readonly bits: Int32Array;
  private readonly values: Float64Array;

  constructor(
    private readonly random: Random,
    pairs: number,
  ) {
    this.bits = new Int32Array(pairs);
    this.values = new Float64Array(2 * pairs);
  }

  /** The values are overwritten by the call after. */
  draw(): Float64Array {
    const { bits, values } = this;
    const normal = normalLevels();
    this.random.fill(bits);
    for (let pair = 0; pair < bits.length; pair++) {
      values[2 * pair] = normal[bits[pair] & 0xffff];
      values[2 * pair + 1] = normal[bits[pair] >>> 16];
    }
    return values;
  }
}
