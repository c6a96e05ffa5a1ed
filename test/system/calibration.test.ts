import { describe, expect, it } from 'vitest';
import { Calibrator, type Calibration } from '../../src/calibration/calibration.js';
import { DriftTracker } from '../../src/calibration/drift-tracker.js';
import type { Echo } from '../../src/radar/echo.js';
import { LinkGeometry, toDirection } from '../../src/radar/geometry.js';
import { gatePathM, wavelengthM, type Radar } from '../../src/radar/station.js';
import { formatTime, parseTime } from '../../src/radar/time.js';
import { RAD_PER_DEG } from '../../src/radar/wgs84.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { angleApartDeg, madeEchoes, withOffsets } from '../winds/made-echoes.js';

const OFFSETS_DEG = [50, -170, 95, 10, -60, 140];

function withLayout(wavelengths: number[][]): Radar {
  const { receiver, link } = RADARS.standard;
  const antennas = wavelengths.map(([east, north]) => ({
    ...{ eastM: east * wavelengthM(link), northM: north * wavelengthM(link) },
    ...{ upM: 0, phaseOffsetDeg: 0 },
  }));
  return { receiver: { ...receiver, antennas }, link };
}

function calibrate(radar: Radar, echoes: Echo[], maxEchoes = 1000) {
  const calibrator = new Calibrator(radar, maxEchoes);
  for (const echo of echoes) calibrator.add(echo);
  const work = calibrator.solve();
  for (let slice = work.next(); ; slice = work.next()) if (slice.done) return slice.value;
}

/** Each offset is right within four of its own errors, and those are small. */
function expectOffsets(result: object, offsetsDeg: (number | null)[], reference = 0) {
  expect(result).toMatchObject({ referenceChannel: reference });
  const { phaseOffsetsDeg, phaseErrorsDeg } = result as Calibration;
  phaseOffsetsDeg.forEach((found, channel) => {
    if (offsetsDeg[channel] === null) return expect(found).toBeNull();
    const offDeg = angleApartDeg(found!, offsetsDeg[channel] - offsetsDeg[reference]!);
    expect(Math.abs(offDeg)).toBeLessThanOrEqual(4 * phaseErrorsDeg[channel]!);
    expect(phaseErrorsDeg[channel]).toBeLessThan(2);
  });
}

function scrambled(echoes: Echo[]): Echo[] {
  const random = new Random('scrambled');
  const scramble = (echo: Echo) => echo.channels!.map((each) => ({ ...each, phaseDeg: random.uniform(-180, 180) }));
  return echoes.map((echo) => ({ ...echo, channels: scramble(echo) }));
}

const standardEchoes = madeEchoes(withOffsets(RADARS.standard, OFFSETS_DEG), 300, { phaseScatterDeg: 3 });

