import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OUTCOMES, passes } from '../../src/radar/echo-filter.js';
import type { Echo } from '../../src/radar/echo.js';
import { formatTime, parseTime } from '../../src/radar/time.js';
import type { ArchiveReader } from '../../src/store/archive-reader.js';
import type { PageRequest, Selection } from '../../src/store/echo-pages.js';
import { REJECTED, START_US, echoAt, openJournal, range, store } from './samples.js';

const maybe = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 2 });
// Few distinct values, so that times tie and bounds are hit exactly.
const timeUs = fc.integer({ min: -20, max: 20 }).map((step) => START_US + step * 2700e6);
const heightM = fc.integer({ min: 85, max: 95 }).map((km) => km * 1000);
const station = fc.constantFrom('A', "O'Brien; --");
const link = fc.constantFrom(0, 1);
const verdict = fc.constantFrom<Partial<Echo>>({}, REJECTED, { accepted: false, reason: 'weak' });

const ECHOES = fc
  .sample(fc.tuple(timeUs, maybe(heightM), station, link, verdict), { seed: 1, numRuns: 400 })
  .map(([us, heightM, station, link, verdict], n) =>
    echoAt(n, { time: formatTime(us), heightM, station, link, ...verdict }),
  );

const filter = {
  station: maybe(station),
  link: maybe(link),
  kind: maybe(fc.constantFrom('underdense', 'aircraft', 'impulse')),
  reason: maybe(fc.constant('weak')),
  outcome: maybe(fc.constantFrom(...OUTCOMES)),
};

function picked(echoes: Echo[], selection: Selection): Echo[] {
  const { fromUs = -Infinity, toUs = Infinity, minHeightM, maxHeightM } = selection;
  return echoes
    .filter((echo) => passes(selection, echo) && parseTime(echo.time) >= fromUs && parseTime(echo.time) < toUs)
    .filter(({ heightM = NaN }) => minHeightM === undefined || heightM >= minHeightM)
    .filter(({ heightM = NaN }) => maxHeightM === undefined || heightM <= maxHeightM)
    .sort((a, b) => parseTime(a.time) - parseTime(b.time));
}

function expectPages(archive: ArchiveReader, echoes: Echo[], request: PageRequest): void {
  const ids: string[] = [];
  let beyond;
  do {
    const page = archive.page({ ...request, beyond });
    if (page.next) expect(page.echoes).toHaveLength(request.limit);
    ids.push(...page.echoes.map((json) => JSON.parse(json).id));
    beyond = page.next;
  } while (beyond);
  const expected = picked(echoes, request).map(({ id }) => id);
  expect(ids).toEqual(request.order === 'newest' ? expected.reverse() : expected);
}

test('the pages of any query are what filtering and sorting all echoes gives', () => {
  const journal = openJournal();
  store(journal, ECHOES);
  const request = fc.record({
    ...filter,
    fromUs: maybe(timeUs),
    toUs: maybe(timeUs),
    minHeightM: maybe(heightM),
    maxHeightM: maybe(heightM),
    order: fc.constantFrom('newest', 'oldest'),
    limit: fc.integer({ min: 1, max: 40 }),
  });
  fc.assert(
    fc.property(request, (each) => expectPages(journal.archive, ECHOES, each)),
    { seed: 2, numRuns: 500 },
  );
});

test('so are those of a range of heights that holds too many echoes to sort', () => {
  const journal = openJournal();
  const echoes = range(0, 36_000).map((n) =>
    echoAt(n, { time: formatTime(START_US + (n >> 1) * 30e6), heightM: 80_000 + (n % 20) * 1000, link: n % 3 }),
  );
  store(journal, echoes);
  for (const order of ['newest', 'oldest'] as const) {
    expectPages(journal.archive, echoes, { minHeightM: 82_000, order, limit: 999 });
  }
});

test('counts are those of the echoes that remain after replacements', () => {
  const journal = openJournal();
  store(
    journal,
    ECHOES.map((echo, n) => ({ ...echo, ...REJECTED, time: formatTime(START_US + n * 1e8) })),
  );
  store(journal, ECHOES);
  const selection = fc.record({ ...filter, fromUs: timeUs });
  fc.assert(
    fc.property(selection, fc.constantFrom(60, 420, 3600, 7200, 86_400), (chosen, stepS) => {
      const toUs = chosen.fromUs + 40_000e6;
      const { bins, byKind, byReason } = journal.archive.counts({ ...chosen, toUs }, stepS);
      const startsUs = bins.map(({ time }) => parseTime(time));
      expect(startsUs[0]).toBe(chosen.fromUs - (chosen.fromUs % (stepS * 1e6)));
      expect(startsUs.at(-1)).toBe(toUs - 1 - ((toUs - 1) % (stepS * 1e6)));
      const all = picked(ECHOES, { ...chosen, fromUs: startsUs[0], toUs: startsUs.at(-1)! + stepS * 1e6 });
      const expected = bins.map(({ time }) => ({ time, accepted: 0, rejected: 0 }));
      for (const { time, accepted } of all) {
        expected[Math.floor((parseTime(time) - startsUs[0]) / (stepS * 1e6))][accepted ? 'accepted' : 'rejected']++;
      }
      expect(bins).toEqual(expected);
      expect(byKind.aircraft ?? 0).toBe(all.filter(({ kind }) => kind === 'aircraft').length);
      expect(byReason.weak ?? 0).toBe(all.filter(({ reason }) => reason === 'weak').length);
    }),
    { seed: 3, numRuns: 100 },
  );
});

test('counts follow the newest echo by default, and refuse a period that is too long', () => {
  const journal = openJournal();
  expect(journal.archive.counts({}, 3600).bins).toEqual([]);
  store(journal, [echoAt(10), echoAt(3700)]);
  const { bins } = journal.archive.counts({}, 3600);
  expect(bins).toHaveLength(24);
  expect(bins.at(-1)).toEqual({ time: '2015-06-01T01:00:00Z', accepted: 1, rejected: 0 });
  expect(() => journal.archive.counts({ fromUs: 0 }, 60)).toThrow('1500 minutes long at most');
});
