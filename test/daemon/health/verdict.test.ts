import { describe, expect, test } from 'vitest';
import { verdict } from '../../../src/daemon/health/verdict.js';
import { ARCHIVE, drift, noise, observed, stationWith } from './facts.js';

const atStation = (link = {}, seen = {}, facts = {}) =>
  verdict({ role: 'station', archive: ARCHIVE, stations: [stationWith(link)], observations: observed(seen), ...facts });
const atHub = (stations, facts = {}) => verdict({ role: 'hub', archive: ARCHIVE, stations, ...facts });
/** An error has a mark after its code. */
const codes = ({ problems }) =>
  problems.map(({ code, severity }) => code + (severity === 'error' ? '!' : '')).join(' ');

const FOLDER = { source: { kind: 'folder', path: '/srv/raw' } };
const stranger = (ageS: number) => ({ faults: [{ fault: 'not_allowed', sender: '192.0.2.7', ageS }] });

describe('a station', () => {
  test.each([
    [{}, {}, ''],
    [{ state: 'waiting' }, {}, 'no_pulses_yet!'],
    [{ state: 'quiet', gpsLocked: false, lagS: 99 }, {}, 'pulses_stopped!'],
    [{ state: 'stalled', lagS: 9 }, {}, 'stalled!'],
    [{ gpsLocked: false }, {}, 'gps_unlocked'],
    [{ gpsLocked: undefined }, {}, ''],
    [{ recentLossShare: 0.002, lagS: 2 }, {}, ''],
    [{ recentLossShare: 0.02, lagS: 8 }, {}, 'pulses_lost lag'],
    [{ lagS: 2 }, { laggingS: 40 }, 'lag'],
    [noise([100, 150, 90]), { usualNoisePower: [100, 100, NaN] }, ''],
    [noise([100, 900, 90, 10]), {}, 'channel_noisy channel_quiet'],
    [noise([100, 250]), { usualNoisePower: [100, 100] }, 'noise_jump'],
    [noise([100, 0], ['ok', 'dead']), { usualNoisePower: [100, 100] }, 'channel_dead'],
    [noise([0], ['dead']), {}, 'no_working_channel! channel_dead'],
    [drift(-14, 2), {}, 'calibration_drift'],
    [drift(-14, 6), {}, ''],
    [drift(8, 1), {}, ''],
    [{}, { input: { wrongArrivalRateHz: 500 } }, 'wrong_pulse_rate'],
    [{}, { phaseMisfit: 'no offsets make…' }, 'calibration_misfit'],
    [{}, { sinceEchoS: 2000 }, 'no_echoes'],
    [{}, { hourlyEchoes: { now: 40, yesterday: 100 } }, 'count_rate_low'],
    [{}, { hourlyEchoes: { now: 5, yesterday: 30 } }, ''],
    [{}, { input: { overflowShare: 0.2 } }, 'converter_overflow'],
    [{}, { input: { overflowShare: 1 } }, ''],
    [{}, { recent: { nonFiniteValues: 100, corrupt: 3, misshapen: 1, clockSteps: 1, restarts: 2 } }, ''],
    [{}, { recent: { nonFiniteValues: 1e6, shedCandidates: 1 } }, 'candidates_shed samples_not_finite'],
    [{}, { recent: { corrupt: 900, misshapen: 900 } }, 'wrong_shape corrupt_frames'],
    [{}, { recent: { clockSteps: 5, restarts: 12 } }, 'clock_stepping receiver_restarting'],
    [{}, { recent: { restarts: 300 } }, 'receiver_restarting!'],
    [{}, stranger(1), 'sender_not_allowed'],
    [{}, stranger(40), ''],
    [{ state: 'waiting' }, stranger(400), 'sender_not_allowed! no_pulses_yet!'],
    [{ state: 'quiet', silentS: 60 }, stranger(400), 'pulses_stopped!'],
    [{ state: 'waiting' }, { ...FOLDER, ...stranger(1) }, 'no_pulses_yet! sender_not_allowed'],
    [{ clockOffsetS: -4 }, {}, ''],
    [{ clockOffsetS: -200 }, FOLDER, ''],
    [{ clockOffsetS: -3700 }, FOLDER, 'clock_offset'],
    [{ clockOffsetS: -1e8 }, {}, ''],
    [{ clockOffsetS: -1e8 }, { flowingS: 400 }, 'clock_offset'],
  ])('with %j and %j has "%s"', (link, seen, expected) => {
    const result = atStation(link, seen);
    expect(codes(result)).toBe(expected);
    expect(result.ready).toBe(!expected.includes('!'));
    expect(result.reasons).toHaveLength(expected.split('!').length - 1);
    expect(result.stations[0]).toMatchObject({ ready: result.ready, problems: result.problems });
    expect(JSON.stringify(result.problems)).not.toMatch(/NaN [^o]|Infinity|null/);
  });

  test.each([
    [7199.8, /2 h ahead of .* local time \(UTC\+2:00\)/],
    [-12_600.3, /3.5 h behind .* local time \(UTC-3:30\)/],
    [17.9, /18 s ahead of .* GPS time/],
    [-400, /7 min behind .* Unless this is a replay/],
  ])('whose stamps are %d s ahead is told why', (clockOffsetS, message) => {
    expect(atStation({ clockOffsetS }).problems[0].message).toMatch(message);
  });

  test('names the sending antenna that has drifted', () => {
    const calibration = {
      ...drift(0, 1).calibration,
      transmitterDriftDeg: [0, 14, 14],
      transmitterErrorDeg: [0, 2, 6],
    };
    expect(atStation({ calibration }).problems).toMatchObject([{ code: 'calibration_drift', link: 1, antenna: 1 }]);
  });
});

