import { expect, it } from 'vitest';
import { RepeatedEvents } from '../../../src/cli/batch/repeated-events.js';

const FIRST = { id: 'a', station: 'North', link: 1, time: '2020-09-11T00:00:26.820Z', accepted: true };
const LINK = { firstGateDelayS: 8e-4, gateSpacingS: 1e-5 };

it.each([
  ['the same meteor, a little later and a gate on', true, { time: '2020-09-11T00:00:26.900Z' }, 8.1e-4],
  ['the same id', true, { id: 'a', time: '2020-09-11T00:00:28Z' }],
  ['a later meteor', false, { time: '2020-09-11T00:00:27.100Z' }],
  ['a meteor at another range', false, {}, 8.3e-4],
  ["another radar's record", false, { station: 'South' }],
])('%s is a repeat: %s', (_, repeat, change, firstGateDelayS = LINK.firstGateDelayS) => {
  const events = new RepeatedEvents();
  expect(events.isRepeat(FIRST, LINK)).toBe(false);
  expect(events.isRepeat({ ...FIRST, id: 'b', ...change }, { ...LINK, firstGateDelayS })).toBe(repeat);
});

it('keeps an accepted echo that follows a rejected record of its meteor', () => {
  const events = new RepeatedEvents();
  events.isRepeat({ ...FIRST, accepted: false }, LINK);
  expect(events.isRepeat({ ...FIRST, id: 'b' }, LINK)).toBe(false);
});
