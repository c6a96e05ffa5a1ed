import { expect, test } from 'vitest';
import { verdict } from '../../src/daemon/health/verdict.js';
import { bannerOf } from '../../web/data/banner.js';
import { linkChecks, rateCheck, worstOfLinks } from '../../web/data/health.js';
import { keepingChecks } from '../../web/data/keeping.js';
import { linksOf } from '../../web/data/links.js';
import { ARCHIVE, drift, noise, stationWith } from '../daemon/health/facts.js';

function statusOf(stations, changes = {}) {
  const facts = { role: 'station', archive: ARCHIVE, stations, ...changes };
  return { ...facts, ...verdict(facts) };
}
const troubles = (checks) =>
  checks
    .filter(({ level }) => level === 'warn' || level === 'bad')
    .map(({ name, level, value }) => `${name} ${level} ${value}`);

test.each([
  [{}, []],
  [{ state: 'waiting' }, ['Pulses warn Waiting']],
  [{ state: 'quiet', gpsLocked: false, lagS: 99 }, ['Pulses bad Stopped']],
  [{ gpsLocked: false }, ['Clock warn No GPS']],
  [{ recentLossShare: 0.5, lagS: 8 }, ['Losses warn 50.00 %', 'Lag warn 8.00 s']],
  [noise([100, 900, 90]), ['Noise warn 1 faulty']],
  [noise([100, 95, 90], ['ok', 'slipped', 'ok']), ['Noise warn 1 faulty']],
  [noise([0, 0], ['dead', 'dead']), ['Noise bad 2 faulty']],
  [drift(-14, 2), ['Calibration warn Drifted']],
  [{ signal: { ...noise([100]).signal, betterCodeOffset: 0 } }, ['Pulses bad Wrong code']],
])('a link with %j has the tiles %j', (changes, expected) => {
  const checks = linkChecks(linksOf(statusOf([stationWith(changes)]))[0]);
  expect(troubles(checks)).toEqual(expected);
  expect(JSON.stringify(checks)).not.toMatch(/NaN|Infinity|undefined/);
});

test('the page has no rules of its own, and shows a problem that it does not know', () => {
  const bad = stationWith({ recentLossShare: 0.9, lagS: 99, gpsLocked: false, ...drift(50, 1) });
  const well = statusOf([{ ...bad, problems: [] }], { role: 'hub' });
  expect([bannerOf(well, {}).headline, troubles(worstOfLinks(linksOf(well)))]).toEqual(['The network is well', []]);

  const problems = [{ code: 'moth_in_relay', severity: 'error', message: 'Link 1 has a moth.', link: 1 }];
  const status = statusOf([{ ...stationWith({}, 'North'), problems }, stationWith({}, 'South')], { role: 'hub' });
  expect(bannerOf(status, {})).toMatchObject({ level: 'bad', lines: ['North, link 1 has a moth.'] });
  expect(worstOfLinks(linksOf(status))[0]).toMatchObject({ level: 'bad', detail: '1 of 2 links' });
  expect(bannerOf(status, { station: 'South' }).headline).toBe('The station is well');
});

test('the count rate is for the hour, and takes its level from the daemon', () => {
  const problems = [{ code: 'count_rate_low', severity: 'warning', message: '', link: 1 }];
  const links = (problems) => linksOf(statusOf([{ ...stationWith(), problems }], { role: 'hub' }));
  const rate = { echoes: 10, spanS: 1800, yesterday: 400 };
  expect(rateCheck(rate, links([]))).toMatchObject({ level: 'ok', value: '20 /h', detail: '400 yesterday' });
  expect(rateCheck(rate, links(problems)).level).toBe('warn');
});

test('an archive says that it is one', () => {
  const archive = { ...ARCHIVE, oldestTime: '2020-01-01T00:00:00Z', newestTime: '2020-02-01T00:00:00Z' };
  expect(bannerOf(statusOf([stationWith({ state: 'waiting' })], { role: 'archive', archive }), {})).toEqual({
    level: 'ok',
    headline: 'This is an archive',
    lines: [expect.stringMatching(/2020-01-01 00:00 to 2020-02-01 00:00/)],
  });
});

test.each([
  [{}, undefined, []],
  [{ diskFreeBytes: 1e9 }, undefined, ['Disk warn 1.0 GB free']],
  [{ storing: false }, undefined, ['Disk bad Not storing']],
  [{ salvaging: true, incidents: 1 }, undefined, ['Archive warn Salvaging']],
  [{ incidents: 1 }, undefined, ['Archive warn Mended']],
  [{ futureEchoes: 2 }, undefined, ['Archive warn Wrong dates']],
  [{}, { missing: 0, gone: 3, checkedAgeS: 0 }, []],
  [{}, { missing: 0, gone: 3, newlyGone: 3 }, ['Delivery warn Incomplete']],
  [{}, { missing: 5, gone: 0 }, ['Delivery warn Incomplete']],
  [{}, { missing: 0, gone: 0, uncheckedS: 900 }, ['Delivery warn Not checked']],
])('a hub whose archive has %j, with the delivery %j, has the tiles %j', (archive, delivery, expected) => {
  const status = statusOf([{ ...stationWith(), delivery }], { role: 'hub', archive: { ...ARCHIVE, ...archive } });
  expect(troubles(keepingChecks(status, {}))).toEqual(expected);
});