test('a station stays ready without its archive and its broker, and a hub does not', () => {
  const facts = { archive: { ...ARCHIVE, storing: false, diskFreeBytes: 0 }, broker: { connected: false, backlog: 0 } };
  expect(codes(atStation({}, {}, facts))).toBe('broker_away not_storing disk_low');
  expect(codes(atHub([], facts))).toBe('broker_away! not_storing! disk_low');
});

describe('a hub', () => {
  test('names a configured station that has never reported, unless the broker is to blame', () => {
    const withBroker = (connected) => atHub([], { unheard: ['Andennes'], broker: { connected, backlog: 0 } });
    expect(withBroker(true).problems).toMatchObject([{ message: expect.stringMatching(/Andennes.*nats.stations/) }]);
    expect(codes(withBroker(false))).toBe('broker_away!');
  });

  test("lists its stations' problems, and stays ready", () => {
    const result = atHub([atStation({ state: 'stalled' }).stations[0], { ...stationWith({}, 'Far'), reportAgeS: 600 }]);
    expect(result).toMatchObject({ ready: true, reasons: [], stations: [{ ready: false }, { ready: false }] });
    expect(result.problems).toMatchObject([
      { code: 'stalled', station: 'Simulated coast', link: 1 },
      { code: 'station_silent', station: 'Far', message: expect.stringContaining('10 min') },
    ]);
  });

  test('finds the problems of a station that sends none, and keeps its reasons', () => {
    const reasons = ['Link 1 has had no pulses yet: a frame has 4 channels.'];
    const result = atHub([
      { ...stationWith({ state: 'waiting' }), ready: false, reasons },
      stationWith(drift(30, 1), 'B'),
    ]);
    expect(codes(result)).toBe('no_pulses_yet! calibration_drift');
    expect(result.stations.map((station) => station.reasons)).toEqual([reasons, []]);
  });

  test('outlives a report with odd values', () => {
    const odd = stationWith({ calibration: { ...drift(0, 1).calibration, transmitterDriftDeg: 7 } });
    expect(codes(atHub([odd]))).toBe('station_not_ready!');
  });
});

test('an archive is ready, though the links that it describes have no pulses', () => {
  const stations = [stationWith({ state: 'waiting' })];
  expect(verdict({ role: 'archive', archive: ARCHIVE, stations })).toMatchObject({ ready: true, problems: [] });
});
