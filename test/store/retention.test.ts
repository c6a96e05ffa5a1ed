import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Journal } from '../../src/store/journal.js';
import type { Retention } from '../../src/store/retention.js';
import { REJECTED, databaseOf, echoAt, openJournal, range, store } from './samples.js';

const RETENTION = { maxSizeGB: 1, voltageDays: 10, rejectedDays: 20, acceptedDays: 30 };
/** Even ones are accepted. The long method makes each record about as large as a real one. */
const ECHOES = range(0, 600).map((n) => echoAt(n, { method: 'm'.repeat(1500) as never, ...(n % 2 ? REJECTED : {}) }));

function sweep(journal: Journal, retention: Partial<Retention>, afterDays = 0) {
  const { archive } = journal;
  while (archive.sweep({ ...RETENTION, ...retention }, Date.now() + afterDays * 86_400_000).more);
  const voltages = ECHOES.filter(({ id }) => archive.detail(id)?.cut).length;
  return { voltages, ...archive.totals() };
}

test('ages count from when an echo was stored, and each kind of thing has its own', () => {
  const journal = openJournal();
  store(journal, ECHOES, 10);
  expect(sweep(journal, {}, 9)).toMatchObject({ voltages: 600, rejected: 300, accepted: 300 });
  expect(sweep(journal, {}, 11)).toMatchObject({ voltages: 0, rejected: 300, accepted: 300 });
  expect(journal.gone('all').retention).toBe(0);
  expect(sweep(journal, {}, 21)).toMatchObject({ rejected: 0, accepted: 300 });
  expect([journal.gone('accepted').retention, journal.gone('all').retention]).toEqual([0, 600]);
  expect(sweep(journal, { acceptedDays: undefined }, 9999)).toMatchObject({ accepted: 300 });
  expect(sweep(journal, {}, 31)).toMatchObject({ accepted: 0 });
  expect(journal.gone('accepted').retention).toBe(599);

  journal.close();
  expect(openJournal(journal.archive.folder).sequence).toBe(600);
});

test('a stamp that an earlier version put in the future holds up nothing for long', () => {
  const journal = openJournal();
  store(journal, ECHOES.slice(0, 4), 10);
  databaseOf(journal.archive).exec('UPDATE echoes SET stored_s = 3e9 WHERE sequence < 3');
  expect(sweep(journal, {})).toMatchObject({ voltages: 4 });
  expect(sweep(journal, {}, 11)).toMatchObject({ voltages: 0 });
});

test('an archive that is too large gives up voltages, then rejected echoes, then accepted ones, oldest first', () => {
  const journal = openJournal();
  const { archive } = journal;
  store(journal, ECHOES, 250);

  const half = sweep(journal, { maxSizeGB: 0.007 });
  expect(half).toMatchObject({ rejected: 300, accepted: 300 });
  expect(half.sizeBytes).toBeLessThanOrEqual(7e6);
  expect(half.sizeBytes).toBeGreaterThan(6.9e6);
  expect([archive.detail('e0')?.cut, archive.detail('e599')?.cut].map(Boolean)).toEqual([false, true]);

  const bare = sweep(journal, { maxSizeGB: 0.001 });
  expect(bare).toMatchObject({ voltages: 0, accepted: 300 });
  expect([archive.find('e1'), archive.find('e599')].map(Boolean)).toEqual([false, true]);

  expect(sweep(journal, { maxSizeGB: 0.0004 })).toMatchObject({ rejected: 0 });
  expect([archive.find('e0'), archive.find('e598')].map(Boolean)).toEqual([false, true]);

  journal.close();
  expect(statSync(join(archive.folder, 'archive.sqlite')).size).toBeLessThan(5e6);
});
