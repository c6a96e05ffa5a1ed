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
