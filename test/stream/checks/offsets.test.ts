import { expect, test } from 'vitest';
import { withOffsets } from '../../../src/cli/batch/reidentify-archive.js';
import { Identifier } from '../../../src/fit/identifier.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { RADARS } from '../../../src/sim/radars.js';
import { NARROW, gatesOf, meteor, variant } from '../detect.js';
import { watch } from './watch.js';

test.each([
  ['matched', false, 31.7],
  ['thesis', true, -4000.3],
])(
  '%s, conjugate %s: an offset of %f Hz is subtracted, and the DC offset makes no tone',
  (method, conjugate, frequencyOffsetHz) => {
    const radar = variant(NARROW, { conjugate, frequencyOffsetHz });
    const scene = { targets: [meteor()], dcOffset: 20 };
    const { echoes } = watch(scene, { radar, method });
    expect(echoes).toMatchObject([
      { accepted: true, dopplerHz: expect.closeTo(7, 0), azimuthDeg: expect.closeTo(70, -0.5) },
    ]);
    expect(watch(scene, { radar, method, pulses: 7, keepS: 9 }).echoes).toEqual(echoes);
  },
);

test('the direct wave gives the values that both keys should have', () => {
  const radar = gatesOf(48, 75, RADARS.bistatic, { frequencyOffsetHz: -12.5 });
  const readAs = variant(radar, { firstGateDelayS: 53e-5, pulseOffsetS: 1e-5, frequencyOffsetHz: 2 });
  const { status, problems } = watch({ directWave: true }, { radar, readAs });
  expect(status.measuredPulseOffsetS * 1e6).toBeCloseTo(60, -0.5);
  expect(status.measuredFrequencyOffsetHz).toBeCloseTo(-12.5, 1);
  expect(problems.map(({ message }) => message)).toEqual([
    expect.stringMatching(/50 µs late.* 15.0 km too long.*pulseOffsetS: 0.00006;.*firstGateDelayS: 0.00048 /),
    expect.stringMatching(/frequencyOffsetHz: -12.[45]/),
  ]);
});

test('a stored cut is corrected for offsets that were found later', () => {
  const radar = variant(NARROW, { frequencyOffsetHz: 6 });
  const [{ echo, cut }] = watch({ targets: [meteor()] }, { radar, readAs: NARROW }).detections;
  const fixed = variant(radar, { pulseOffsetS: 2e-5 });
  const again = new Identifier(fixed, DEFAULT_DETECTION).identify(withOffsets(cut, NARROW.link, fixed.link));
  expect([echo.dopplerHz, again.dopplerHz]).toEqual([expect.closeTo(13, 0), expect.closeTo(7, 0)]);
  expect(echo.pathM - again.pathM).toBeCloseTo(5996, -2);
  expect(() => withOffsets(cut, NARROW.link, { ...NARROW.link, frequencyOffsetHz: 200 })).toThrow(/differs by 200 Hz/);
});
