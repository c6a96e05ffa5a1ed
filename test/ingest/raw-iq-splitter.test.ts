import { expect, test } from 'vitest';
import { RawIqSplitter } from '../../src/ingest/raw-iq-splitter.js';
import { START_US, TINY, bytesOf } from '../formats/made-files.js';

test.each([
  [
    'late pulses',
    3e-4,
    10,
    [
      [0, 3],
      [1, 13],
    ],
  ],
  [
    'early pulses',
    -3e-4,
    10,
    [
      [1, 7],
      [2, 17],
    ],
  ],
  ['bare gates', 3e-4, undefined, [0, 1, 2, 3, 4].map((pulse) => [pulse, 4 * pulse])],
])('pulseOffsetS finds the pulses of a continuous stream only: %s', (_, pulseOffsetS, samplesPerPulse, expected) => {
  const radar = { ...TINY, link: { ...TINY.link, gateSpacingS: 1e-4, pulseOffsetS } };
  const found: number[][] = [];
  const splitter = new RawIqSplitter(radar, { sampleType: 'ci16', samplesPerPulse }, START_US, ({ counter, samples }) =>
    found.push([counter, samples[0]]),
  );
  const bytes = bytesOf(Int16Array.from({ length: 4 * 22 }, (_, i) => i >> 2));
  for (let at = 0; at < bytes.length; at += 7) splitter.push(bytes.subarray(at, at + 7));
  expect(found).toEqual(expected);
});
