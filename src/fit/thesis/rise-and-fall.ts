import { median } from '../../dsp/statistics/median.js';
import type { GateSeries } from './gate-series.js';

/** An echo's power profile, in samples of its cut. */
export interface RiseAndFall {
  peak: number;
  rise: number;
  fall: number;
  /** Powers over the noise of one averaged step. */
  peakPower: number;
  medianBefore: number;
  /** The floor was not reached on one side before the data stopped. */
  truncated: boolean;
}

/** Step 9 of the method, on the power after averaging `step` samples coherently. */
export function riseAndFall(series: GateSeries, weights: Float32Array, step: number): RiseAndFall {
  const planes = 2 * series.channels;
  const power = Float64Array.from({ length: Math.floor(series.samples / step) }, (_, index) => {
    let present = 0;
    let sum = 0;
    for (let n = index * step; n < (index + 1) * step; n++) present += weights[n];
    for (let plane = 0; plane < planes; plane++) {
      let total = 0;
      for (let n = index * step; n < (index + 1) * step; n++) total += series.values[n * planes + plane];
      sum += total * total;
    }
    return sum / (series.channels * present);
  });

  // Steps that lie wholly in a gap are NaN.
  const peak = power.reduce((best, value, index) => (value <= power[best] || Number.isNaN(value) ? best : index), 0);
  const medianOf = (part: Float64Array): number => median(part.filter((value) => !Number.isNaN(value)));
  const medianBefore = medianOf(power.subarray(0, peak));
  const floor = Math.min(medianBefore, medianOf(power.subarray(peak)));
  const stepsToFloor = (sense: number): { steps: number; missing: number } => {
    let steps = 1;
    let missing = 0;
    for (let at = peak + sense; at >= 0 && at < power.length && !(power[at] <= floor); at += sense, steps++) {
      if (Number.isNaN(power[at])) missing++;
    }
    return { steps, missing };
  };
  const rise = stepsToFloor(-1);
  const fall = stepsToFloor(1);
  return {
    peak: peak * step,
    rise: Math.min(rise.steps, peak) * step,
    fall: fall.steps * step,
    peakPower: power[peak],
    medianBefore,
    truncated: Number.isNaN(floor) || rise.missing > 1 || 4 * fall.missing > fall.steps,
  };
}
