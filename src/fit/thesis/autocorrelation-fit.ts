import FFT from 'fft.js';
import { leastSquares } from '../../dsp/statistics/least-squares.js';
import { wrapRad } from '../../radar/geometry.js';
import type { GateSeries } from './gate-series.js';
import { phaseAt, powerAt, type Series } from '../series.js';

/** Limit: decay rates, in e-foldings a pulse, between which the model can be computed. */
const DECAY_RATES = { least: 1e-6, most: 2 };

export interface AutocorrelationFit {
  /** `A'`, near 1 for a good fit. */
  scale: number;
  decayPerSample: number;
  cyclesPerSample: number;
}

/** Averaged over the channels, less the noise at lag 0, and 1 there (thesis, equations 13 to 15). */
function autocorrelation({ channels, values }: GateSeries, first: number, count: number): Series {
  const size = 2 ** Math.ceil(Math.log2(2 * count));
  const fft = new FFT(size);
  const [padded, spectrum, power] = [0, 1, 2].map(() => new Float64Array(2 * size));
  for (let channel = 0; channel < channels; channel++) {
    for (let n = 0, at = 2 * (first * channels + channel); n < count; n++, at += 2 * channels) {
      padded[2 * n] = values[at];
      padded[2 * n + 1] = values[at + 1];
    }
    fft.transform(spectrum, padded);
    for (let bin = 0; bin < size; bin++) power[2 * bin] += powerAt(spectrum, bin) / channels;
  }
  fft.inverseTransform(spectrum, power);
  spectrum[0] -= count;
  return spectrum.slice(0, 2 * count).map((value) => value / spectrum[0]);
}

/** Step 10 of the method: Doppler and decay from the `count` samples that start at the peak. */
export function fitAutocorrelation(series: GateSeries, peak: number, count: number): AutocorrelationFit {
  const measured = autocorrelation(series, peak, count);
  const half = count >> 1;
  let turnedRad = 0;
  for (let lag = 1; lag <= half; lag++) turnedRad += wrapRad(phaseAt(measured, lag) - phaseAt(measured, lag - 1));
  const start = [
    1,
    Math.max(Math.log(series.powerAt(peak) / series.powerAt(peak + half)) / count, 1e-3), // equation 18
    turnedRad / (2 * Math.PI * half), // equation 19
  ];

  // Equation 16, with exp(-αk) K[k]/K[0] written as (exp(-αk) - exp(-α(2N - k))) / (1 - exp(-2αN)).
  const decayed = new Float64Array(2 * count + 1);
  const residuals = ([scale, decay, cycles]: Float64Array, out: Float64Array): void => {
    const factor = Math.exp(-Math.max(DECAY_RATES.least, Math.min(DECAY_RATES.most, decay)));
    decayed[0] = 1;
    for (let k = 1; k < decayed.length; k++) decayed[k] = decayed[k - 1] > 1e-30 ? decayed[k - 1] * factor : 0;
    const stepRe = Math.cos(2 * Math.PI * cycles);
    const stepIm = Math.sin(2 * Math.PI * cycles);
    for (let k = 0, re = scale / (1 - decayed[2 * count]), im = 0; k < count; k++) {
      const envelope = decayed[k] - decayed[2 * count - k];
      out[2 * k] = envelope * re - measured[2 * k];
      out[2 * k + 1] = envelope * im - measured[2 * k + 1];
      const turned = re * stepRe - im * stepIm;
      im = re * stepIm + im * stepRe;
      re = turned;
    }
  };
  const { parameters } = leastSquares({ size: 2 * count, residuals, steps: [1e-6, 1e-7, 1e-8] }, start, 1e-6);
  const [scale, decayPerSample, cycles] = parameters;
  return { scale, decayPerSample, cyclesPerSample: cycles - Math.round(cycles) };
}
