import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Arena, address } from '../../src/dsp/arena.js';
import { findSaturation } from '../../src/stream/checks/saturation.js';
import { GateRings } from '../../src/stream/gate-rings.js';
import { range } from '../dsp/plain.js';

/** Appends stretches of pulses, of which those with a negative length never came. Returns which pulses did. */
function fill(rings, stretches, valueAt) {
  const came = stretches.flatMap((length) => range(Math.abs(length)).map(() => length > 0));
  for (const length of stretches) {
    if (length < 0) rings.skip(-length);
    for (let done = 0; done < length; done++) {
      const samples = Int16Array.from(range(rings.pulseValues), (at) => valueAt(rings.head, at));
      rings.write({ timeUs: 0, pulses: 1, samples }, 0, 1);
    }
  }
  return came;
}

it('counts and compares runs of pulses as it does single ones, across gaps and the end of the ring', () => {
  const arena = new Arena(2 ** 20);
  const [run, single] = [arena.floats(40), arena.floats(2)];
  let runs = 0;
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -30, max: 60 }), { maxLength: 4 }), (stretches) => {
      const rings = new GateRings(arena, 8, 20, 25);
      const came = fill(rings, stretches, (pulse, at) => ((pulse + at) ** 2 * 37) % 101);
      const held = (pulse) => came[pulse] === true && pulse >= came.length - 20;
      for (const first of range(26).map((back) => came.length + 2 - back)) {
        expect(rings.present(first, 5)).toBe(range(5).filter((step) => held(first + step)).length);
        const taken = rings.spikesOfRun(address(run), first, 12, 4);
        runs += Number(taken > 1);
        for (const pulse of range(taken).map((step) => first + step)) {
          expect([pulse - 1, pulse, pulse + 1].every(held)).toBe(true);
          rings.spikes(address(single), pulse - 1, pulse, pulse + 1, 4);
          expect(run.subarray(2 * (pulse - first), 2 * (pulse - first) + 2)).toEqual(single);
        }
      }
    }),
    { seed: 1, numRuns: 100 },
  );
  expect(runs).toBeGreaterThan(100);
});

it.each([
  ['no value', () => false, 0],
  ['the gates of the transmitted pulse', (_, gate) => gate < 8, 0],
  ['a third of the gates', (_, gate) => gate % 3 === 0, 1],
  ...[0, 33, 70, 112].map((first) => [
    `all gates in 48 of 160 pulses from ${first} on`,
    (pulse) => pulse >= first && pulse < first + 48,
    1,
  ]),
])('a listener that is clipped in %s is judged by its share', (_, isClipped, expected) => {
  const rings = new GateRings(new Arena(2 ** 20), 4 * 96, 160, 0);
  fill(rings, [160], (pulse, at) => (at % 4 === 3 && isClipped(pulse, at >> 2) ? -32_768 : 100));
  const saturated = Uint8Array.of(1, 1 - expected);
  findSaturation(rings, 96, 0, 160, saturated);
  expect([...saturated]).toEqual([0, expected]);
});
