import type { Cut } from '../../radar/cut.js';
import { filterGate, gather, gatheringWeights } from '../channel-series.js';
import { dampedTone, type Series } from '../series.js';
import type { Hump } from './trail-model.js';

/** Derived: this many decay times hold 99 % of the energy. */
export const SEED_DECAY_TIMES = 2.5;

export function seedHump({ seed, sampleRateHz }: Cut): Pick<Hump, 'decayTime' | 'cyclesPerSample'> {
  return { decayTime: (seed.decayTimeS ?? 0.1) * sampleRateHz, cyclesPerSample: (seed.dopplerHz ?? 0) / sampleRateHz };
}

/** Each whitened channel's output of the filter that found a candidate. */
export function seedAmplitudes(cut: Cut): Series {
  const { decayTime, cyclesPerSample } = seedHump(cut);
  const first = Math.max(cut.seed.sample, 0);
  const end = Math.max(Math.min(Math.round(first + SEED_DECAY_TIMES * decayTime), cut.samples), first);
  const tone = dampedTone(end - first, 0, decayTime, cyclesPerSample);
  return gather(gatheringWeights(cut, cut.seed.gate), (index) => filterGate(cut, index, tone, cut.weights, first));
}
