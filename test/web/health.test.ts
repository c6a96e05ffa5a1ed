import { describe, expect, it } from 'vitest';
import { diskCheck, linkChecks, rateCheck, worstOfLinks } from '../../web/data/health.js';
import { stationStatus } from '../daemon/service/harness.js';

function linkWith(changes = {}, stationChanges = {}) {
  const station = { ...stationStatus(), ...stationChanges };
  return { ...station.links[0], gpsLocked: true, station, ...changes };
}

const noise = (noisePower: number[], channelStates = noisePower.map(() => 'ok')) => ({
  signal: { noisePower, channelStates },
});
const drift = (driftDeg: number, errorDeg: number) => ({
  calibration: { echoes: 500, driftDeg: [0, driftDeg, null], errorDeg: [0, errorDeg, null] },
});
const troubles = (checks) => checks.filter(({ level }) => level === 'warn' || level === 'bad');

describe('the health of a link', () => {
  it.each([
    [{}, []],
    [{ state: 'waiting' }, ['Pulses warn']],
    [{ state: 'waiting', pulses: { misshapen: 9, missing: 0 } }, ['Pulses bad']],
    [{ state: 'stalled' }, ['Pulses bad']],
    [{ state: 'quiet', gpsLocked: false, lagS: 99 }, ['Pulses bad']],
    [{ gpsLocked: false }, ['GPS warn']],
    [{ gpsLocked: undefined }, []],
    [{ recentLossShare: 0.002 }, []],
    [{ recentLossShare: 0.02 }, ['Losses warn']],
    [{ recentLossShare: 0.5, lagS: 8 }, ['Losses bad', 'Lag warn']],
    [noise([100, 150, 90]), []],
    [noise([100, 900, 90]), ['Noise warn']],
    [noise([100, 0, 90], ['ok', 'dead', 'ok']), ['Noise bad']],
    [noise([0, 0], ['dead', 'dead']), ['Noise bad']],
    [drift(-14, 2), ['Calibration warn']],
    [drift(-14, 6), []],
    [drift(8, 1), []],
    [
      { calibration: { ...drift(0, 1).calibration, transmitterDriftDeg: [0, 14], transmitterErrorDeg: [0, 2] } },
      ['Calibration warn'],
    ],
    [{ calibration: { ...drift(0, 1).calibration, transmitterDriftDeg: [0, 14], transmitterErrorDeg: [0, 6] } }, []],
    [{ signal: { ...noise([100]).signal, betterCodeOffset: 0 } }, ['Pulses bad']],
  ])('with %j has the troubles %j, each with advice', (changes, expected) => {
    const checks = linkChecks(linkWith(changes));
    expect(troubles(checks).map(({ name, level }) => `${name} ${level}`)).toEqual(expected);
    expect(troubles(checks).filter(({ advice }) => !advice)).toEqual([]);
    expect(JSON.stringify(checks)).not.toMatch(/NaN|Infinity|undefined/);
  });

  it('is not taken from a report that is old', () => {
    expect(linkChecks(linkWith({}, { reportAgeS: 300 })).map(({ level }) => level)).toEqual([
      'bad',
      ...Array(5).fill('idle'),
    ]);
  });

  it('is that of the worst link among many, by name', () => {
    const links = [
      linkWith({ lagS: 0.1 }),
      linkWith({ lagS: 0.9 }),
      linkWith({ gpsLocked: false, link: { id: 7, prfHz: 1 } }),
    ];
    const [, gps, , lag] = worstOfLinks(links);
    expect(gps).toMatchObject({
      value: 'No lock',
      detail: '1 of 3 links',
      advice: expect.stringMatching(/^Simulated coast, link 7:/),
    });
    expect(lag.value).toBe('0.90 s');
  });
});

it.each([
  [{ echoes: 50, spanS: 600 }, 'ok', '300 /h'],
  [{ echoes: 100, spanS: 3600, yesterday: 400 }, 'warn', '100 /h'],
  [{ echoes: 4, spanS: 3600, yesterday: 12 }, 'ok', '4 /h'],
  [{ echoes: 0, spanS: 3600 }, 'warn', '0 /h'],
  [{ echoes: 0, spanS: 0 }, 'idle', '–'],
])('the count rate of %j is %s', (rate, level, value) => {
  expect(rateCheck(rate, [linkWith()])).toMatchObject({ level, value });
});

it.each([
  [{ storing: true, diskFreeBytes: 50e9 }, 'ok'],
  [{ storing: true, diskFreeBytes: 5e9 }, 'warn'],
  [{ storing: false, diskFreeBytes: 50e9 }, 'bad'],
])('a disk of 100 GB with %j is %s', (archive, level) => {
  expect(diskCheck({ archive: { sizeBytes: 0, diskSizeBytes: 100e9, ...archive } }).level).toBe(level);
});
