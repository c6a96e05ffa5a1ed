import { LANES } from '../../dsp/detect/row-ring.js';
import { workbench } from '../../dsp/workbench.js';
import type { Series } from '../series.js';
import type { Hump } from './trail-model.js';
import type { TrailData } from './trail-problem.js';

type ToneData = Pick<TrailData, 'weights' | 'usualFresnelRate'>;
/** With the energy that it finds. */
type Tone = Hump & { found: number };

interface Tones {
  decayTimes: number[];
  cycles: number[];
  /** The samples at which they may start. */
  first: number;
  end: number;
}

/** Of the given decay times and Doppler shifts, the damped tone that finds most energy, starting within a span. */
export function bestTone(data: ToneData, series: Series, tones: Tones): Tone {
  return workbench().within(() => scan(data, series, tones));
}

function scan(data: ToneData, series: Series, { decayTimes, cycles, ...span }: Tones): Tone {
  const best = { onset: span.first, fresnelRate: data.usualFresnelRate, decayTime: 1, cyclesPerSample: 0, found: -1 };
  const first = Math.max(Math.round(span.first), 0);
  const bench = workbench();
  const later = bench.place(series.subarray(2 * first));
  const weights = bench.place(data.weights.subarray(first));
  const tones = new Float32Array(bench.values.buffer, bench.reserve(2 * LANES), 4 * LANES);
  const searched = Math.ceil(span.end) - first;
  for (const decayTime of decayTimes) {
    const kept = Math.exp(-1 / decayTime);
    for (let from = 0; from < cycles.length; from += LANES) {
      const lanes = Math.min(LANES, cycles.length - from);
      for (let lane = 0; lane < LANES; lane++) {
        const angle = -2 * Math.PI * cycles[from + (lane % lanes)];
        tones[lane] = kept * Math.cos(angle);
        tones[LANES + lane] = kept * Math.sin(angle);
      }
      bench.kernels.scanTones(
        tones.byteOffset,
        later,
        weights,
        kept * kept,
        Math.max(data.weights.length - first, 0),
        searched,
      );
      for (let lane = 0; lane < lanes; lane++) {
        if (!(tones[2 * LANES + lane] > best.found)) continue;
        best.found = tones[2 * LANES + lane];
        best.onset = first + tones[3 * LANES + lane];
        best.decayTime = decayTime;
        best.cyclesPerSample = cycles[from + lane];
      }
    }
  }
  return best;
}
