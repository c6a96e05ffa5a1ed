import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Identifier } from '../../src/fit/identifier.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { RADARS } from '../../src/sim/radars.js';
import { METHODS, NARROW, detect, meteor } from '../stream/detect.js';

const identifier = new Identifier(NARROW, DEFAULT_DETECTION);
const cutOf = (method) =>
  detect({ targets: [meteor()] }, { method, radar: NARROW }).detections.find(({ echo }) => echo.accepted).cut;

it.each(METHODS)('gives a sound record for any damaged %s cut', (method) => {
  const cut = cutOf(method);
  const sample = fc.integer({ min: 0, max: cut.samples - 1 });
  const damage = fc.record({
    gap: fc.tuple(sample, sample),
    seed: sample,
    scale: fc.constantFrom(0, 1e-12, 1, 1e12),
    live: fc.array(fc.boolean(), { minLength: 5, maxLength: 5 }),
    steady: fc.boolean(),
  });
  fc.assert(
    fc.property(damage, ({ gap, seed, scale, live, steady }) => {
      const damaged = {
        ...cut,
        voltages: cut.voltages.map((value) => scale * (steady ? 100 : value)),
        weights: cut.weights.slice().fill(0, ...gap),
        noisePower: cut.noisePower.map((power, channel) => (live[channel] ? power : 0)),
        seed: { ...cut.seed, sample: seed },
      };
      const echo = identifier.identify(damaged);
      expect(JSON.parse(JSON.stringify(echo))).toStrictEqual(echo);
      expect(echo.accepted).toBe(echo.reason === undefined);
      if (scale === 0 || steady) expect(echo.accepted).toBe(false);
      expect(identifier.explain(damaged).series.timeS.every(Number.isFinite)).toBe(true);
    }),
    { seed: 1, numRuns: 150 },
  );
});

it('names a cut from another array', () => {
  expect(() => new Identifier(RADARS.ring, DEFAULT_DETECTION).identify(cutOf('matched'))).toThrow(
    /5 channels.*6 antennas/,
  );
});
