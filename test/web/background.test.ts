import { expect, it } from 'vitest';
import { RADARS } from '../../src/sim/radars.js';
import { learntOf } from '../../web/data/background.js';

const QUIET = { gatesLeftOut: [], clutteredGates: [], blankedShare: 0.0001, directionalNoiseShare: 0.02 };
const noise = (noiseAzimuthDeg, noiseZenithDeg) => ({ directionalNoiseShare: 0.4, noiseAzimuthDeg, noiseZenithDeg });

it.each([
  [{}, /^$/],
  [{ gatesLeftOut: [0, 1, 2] }, /^Gates left out: 3 gates, at 0–6 km of path\./],
  [{ clutteredGates: [55] }, /^Lasting clutter: 1 gate, at 165 km of path\./],
  [{ clutteredGates: [1, 2, 10, 56, 57] }, /5 gates, at 3–6, 30 and 168–171 km of path/],
  [{ clutteredGates: [1, 3, 5, 7, 9, 10] }, /6 gates, in 5 stretches from 3 to 30 km of path/],
  [{ blankedShare: 0.034 }, /^Blanked as sparks: 3\.4 % of the samples\. .*power line/],
  [noise(250, 85), /40 % of the noise, from the west: azimuth 250°, 85° from the zenith\. So low/],
  [noise(359.8, 30), /from the north: azimuth 0°, 30° from the zenith\. If it moves/],
  [noise(undefined, undefined), /40 % of the noise\. .*cannot tell where/],
  [{ directionalNoiseShare: undefined }, /^Noise from one direction: Not measured/],
  [{ gatesLeftOut: null }, /^Gates left out: Not measured/],
])('words %j', (changes, words) => {
  const found = learntOf(RADARS.standard.link, { ...QUIET, ...changes }).filter(({ value }) => value !== 'None');
  expect(found.map(({ name, value, meaning }) => `${name}: ${value}. ${meaning}`).join('\n')).toMatch(words);
});
