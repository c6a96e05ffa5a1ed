import { copyOf, doubles } from '../../dsp/slab.js';
import type { Cut } from '../../radar/cut.js';
import { powerAt, type Series } from '../series.js';

/** Tuned on simulated pairs of meteors: the time on either side, and standard deviations, that show a second source. */
const SMOOTHING_S = 0.032;
const SIGNIFICANCE = 5;
/** Tuned on simulated skies: the share of an echo's own power that may show in each of the other beams. */
const OWN_LEAK = 0.03;
/** Tuned on simulated skies: a foreign echo is coherent, so it disturbs more than noise of its mean power. */
const DISTURBANCE = 4;

/**
 * Sample weights that set aside the times at which another source shares the echo's gate. What comes from
 * another direction shows outside the echo's beam, which tells how much of it to expect inside.
 * `power` is that of all the channels together.
 */
export function discountForeignEchoes(
  beam: Series,
  power: Float64Array,
  channels: number,
  { weights, sampleRateHz }: Cut,
): Float64Array {
  const side = Math.ceil(SMOOTHING_S * sampleRateHz);
  const discounted = copyOf(weights);
  const otherBeams = channels - 1;
  if (otherBeams === 0) return discounted;
  const sums = doubles(power.length + 1);
  for (let n = 0; n < power.length; n++) {
    const inside = powerAt(beam, n);
    sums[n + 1] = sums[n] + weights[n] * ((power[n] - inside) / otherBeams - OWN_LEAK * inside);
  }
  for (let n = 0; n < power.length; n++) {
    const first = Math.max(n - side, 0);
    const end = Math.min(n + side + 1, power.length);
    const excess = (sums[end] - sums[first]) / (end - first) - 1;
    if (excess > SIGNIFICANCE / Math.sqrt(otherBeams * (end - first))) discounted[n] /= 1 + DISTURBANCE * excess;
  }
  return discounted;
}
