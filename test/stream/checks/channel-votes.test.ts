import { expect, it } from 'vitest';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { RADARS } from '../../../src/sim/radars.js';
import { ChannelVotes } from '../../../src/stream/checks/channel-votes.js';
import { SkyWatch } from '../../../src/stream/checks/sky-watch.js';

function after(vote, timesS) {
  const votes = new ChannelVotes();
  for (const timeS of timesS) votes.add(vote, timeS);
  return [votes.doubted, votes.fault];
}

it('leaves a channel out after one echo, and names its fault after another echo', () => {
  const slip = { kind: 'slipped', pulses: 0, gates: 2 };
  expect(after(slip, [10])).toEqual([true, undefined]);
  expect(after(slip, [10, 10.01])).toEqual([true, undefined]);
  expect(after(slip, [10, 11])).toEqual([true, 'slipped']);
});

it('keeps a channel that only one echo shows to be a pulse or two off', () => {
  const slip = { kind: 'slipped', pulses: -2, gates: 0 };
  expect(after(slip, [10])).toEqual([false, undefined]);
  expect(after(slip, [10, 11])).toEqual([true, 'slipped']);
  expect(after({ ...slip, pulses: 20 }, [10])).toEqual([true, undefined]);
});

it.each([
  ['matched', 'phases'],
  ['thesis', undefined],
])(
  'blames the cables for what fits no plane wave only if the method can tell it from clutter: %s',
  (method, blamed) => {
    const watch = new SkyWatch(RADARS.standard.receiver, { ...DEFAULT_DETECTION, method });
    for (let count = 0; count < 30; count++)
      watch.add({ kind: 'underdense', reason: 'phase_misfit', features: { energyDb: 30 } });
    expect(watch.verdict.skyMisfit?.of).toBe(blamed);
  },
);
