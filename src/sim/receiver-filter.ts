/** A Gaussian's full width at half its height, in standard deviations. */
const WIDTH_IN_DEVIATIONS = Math.sqrt(8 * Math.LN2);
/** The response to a chip is tabulated at this many points a gate. */
const STEPS = 256;
/** Leaving out smaller taps changes the noise's correlation by a per cent or two at most. */
const LEAST_TAP = 0.006;
const SPECTRUM_POINTS = 512;

/** The filter before the sampler. It shapes each chip of an echo, and makes neighbouring gates share noise. */
export interface ReceiverFilter {
  /** A chip is felt up to this many gates beyond the two that it lies between. */
  readonly reach: number;
  /** What a gate sees of a chip that lies `gates` away, where the noise has power 1. */
  response(gates: number): number;
  /** Symmetric taps that give white noise the filter's correlation, and keep its power. */
  readonly noiseTaps: Float64Array;
}

/** A filter matched to one chip has a triangular response, and leaves the gates' noise independent. */
export const MATCHED_FILTER: ReceiverFilter = {
  reach: 0,
  response: (gates) => Math.max(0, 1 - Math.abs(gates)),
  noiseTaps: Float64Array.of(1),
};

/** The square root of the sampled noise's spectrum, as taps. Sampling the Gaussian itself would miss its aliases. */
function noiseTapsOf(deviation: number): Float64Array {
  const lags = Math.ceil(12 * deviation);
  const angles = Array.from({ length: SPECTRUM_POINTS }, (_, i) => (Math.PI * (i + 0.5)) / SPECTRUM_POINTS);
  const gains = angles.map((angle) => {
    let power = 1;
    for (let lag = 1; lag <= lags; lag++) power += 2 * Math.exp(-((lag / deviation / 2) ** 2)) * Math.cos(lag * angle);
    return Math.sqrt(Math.max(0, power));
  });
  const side = Array.from({ length: lags + 1 }, (_, lag) =>
    gains.reduce((sum, gain, i) => sum + gain * Math.cos(lag * angles[i]), 0),
  );
  const kept = side.slice(0, side.findLastIndex((tap) => Math.abs(tap) > LEAST_TAP * side[0]) + 1);
  const taps = [...kept.slice(1).reverse(), ...kept];
  const size = Math.hypot(...taps);
  return Float64Array.from(taps, (tap) => tap / size);
}

/** A filter whose impulse response is a Gaussian, `widthGates` wide at half its height. */
export function gaussianFilter(widthGates: number): ReceiverFilter {
  const deviation = widthGates / WIDTH_IN_DEVIATIONS;
  const reach = Math.ceil(4 * deviation);
  // The response to a step, from the middle of its rise on, less a half.
  const risen = new Float64Array((reach + 2) * STEPS);
  for (let step = 1; step < risen.length; step++) {
    risen[step] = risen[step - 1] + Math.exp(-0.5 * ((step - 0.5) / STEPS / deviation) ** 2);
  }
  const edge = (gates: number): number => {
    const position = Math.min(Math.abs(gates) * STEPS, risen.length - 2);
    const step = Math.floor(position);
    const value = risen[step] + (position - step) * (risen[step + 1] - risen[step]);
    return (Math.sign(gates) * value) / (2 * risen[risen.length - 1]);
  };
  // It passes `1 / (2 σ √π)` of the noise that a matched filter does, so at equal noise an echo pays for the mismatch.
  const gain = Math.sqrt(2 * deviation * Math.sqrt(Math.PI));
  return {
    reach,
    response: (gates) => gain * (edge(gates + 0.5) - edge(gates - 0.5)),
    noiseTaps: noiseTapsOf(deviation),
  };
}

/** Filters `white` along its gates, which are `stride` values apart. It has `taps.length - 1` more gates than `out`. */
export function filterGates(taps: Float64Array, white: Float64Array, stride: number, out: Float64Array): void {
  const half = taps.length >> 1;
  const middle = half * stride;
  const { length } = out;
  // Most filters need five taps at most, which take one pass. A lag that there is no tap for reads the middle again.
  const tap0 = taps[half];
  const tap1 = half >= 1 ? taps[half + 1] : 0;
  const tap2 = half >= 2 ? taps[half + 2] : 0;
  const by1 = Math.min(1, half) * stride;
  const by2 = Math.min(2, half) * stride;
  for (let at = 0, from = middle; at < length; at++, from++) {
    out[at] =
      tap0 * white[from] +
      tap1 * (white[from - by1] + white[from + by1]) +
      tap2 * (white[from - by2] + white[from + by2]);
  }
  for (let lag = 3; lag <= half; lag++) {
    const [tap, by] = [taps[half + lag], lag * stride];
    for (let at = 0, from = middle; at < length; at++, from++) out[at] += tap * (white[from - by] + white[from + by]);
  }
}
