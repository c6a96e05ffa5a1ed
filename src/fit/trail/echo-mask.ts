import { doubles } from '../../dsp/slab.js';
import { RangeResponse } from '../../dsp/decode/range-response.js';
import type { Cut } from '../../radar/cut.js';
import { liveChannels } from '../channel-series.js';
import { addScaled, dampedTone, energy, overlap, powerAt, type Series } from '../series.js';
import { riseReach } from './trail-model.js';
import type { Trail } from './trail-search.js';

/** Tuned on simulated skies: this near an echo's onset or end, an onset from its direction is the same echo. */
const SAME_ECHO_S = 0.2;
/** Tuned on simulated skies: an echo that outlasts its cut is not reported again for this long. */
const GOING_ON_S = 5;
/** Derived: after this many more decay times, a four-hundredth of the tail's energy is left. */
const TAIL_DECAY_TIMES = 3;

/** The samples that a reported echo accounts for, so that later candidates can be told from it. Its arrays outlive the fit. */
export interface EchoMask {
  /** From the start of its cut. */
  samples: number;
  /** Of the live channels, in units of their noise. */
  amplitudes: Series;
  /** Between these samples, an onset from its direction is a part of it. */
  ownFrom: number;
  ownUntil: number;
  /** Only if the model fits: its shape in time, and for each gate of the cut the channels' voltages. */
  trail?: { shape: Series; voltages: Series[] };
}

/** Of an echo that the model fits. */
export function trailMask(
  cut: Cut,
  { humps, amplitudes, whitened, model, weights, gateOutputs, gate }: Trail,
): EchoMask {
  const onsets = humps.map(({ onset }) => onset);
  const rise = Math.max(SAME_ECHO_S * cut.sampleRateHz, riseReach(humps[0]));
  const live = liveChannels(cut);
  let modelEnergy = 0;
  for (let n = 0; n < weights.length; n++) modelEnergy += weights[n] * powerAt(model, n);
  const scale = 1 / (energy(whitened) * Math.sqrt(modelEnergy));
  const voltages = gateOutputs.map((outputs, index) => {
    const inBeam = doubles(amplitudes.length);
    const { re, im } = overlap(whitened, outputs);
    // A real receiver spreads a target a little farther than its model does.
    if (Math.abs(cut.firstGate + index - gate.value) < RangeResponse.of(cut).reachGates + 0.5)
      addScaled(inBeam, amplitudes, re * scale, im * scale);
    const byChannel = new Float64Array(2 * cut.channels);
    inBeam.forEach((value, i) => {
      byChannel[2 * live[i >> 1] + (i & 1)] = value * Math.sqrt(cut.noisePower[live[i >> 1]]);
    });
    return byChannel;
  });
  // The cut ends when the trail's power is lost in noise, but a matched filter would still find the rest.
  const [{ decayTime, cyclesPerSample }] = humps;
  const last = cut.samples - 1;
  const samples = Math.ceil(cut.samples + TAIL_DECAY_TIMES * decayTime);
  const shape = new Float64Array(2 * samples);
  addScaled(shape, dampedTone(samples, last, decayTime, cyclesPerSample), model[2 * last], model[2 * last + 1]);
  shape.set(model);
  return {
    samples,
    amplitudes: amplitudes.slice(),
    ownFrom: Math.min(...onsets) - rise,
    ownUntil: Math.max(...onsets) + rise,
    trail: { shape, voltages },
  };
}

/** Of an echo that goes on fading and returning until a sample. */
export function lastingMask(cut: Cut, { amplitudes }: Trail, lastSample: number): EchoMask {
  const goesOn = cut.samples - lastSample < SAME_ECHO_S * cut.sampleRateHz;
  const ownUntil = lastSample + (goesOn ? GOING_ON_S : SAME_ECHO_S) * cut.sampleRateHz;
  return { samples: Math.max(cut.samples, ownUntil), amplitudes: amplitudes.slice(), ownFrom: 0, ownUntil };
}