describe('calibration from no knowledge', () => {
  const triangle = withLayout([
    [0, 0],
    [0.55, 0],
    [0.3, 0.5],
  ]);
  const folded = { prfHz: 2144, gates: 35, gateSpacingS: 1 / 2144 / 35, code: [1] };

  it.each<[string, Radar]>([
    ['a cross', RADARS.standard],
    ['a bistatic link', RADARS.bistatic],
    ['a ring with heights', RADARS.ring],
    ['three antennas', triangle],
    ['a pulse rate that folds every range', { ...RADARS.standard, link: { ...RADARS.standard.link, ...folded } }],
  ])('finds the offsets of %s', (_, radar) => {
    const echoes = madeEchoes(withOffsets(radar, OFFSETS_DEG), 250, { seed: 2, phaseScatterDeg: 2 });
    expectOffsets(calibrate(radar, echoes), OFFSETS_DEG);
  });

  it('finds offsets that only tilt the sky, which plane waves cannot show', () => {
    const tiltDeg = [0, 2 * 36, -2.5 * 36, 0, 0];
    expectOffsets(calibrate(RADARS.standard, madeEchoes(withOffsets(RADARS.standard, tiltDeg), 200)), tiltDeg);
  });

  it('uses echoes that were rejected for their direction, and gives the change from the configuration', () => {
    const reasons = ['phase_misfit', 'ambiguous', 'height_out_of_range'] as const;
    const rejected = standardEchoes.map((echo, i) => ({ ...echo, accepted: false, reason: reasons[i % 3] }));
    const result = calibrate(withOffsets(RADARS.standard, [70, -150, 100, 30, -40]), rejected) as Calibration;
    expectOffsets(result, OFFSETS_DEG);
    expect(result.echoes).toBeGreaterThan(290);
    expect(result.phaseScatterDeg).toBeCloseTo(3, 0);
    expect(result.changesDeg.map((change) => Math.round(change! / 5) * 5 + 0)).toEqual([0, 0, 15, 0, 0]);
  });

  it('withstands a third of the echoes having random phases', () => {
    const junk = scrambled(standardEchoes);
    const echoes = standardEchoes.map((echo, i) => (i % 3 === 0 ? junk[i] : echo));
    const result = calibrate(RADARS.standard, echoes) as Calibration;
    expectOffsets(result, OFFSETS_DEG);
    expect(result.outliers).toBeGreaterThan(80);
  });

  it('goes on without a dead first channel', () => {
    const echoes = madeEchoes(withOffsets(RADARS.ring, OFFSETS_DEG), 200);
    const without = echoes.map((echo) => ({ ...echo, channels: echo.channels!.slice(1) }));
    expectOffsets(calibrate(RADARS.ring, without), [null, ...OFFSETS_DEG.slice(1)], 1);
  });

  it('leaves out a channel that holds only noise', () => {
    const junk = scrambled(madeEchoes(RADARS.ring, 500));
    const echoes = madeEchoes(withOffsets(RADARS.ring, OFFSETS_DEG), 500).map((echo, i) => {
      const noise = { ...junk[i].channels![5], phaseErrorDeg: i % 9 === 0 ? 15 : 50 };
      return { ...echo, channels: echo.channels!.with(5, noise) };
    });
    expectOffsets(calibrate(RADARS.ring, echoes), [...OFFSETS_DEG.slice(0, 5), null]);
  });

  it('keeps the newest echoes only', () => {
    expect(calibrate(RADARS.standard, standardEchoes, 100)).toMatchObject({ from: standardEchoes[200].time });
  });

  it.each([100, 400])('gives the new offsets after %i echoes with old ones', (count) => {
    const result = calibrate(RADARS.standard, [
      ...standardEchoes.slice(0, 150),
      ...madeEchoes(RADARS.standard, count, { startUs: 1.6e15 }),
    ]);
    expectOffsets(result, OFFSETS_DEG);
    expect((result as Calibration).outliers).toBeLessThan(10);
  });

  it.each<[string, Echo[], RegExp, true?]>([
    [
      'too few since a jump',
      [...standardEchoes, ...madeEchoes(RADARS.standard, 30, { startUs: 1.8e15 })],
      /^the phases jumped at 2027.*too few/,
    ],
    ['no echoes', [], /^too few echoes: 0 /],
    ['too few echoes', standardEchoes.slice(0, 30), /^too few echoes: 30 /],
    ['clutter', standardEchoes.map((echo) => ({ ...echo, kind: 'aircraft', accepted: false })), /^too few echoes: 0 /],
    ['random phases', scrambled(standardEchoes.slice(0, 70)), /^no offsets make/, true],
    ['one echo over and over', Array(100).fill(standardEchoes[0]), /^too few echoes: 1 /],
    [
      'one place over and over',
      standardEchoes.slice(0, 60).map(({ time }) => ({ ...standardEchoes[0], time })),
      /^too few echoes/,
    ],
    [
      'antennas on a line',
      [{ ...standardEchoes[0], accepted: false, reason: 'no_interferometer' }],
      /three working antennas/,
    ],
  ])('gives no offsets for %s', (_, echoes, problem, isMisfit) => {
    expect(calibrate(RADARS.standard, echoes)).toEqual({ problem: expect.stringMatching(problem), isMisfit });
  });
});

