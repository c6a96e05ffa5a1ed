import fc from 'fast-check';
import { expect, test } from 'vitest';
import { account } from '../../src/store/account.js';
import { REJECTED, databaseOf, echoAt, openJournal, range, store } from './samples.js';

test('a ledger agrees with a plain list of sequences, in whatever order it hears of them', () => {
  const { archive } = openJournal();
  const { ledger } = archive;
  const run = 'ab.10';
  const step = fc.tuple(
    fc.constantFrom('hear', 'has', 'gone'),
    fc.integer({ min: 10, max: 30 }),
    fc.integer({ min: 1, max: 6 }),
  );
  let stations = 0;
  const agrees = (steps: [string, number, number][]) => {
    const station = `${stations++}`;
    const fates = new Map<number, string>();
    for (const [what, after, length] of steps) {
      const through = after + length;
      if (what === 'hear') ledger.hear(station, { name: run, through });
      else ledger.settle(station, { run, after, through }, what === 'gone' ? 'then' : undefined);
      for (const n of range(11, through + 1)) {
        const fate = fates.get(n) ?? 'missing';
        fates.set(n, n > after && what !== 'hear' && fate !== 'has' ? what : fate);
      }
      const having = (...wanted: string[]) => range(11, 40).filter((n) => wanted.includes(fates.get(n)!));
      const asked = (state: string) =>
        ledger
          .wanted(station, state, 99)
          .flatMap(({ after, through }) => range(after + 1, through + 1))
          .sort();
      expect(ledger.total(station)).toEqual({ missing: having('missing').length, gone: having('gone').length });
      expect(range(11, 40).filter((n) => ledger.isSettled(station, run, n))).toEqual(having('has'));
      expect([asked('then'), asked('restored')]).toEqual([having('missing'), having('missing', 'gone')]);
    }
  };
  archive.write(() => fc.assert(fc.property(fc.array(step, { maxLength: 8 }), agrees), { seed: 1, numRuns: 60 }));
});

test('a station accounts for every sequence: as an echo, as not needed, or as gone', () => {
  const journal = openJournal();
  store(
    journal,
    range(1, 201).map((n) => echoAt(n, n === 5 || n === 6 ? REJECTED : {})),
  );
  store(journal, [echoAt(2)]);
  journal.archive.remove([3]);
  journal.archive.sweep({ maxSizeGB: 1, voltageDays: 9, rejectedDays: 1 }, Date.now() + 2 * 86_400_000);
  const run = journal.runs[0].name;
  const fates: string[] = [];
  while (fates.length < 203) {
    for (const { after, through, json, gone } of account(journal, [{ run, after: fates.length, through: 203 }])) {
      expect(after).toBe(fates.length);
      fates.push(...range(after, through).map(() => (json ? JSON.parse(json).id : gone ? 'gone' : '-')));
    }
  }
  expect(fates).toEqual([
    'e1',
    '-',
    '-',
    'e4',
    'gone',
    'gone',
    ...range(7, 201).map((n) => `e${n}`),
    'e2',
    'gone',
    'gone',
  ]);
  const unknown = { run: 'ab.0', after: 0, through: 9 };
  expect(account(journal, [unknown])).toEqual([{ ...unknown, gone: true }]);
});

test("what a hub's retention would remove is not sent to it", () => {
  const [station, hub] = [openJournal(), openJournal()];
  for (const journal of [station, hub]) {
    store(
      journal,
      range(1, 8).map((n) => echoAt(n)),
    );
    databaseOf(journal.archive).exec('UPDATE echoes SET stored_s = stored_s - (8 - sequence) * 86400');
  }
  expect(hub.archive.keptS()).toBeUndefined();
  hub.archive.sweep({ maxSizeGB: 1, voltageDays: 9, rejectedDays: 9, acceptedDays: 3.5 });
  const pieces = account(station, [{ run: station.runs[0].name, after: 0, through: 7 }], hub.archive.keptS()! + 60);
  expect(pieces.map(({ through, json, gone }) => [through, !!json, !!gone])).toEqual([
    [4, false, false],
    ...[5, 6, 7].map((sequence) => [sequence, true, false]),
  ]);
});
