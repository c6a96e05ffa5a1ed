import { expect, test } from 'vitest';
import { ArrivalRate } from '../../src/ingest/arrival-rate.js';

/** What is said five times a second for 100 s, of a sender that has sent so many pulses by each time. */
function verdicts(sentBy: (timeS: number) => number) {
  const rate = new ArrivalRate(625);
  return Array.from({ length: 500 }, (_, look) => {
    rate.pulses = Math.floor(sentBy(look / 5));
    return rate.wrongHz(look / 5);
  });
}

test.each([500, 600, 1250])('pulses at %d Hz are named from the 31st second on', (rateHz) => {
  for (const said of verdicts((timeS) => rateHz * timeS).slice(155)) expect(said).toBeCloseTo(rateHz, 0);
});

test.each<[string, (timeS: number) => number]>([
  ['in bursts of 3 s', (timeS) => 1875 * Math.floor(timeS / 3)],
  ['with 12 s lost', (timeS) => 625 * (timeS - Math.min(12, Math.max(0, timeS - 39)))],
  ['with a pause that is made good', (timeS) => 625 * (timeS > 35 && timeS < 52 ? 35 : timeS)],
])('pulses at the right rate %s are not', (_, sentBy) => {
  expect(verdicts(sentBy).filter(Boolean)).toEqual([]);
});
