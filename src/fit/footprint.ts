import type { Cut } from '../radar/cut.js';
import { liveChannels } from './channel-series.js';
import { addScaled, energy, overlap, powerAt, type Series } from './series.js';
import type { Trail } from './trail-search.js';

/** Around a hump's onset, and after the end of a lasting echo, a new onset from the same direction is the same echo. */
const SAME_ECHO_S = 0.2;
/** A real receiver spreads a target a little past the two gates that it lies between. */
const TRAIL_REACH_GATES = 1.5;

/** What an echo leaves in the samples, so that later candidates can be told from it. */
export interface Footprint {
  /** Of its cut. */
  samples: number;
  amplitudes: Series;
  /** Between these samples, an onset from its direction is a part of it. */
  ownFrom: number;
  ownUntil: number;
  /** Only if the model fits: its shape in time, and for each gate of the cut the channels' voltages. */
  trail?: { shape: Series; voltages: Series[] };
}

/** Of an echo that the model fits. */
export function trailFootprint(cut: Cut, { humps, amplitudes, model, weights, gateOutputs, gate }: Trail): Footprint {
  const onsets = humps.map(({ onset }) => onset);
  const live = liveChannels(cut);
  const modelNorm = Math.sqrt(weights.reduce((sum, weight, n) => sum + weight * powerAt(model, n), 0));
  const voltages = gateOutputs.map((outputs, index) => {
    const inBeam = new Float64Array(amplitudes.length);
    const [re, im] = overlap(amplitudes, outputs).map((part) => part / (energy(amplitudes) * modelNorm));
    if (Math.abs(cut.firstGate + index - gate.value) < TRAIL_REACH_GATES) addScaled(inBeam, amplitudes, re, im);
    const byChannel = new Float64Array(2 * cut.channels);
    inBeam.forEach((value, i) => {
      byChannel[2 * live[i >> 1] + (i & 1)] = value * Math.sqrt(cut.noisePower[live[i >> 1]]);
    });
    return byChannel;
  });
  return {
    samples: cut.samples,
    amplitudes,
    ownFrom: Math.min(...onsets) - SAME_ECHO_S * cut.sampleRateHz,
    ownUntil: Math.max(...onsets) + SAME_ECHO_S * cut.sampleRateHz,
    trail: { shape: model, voltages },
  };
}

/** Of an echo that goes on fading and returning for `durationS`. */
export function lastingFootprint(cut: Cut, { humps, amplitudes }: Trail, durationS: number): Footprint {
  const ownUntil = Math.min(...humps.map(({ onset }) => onset)) + (durationS + SAME_ECHO_S) * cut.sampleRateHz;
  return { samples: cut.samples, amplitudes, ownFrom: 0, ownUntil };
}
