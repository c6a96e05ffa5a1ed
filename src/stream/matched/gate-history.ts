import type { Probe, RowRing } from '../../dsp/detect/row-ring.js';
import { copyOf, doubles } from '../../dsp/slab.js';
import { addOuter, cell, identity, type Matrix } from '../../dsp/statistics/covariance.js';
import { lowerThird, median } from '../../dsp/statistics/median.js';
import { noiseQuantile } from '../../dsp/statistics/noise-law.js';
import type { Noise } from '../../dsp/statistics/noise-tracker.js';
import type { BlockLayout } from '../../dsp/decode/block.js';

/** How far before a candidate its gate is looked at, and the last stretch before it, which its own rise may fill. */
export const HISTORY_S = 6;
const RISE_S = 0.15;
const YOUNG = { pastS: 2, afterS: 1 };
/** Fewer looks than this say nothing. */
const LEAST_LOOKS = 4;
/** Tuned on simulated layers: standard deviations by which the power, and the covariance, must depart. */
const SIGNIFICANCE = { power: 1.5, covariance: 4 };
/** Derived: a fluctuating layer passes this many medians once in 250 looks, so what is louder is an earlier meteor. */
const METEOR_OVER_MEDIAN = 8;
/** Tuned on simulated layers: the energy at which crests are made as rare as they would be with a known covariance. */
const CREST_ENERGY = 20;

const noiseThirds: number[] = [];

/**
 * The covariance between the whitened channels of what a candidate's own filter found in its gate during the seconds
 * before it. That is the background at its range and Doppler shift, by direction. Undefined if it is only noise.
 */
export function backgroundAt(ring: RowRing, layout: BlockLayout, noise: Noise, probe: Probe): Matrix | undefined {
  const { channels } = layout;
  const { liveChannels } = noise;
  const { row } = probe;
  const rowsIn = (seconds: number): number => Math.round(seconds * layout.rowRateHz);
  const first = Math.max(row - rowsIn(HISTORY_S * layout.patience), ring.tail);
  let outputs = ring.follow(probe, noise.gateCorrelation, first, row - rowsIn(RISE_S));
  // At the start of a stream, what follows the candidate has to stand in for its past.
  if (row < rowsIn(YOUNG.pastS)) {
    outputs = Float64Array.from([
      ...outputs,
      ...ring.follow(probe, noise.gateCorrelation, row + rowsIn(YOUNG.afterS), ring.head - 1),
    ]);
  }
  const looks = outputs.length / (2 * channels);
  const energies = doubles(looks);
  for (let look = 0, at = 0; look < looks; look++) {
    for (const end = at + 2 * channels; at < end; at++) energies[look] += outputs[at] * outputs[at];
  }
  if (energies.length < LEAST_LOOKS) return undefined;
  noiseThirds[liveChannels] ??= liveChannels * noiseQuantile(1 / 3, liveChannels);
  const scatter = Math.sqrt(((Math.PI / 2) * liveChannels) / energies.length);
  // An overdense trail may fill half the history, so two thirds of it must be loud.
  if (!(lowerThird(copyOf(energies)) > noiseThirds[liveChannels] + SIGNIFICANCE.power * scatter)) return undefined;

  const usual = median(copyOf(energies));
  const covariance = doubles(2 * channels ** 2);
  let kept = 0;
  for (let look = 0; look < looks; look++) kept += +(energies[look] <= METEOR_OVER_MEDIAN * usual);
  for (let look = 0; look < looks; look++) {
    if (energies[look] <= METEOR_OVER_MEDIAN * usual) addOuter(covariance, outputs, 2 * channels * look, 1 / kept);
  }
  if (!departsFromNoise(covariance, noise, kept)) return undefined;

  // With few looks, the estimate is drawn towards plain noise, and is raised for the long tail that its error gives.
  const prior = liveChannels / (kept + liveChannels);
  const caution = (kept * Math.expm1(CREST_ENERGY / kept)) / CREST_ENERGY;
  const plain = identity(channels);
  return covariance.map(
    (value, at) => plain[at] + Math.min(caution, 3) * (1 - prior) * value - (1 - prior) * plain[at],
  );
}

/** In noise, the looks times the squared distance from the identity is about chi-square, with a degree for each element. */
function departsFromNoise(covariance: Matrix, { power, liveChannels }: Noise, looks: number): boolean {
  let distance = 0;
  for (let i = 0; i < power.length; i++) {
    distance += (covariance[cell(power.length, i, i)] - power[i]) ** 2;
    for (let at = cell(power.length, i, 0); at < cell(power.length, i, i); at++) distance += 2 * covariance[at] ** 2;
  }
  return looks * distance > liveChannels ** 2 + SIGNIFICANCE.covariance * Math.SQRT2 * liveChannels;
}
