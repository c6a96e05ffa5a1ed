import { waveformOf } from '../../../radar/waveform.js';
import type { PulseGrid } from './pulse-grid.js';
import type { SampleWindow } from './sample-window.js';

/** Noise or a spark seldom holds both I and Q at the lower limit for longer. A lost packet has hundreds of samples. */
const CHANCE_CLIPPING_SAMPLES = 8;

/**
 * Whether a recorder filled in some of the gates from `firstSample` on. It fills with NaN or with the smallest integer,
 * in every channel. A clipped converter gives that integer too, but only briefly, or in the same gates of each pulse.
 */
export function hasPadding(window: SampleWindow, firstSample: number, grid: PulseGrid): boolean {
  const { samples, padding, width } = window;
  if (padding === undefined) return false;
  const isFilled = (sample: number): boolean => {
    if (sample < window.start || sample >= window.end) return false;
    const at = window.indexOf(sample);
    for (let i = at; i < at + width; i++) if (!Object.is(samples[i], padding)) return false;
    return true;
  };
  const period = Math.round(grid.period);
  const { continuous, length } = waveformOf(grid.link);
  const briefSamples = (CHANCE_CLIPPING_SAMPLES + (continuous ? 0 : length)) / (width / 2);

  for (let sample = firstSample; sample < firstSample + grid.link.gates; sample++) {
    const value = samples[window.indexOf(sample)];
    if ((value !== padding && !Number.isNaN(value)) || !isFilled(sample)) continue;
    if (Number.isNaN(padding)) return true;
    let [from, to] = [sample, sample + 1];
    while (to - from < period && isFilled(from - 1)) from--;
    while (to - from < period && isFilled(to)) to++;
    if (to - from >= period) return true;
    const recursAt = (shift: number): boolean => {
      let alike = 0;
      for (let other = from + shift; other < to + shift; other++) if (isFilled(other)) alike++;
      return 2 * alike > to - from;
    };
    if (to - from > briefSamples && !recursAt(-period) && !recursAt(period)) return true;
    sample = to;
  }
  return false;
}
