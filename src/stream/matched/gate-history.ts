import type { RowRing } from '../../dsp/detect/row-ring.js';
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

/** A filter at one range, and the row at which its candidate begins. */
export interface Probe {
  row: number;
  gate: number;
  cyclesPerRow: number;
  decayRows: number;
}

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
  const looks = filterRows(
    ring,
    layout,
    noise,
    probe,
    Math.max(row - rowsIn(HISTORY_S * layout.patience), 0),
    row - rowsIn(RISE_S),
  );
  // At the start of a stream, what follows the candidate has to stand in for its past.
  if (row < rowsIn(YOUNG.pastS))
    looks.push(...filterRows(ring, layout, noise, probe, row + rowsIn(YOUNG.afterS), ring.head - 1));
  const outputs = Float64Array.from(looks);
  const energies = new Float64Array(outputs.length / (2 * channels));
  outputs.forEach((value, at) => (energies[Math.floor(at / (2 * channels))] += value * value));
  if (energies.length < LEAST_LOOKS) return undefined;
  noiseThirds[liveChannels] ??= liveChannels * noiseQuantile(1 / 3, liveChannels);
  const scatter = Math.sqrt(((Math.PI / 2) * liveChannels) / energies.length);
  // An overdense trail may fill half the history, so two thirds of it must be loud.
  if (!(lowerThird(energies.slice()) > noiseThirds[liveChannels] + SIGNIFICANCE.power * scatter)) return undefined;

  const usual = median(energies.slice());
  const kept = [...energies.keys()].filter((look) => energies[look] <= METEOR_OVER_MEDIAN * usual);
  const covariance = new Float64Array(2 * channels ** 2);
  for (const look of kept) addOuter(covariance, outputs, 2 * channels * look, 1 / kept.length);
  if (!departsFromNoise(covariance, noise, kept.length)) return undefined;

  // With few looks, the estimate is drawn towards plain noise, and is raised for the long tail that its error gives.
  const prior = liveChannels / (kept.length + liveChannels);
  const caution = (kept.length * Math.expm1(CREST_ENERGY / kept.length)) / CREST_ENERGY;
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

/** The filter's output as [look][channel][I, Q], a decay time apart and scaled so that noise has power 1. */
function filterRows(
  ring: RowRing,
  layout: BlockLayout,
  noise: Noise,
  probe: Probe,
  first: number,
  last: number,
): number[] {
  const { gate, decayRows, cyclesPerRow } = probe;
  const { channels, stride, margin } = layout;
  const { voltages } = ring;
  const spacing = Math.ceil(decayRows);
  const kept = Math.exp(-1 / decayRows);
  const stepRe = kept * Math.cos(2 * Math.PI * cyclesPerRow);
  const stepIm = kept * Math.sin(2 * Math.PI * cyclesPerRow);
  // Between two gates, the filter takes their sum.
  const next = Math.ceil(gate) - Math.floor(gate);
  const gateNoise = next ? 2 + 2 * noise.gateCorrelation : 4;

  let weights = 0;
  for (let n = first; n <= last; n++) weights += ring.weight(n);
  const fullGain = weights / (last + 1 - first) / (1 - kept * kept);

  const outputs = [];
  const state = new Float64Array(2 * channels);
  for (let n = first, noisePower = 0; n <= last; n++) {
    const weight = ring.weight(n);
    noisePower = noisePower * kept * kept + weight;
    for (let i = 0, at = ring.offset(n) + margin + Math.floor(gate); i < state.length; i += 2, at += 2 * stride) {
      const re = state[i];
      state[i] = re * stepRe - state[i + 1] * stepIm + weight * (voltages[at] + voltages[at + next]);
      state[i + 1] =
        re * stepIm + state[i + 1] * stepRe + weight * (voltages[at + stride] + voltages[at + stride + next]);
    }
    // A look counts once the filter has half its gain.
    if ((last - n) % spacing !== 0 || !(noisePower > fullGain / 2)) continue;
    const scale = 1 / Math.sqrt(noisePower * gateNoise);
    for (let i = 0; i < state.length; i++) outputs.push(scale * state[i]);
  }
  return outputs;
}
