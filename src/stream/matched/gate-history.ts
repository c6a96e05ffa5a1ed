import type { RowRing } from '../../dsp/detect/row-ring.js';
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
  const spans = [[Math.max(row - rowsIn(HISTORY_S * layout.patience), ring.tail), row - rowsIn(RISE_S)]];
  // At the start of a stream, what follows the candidate has to stand in for its past.
  if (row < rowsIn(YOUNG.pastS)) spans.push([row + rowsIn(YOUNG.afterS), ring.head - 1]);
  const most = spans.reduce(
    (sum, [first, last]) => sum + Math.ceil(Math.max(last + 1 - first, 0) / probe.decayRows),
    0,
  );
  const outputs = doubles(2 * channels * most);
  let looks = 0;
  for (const [first, last] of spans) {
    looks += filterRows(outputs.subarray(2 * channels * looks), ring, noise, probe, first, last);
  }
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

/**
 * Writes the filter's output as [look][channel][I, Q], a decay time apart and scaled so that noise has power 1.
 * Returns the number of looks.
 */
function filterRows(out: Float64Array, ring: RowRing, noise: Noise, probe: Probe, first: number, last: number): number {
  const { gate, decayRows, cyclesPerRow } = probe;
  const spacing = Math.ceil(decayRows);
  const kept = Math.exp(-1 / decayRows);
  let weights = 0;
  for (let n = first; n <= last; n++) weights += ring.weight(n);
  const fullGain = weights / (last + 1 - first) / (1 - kept * kept);

  const lasts: number[] = [];
  const noisePowers: number[] = [];
  for (let n = first, noisePower = 0, look = first + ((last - first) % spacing); n <= last; n++) {
    noisePower = noisePower * kept * kept + ring.weight(n);
    if (n < look) continue;
    look += spacing;
    // A look counts once the filter has half its gain.
    if (!(noisePower > fullGain / 2)) continue;
    lasts.push(n);
    noisePowers.push(noisePower);
  }

  // Between two gates, the filter takes their sum.
  const pole = [kept * Math.cos(2 * Math.PI * cyclesPerRow), kept * Math.sin(2 * Math.PI * cyclesPerRow)] as const;
  for (let each = Math.floor(gate); each <= Math.ceil(gate); each++) ring.follow(out, each, pole, first, lasts);
  const gateNoise = Number.isInteger(gate) ? 1 : 2 + 2 * noise.gateCorrelation;
  for (let look = 0, at = 0; look < lasts.length; look++) {
    const scale = 1 / Math.sqrt(noisePowers[look] * gateNoise);
    for (const end = at + 2 * noise.power.length; at < end; at++) out[at] *= scale;
  }
  return lasts.length;
}
