import chiSquareQuantile from '@stdlib/stats-base-dists-chisquare-quantile';

/**
 * The level that the mean power of `terms` independent complex noise samples, each of power 1, stays
 * below with a given probability. Twice their sum is chi-square with `2 × terms` degrees of freedom.
 */
export function noiseQuantile(probability: number, terms: number): number {
  return chiSquareQuantile(probability, 2 * terms) / (2 * terms);
}

/** `noiseQuantile` for 0 to `channels` working channels, so that the hot path only looks it up. */
export function quantileByChannels(probability: number, channels: number): number[] {
  return Array.from({ length: channels + 1 }, (_, live) => noiseQuantile(probability, Math.max(live, 1)));
}

/** The relative standard error of the median, over gates, of noise power that is averaged over channels. */
export function medianScatter(channels: number, gates: number): number {
  return Math.sqrt(Math.PI / 2 / (channels * gates));
}

/**
 * The noise power, over the usual, in the beam towards interference that raises the median gate by `excess`.
 * It comes from one direction, so it adds up over the channels; and its median is ln 2 of its mean.
 */
export function beamNoise(excess: number, channels: number): number {
  return 1 + (channels * excess) / Math.LN2;
}

/** The normal distribution function to 2e-4, as a logistic of a cubic. */
export function normalShare(deviations: number): number {
  return 1 / (1 + Math.exp(-1.5976 * deviations * (1 + 0.04417 * deviations ** 2)));
}
