import { expect, test } from 'vitest';
import { Roster } from '../../../src/daemon/hub/roster.js';
import { stationStatus } from '../service/harness.js';

test('a station that has fallen silent is not ready until it reports again', () => {
  const roster = new Roster();
  roster.note(stationStatus('B'), 0);
  roster.note(stationStatus('A'), 600_000);
  expect(roster.stations()).toMatchObject([
    { receiver: { name: 'A' }, ready: false, reasons: [expect.stringMatching(/has not heard .* for 6\d\d s/)] },
    { receiver: { name: 'B' }, ready: true, reasons: [] },
  ]);
  roster.note(stationStatus('A'), 0);
  expect(roster.stations().map(({ ready }) => ready)).toEqual([true, true]);
});