describe('under a rough sky', () => {
  const radar = withOffsets(RADARS.standard, OFFSETS_DEG);
  const geometry = new LinkGeometry(radar);
  const random = new Random('rough sky');
  const gateOf = (pathM: number) => pathM / gatePathM(radar.link, 1);
  /** What is no meteor, yet was taken for one, a moment after `echo`. */
  const impostor = (echo: Echo, azimuthDeg: number, zenithDeg: number, pathM: number): Echo => ({
    ...echo,
    time: formatTime(parseTime(echo.time) + 1000),
    gate: gateOf(pathM),
    decayTimeS: random.uniform(0.03, 0.3),
    channels: echo.channels!.map((each) => {
      const phaseDeg = geometry.phaseRad(each.channel, toDirection(azimuthDeg, zenithDeg)) / RAD_PER_DEG;
      return { ...each, phaseDeg: random.normal(phaseDeg, each.phaseErrorDeg) };
    }),
  });
  const crest = (echo: Echo) =>
    impostor(echo, random.uniform(0, 360), random.uniform(0, 10), random.normal(170e3, 3e3));
  const source = (echo: Echo) => impostor(echo, 320, 35, random.uniform(170e3, 450e3));
  /** A hard limit on I and Q leaves only the quadrant. */
  const clipped = (echo: Echo): Echo => ({
    ...echo,
    channels: echo.channels!.map((each) => ({ ...each, phaseDeg: 90 * Math.floor(each.phaseDeg / 90) + 45 })),
  });

  it.each<[string, (echo: Echo, index: number) => Echo | Echo[]]>([
    [
      'its own pulse overflows the converter, and some trails do too',
      (echo, i) => ({ ...(i % 20 ? echo : clipped(echo)), overflow: true }),
    ],
    ['a summer layer passes for trails', (echo, i) => (i % 2 ? echo : [echo, crest(echo)])],
    ['a radio source passes for trails', (echo, i) => (i % 2 ? echo : [echo, source(echo)])],
    [
      'clutter gives ten records for each trail',
      (echo) => [echo, ...Array(10).fill({ ...source(echo), kind: 'sporadic_e', accepted: false })],
    ],
  ])('the tracker finds one antenna 25° off while %s', async (_, roughen) => {
    const tracker = new DriftTracker(withOffsets(radar, OFFSETS_DEG.with(2, OFFSETS_DEG[2] - 25)));
    for (const echo of standardEchoes.slice(0, 200).flatMap(roughen)) tracker.add(echo);
    await tracker.update(async () => undefined);
    const { driftDeg = [], errorDeg = [] } = tracker.drift() ?? {};
    expect(driftDeg).toHaveLength(5);
    [0, 0, 25, 0, 0].forEach((trueDeg, channel) => {
      expect(Math.abs(driftDeg[channel] - trueDeg)).toBeLessThanOrEqual(3 * errorDeg[channel]);
      expect(errorDeg[channel]).toBeLessThan(2);
    });
  });
});

it('tracks drift, in slices, through a restart with new phases', async () => {
  const tracker = new DriftTracker(withOffsets(RADARS.standard, OFFSETS_DEG));
  let pauses = 0;
  const driftAfter = async (echoes: Echo[]) => {
    for (const echo of echoes) tracker.add(echo);
    await tracker.update(async () => pauses++);
    return tracker.drift()?.driftDeg.map((drift) => Math.round(drift! / 10) * 10 + 0);
  };
  expect(await driftAfter(standardEchoes.slice(0, 40))).toBeUndefined();
  expect(pauses).toBe(0);
  expect(await driftAfter(standardEchoes.slice(40))).toEqual([0, 0, 0, 0, 0]);
  expect(pauses).toBeGreaterThan(100);
  const restarted = madeEchoes(withOffsets(RADARS.standard, [50, -50, 95, -80, -30]), 150, {
    seed: 3,
    startUs: 1.8e15,
  });
  expect(await driftAfter(restarted)).toEqual([0, 120, 0, -90, 30]);
});

it('tells of echoes that fit no offsets', async () => {
  const tracker = new DriftTracker(RADARS.standard);
  for (const echo of scrambled(standardEchoes.slice(0, 110))) tracker.add(echo);
  await tracker.update(async () => undefined);
  expect([tracker.drift(), tracker.misfit]).toEqual([undefined, expect.stringMatching(/^no offsets make/)]);
});
