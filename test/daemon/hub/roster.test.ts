import { expect, test } from 'vitest';
import { Roster } from '../../../src/daemon/hub/roster.js';
import { stationStatus } from '../service/harness.js';

test('the roster has the last report of each station, and its age', () => {
  const roster = new Roster();
  roster.note(stationStatus('B'), 0);
  roster.note(stationStatus('A'), 600_000);
  const minutes = () =>
    roster.stations().map(({ receiver, reportAgeS }) => [receiver.name, Math.floor(reportAgeS / 60)]);
  expect(minutes().join(' ')).toBe('A,10 B,0');
  roster.note(stationStatus('A'), 0);
  expect(minutes().join(' ')).toBe('A,0 B,0');
});
