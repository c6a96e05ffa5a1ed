import { Registry } from 'prom-client';
import { expect, it } from 'vitest';
import { antennaPhases } from '../../src/calibration/antenna-phases.js';
import { Calibrator, type Calibration } from '../../src/calibration/calibration.js';
import { loadConfig, radarsOf } from '../../src/config/load.js';
import { registerLinkMetrics } from '../../src/daemon/metrics/link-metrics.js';
import { LinkState } from '../../src/daemon/station/link-state.js';
import { LinkGeometry, toDirection } from '../../src/radar/geometry.js';
import { gatePathM, type Radar } from '../../src/radar/station.js';
import { formatTime } from '../../src/radar/time.js';
import { LocalAxes, RAD_PER_DEG, add, dot, norm, toEcef } from '../../src/radar/wgs84.js';
import { RADARS } from '../../src/sim/radars.js';
import { Random } from '../../src/sim/random.js';
import { Simulator } from '../../src/sim/simulator.js';
import { angleApartDeg } from '../winds/made-echoes.js';

const CONFIG = loadConfig('config/simone.yaml');
const [MISO] = radarsOf(CONFIG);
const SENT_DEG = [0, -170, 95, 10, -60, 140];
const HEARD_DEG = [0, 40, -120, 75, 160];
const listening = (antennas): Radar => ({ ...MISO, receiver: { ...MISO.receiver, antennas } });
const CROSS = RADARS.standard.receiver.antennas;

/** The simulator's meteors, with each pair's phase worked out from the meteor's place. */
function pairEchoes({ receiver, link }: Radar, count: number) {
  const { antennas: senders, ...site } = link.transmitter!;
  const plain = { receiver: { ...receiver, antennas: CROSS }, link: { ...link, transmitter: site, code: [1] } };
  const geometry = new LinkGeometry(plain);
  const random = new Random('pairs');
  const echoes = [];
  for (const target of new Simulator(plain, { perHour: { underdense: 3600 }, weakestSnrDb: 0 }).targets()) {
    const place = toEcef(geometry.locate(toDirection(target.azimuthDeg, target.zenithDeg), target.pathM!));
    const waveDeg = (from, { eastM, northM, upM }) => {
      const leg = new LocalAxes(from).toLocal(add(place, toEcef(from), -1));
      return (geometry.wavenumberRadPerM * dot(leg, [eastM, northM, upM])) / norm(leg) / RAD_PER_DEG;
    };
    const turned = { east: [0, random.uniform(0.02, 1)], north: [random.uniform(0, 360), random.uniform(0.02, 1)] };
    const channels = senders!.flatMap((sender, s) =>
      receiver.antennas.map((listener, l) => {
        const [turnDeg, amplitude] = turned[listener.polarization] ?? [0, 1];
        const phaseErrorDeg = Math.min(100, 5 / amplitude);
        const phaseDeg = waveDeg(site, sender) + SENT_DEG[s] + waveDeg(receiver, listener) + HEARD_DEG[l] + turnDeg;
        const channel = s * receiver.antennas.length + l;
        return { channel, amplitude, phaseDeg: random.normal(phaseDeg, phaseErrorDeg), phaseErrorDeg };
      }),
    );
    const [time, gate] = [formatTime(1.7e15 + target.timeS * 1e6), target.pathM! / gatePathM(link, 1)];
    const echo = { time, gate, kind: 'underdense', accepted: true, decayTimeS: target.decayTimeS, channels };
    if (echoes.push(echo) === count) break;
  }
  return echoes;
}

function calibrate(radar: Radar, echoes) {
  const calibrator = new Calibrator(radar, 1000);
  for (const echo of echoes) calibrator.add(echo);
  const work = calibrator.solve();
  for (let slice = work.next(); ; slice = work.next()) if (slice.done) return slice.value as Calibration;
}

function expectNear(foundDeg, errorsDeg, trueDeg: number[]) {
  expect(foundDeg).toHaveLength(trueDeg.length);
  trueDeg.forEach((truth, at) => {
    expect(errorsDeg[at]).toBeLessThan(6);
    expect(Math.abs(angleApartDeg(foundDeg[at] ?? NaN, truth))).toBeLessThanOrEqual(3 * errorsDeg[at]);
  });
}

it('factors the pairs, with one of them missing, and gives each antenna the error of all its pairs', () => {
  const channels = [0, 1, 2, 3, 5].map((channel) => {
    const [amplitude, phaseDeg] = [channel % 2 ? 4 : 3, SENT_DEG[channel >> 1] + HEARD_DEG[channel % 2]];
    return { channel, amplitude, phaseDeg, phaseErrorDeg: 20 / amplitude };
  });
  const { senders, listeners } = antennaPhases(channels, 3, 2);
  const degrees = (phases) =>
    phases.map(({ phaseRad }) => angleApartDeg((phaseRad - phases[0].phaseRad) / RAD_PER_DEG, 0));
  expect([degrees(senders), degrees(listeners)]).toEqual(
    [
      [0, -170, 95],
      [0, 40],
    ].map((end) => end.map((deg) => expect.closeTo(deg))),
  );
  expect(senders.map((phase) => phase!.errorRad / RAD_PER_DEG)).toEqual([4, 4, 5].map((deg) => expect.closeTo(deg)));
});

it('tracks the senders from one antenna in two polarisations, and serves their drift as metrics', async () => {
  const link = new LinkState(MISO, CONFIG.detection);
  const tracker = link.drift;
  for (const echo of pairEchoes(MISO, 150)) tracker.add(echo);
  await tracker.update(async () => undefined);
  const { driftDeg, transmitterDriftDeg, transmitterErrorDeg } = tracker.drift()!;
  expect(driftDeg).toEqual([0, 0]);
  expectNear(transmitterDriftDeg, transmitterErrorDeg, SENT_DEG);

  const registry = new Registry();
  registerLinkMetrics(registry, () => [{ receiver: MISO.receiver, links: [link.status()] }], { byStation: true });
  const metrics = await registry.getMetricsAsJSON();
  const served = (what: string) =>
    metrics.find(({ name }) => name === `specular_calibration_transmitter_${what}_degrees`)?.values;
  const byAntenna = (values) =>
    values.map((value, antenna) => ({ value, labels: { station: MISO.receiver.name, link: MISO.link.id, antenna } }));
  expect(served('drift')).toEqual(byAntenna(transmitterDriftDeg));
  expect(served('error')).toEqual(byAntenna(transmitterErrorDeg));
});

it('finds both ends, and a polarisation that has only two antennas from the places that the others give', () => {
  const radar = listening(CROSS.map((antenna, at) => ({ ...antenna, polarization: at % 2 || !at ? 'east' : 'north' })));
  const found = calibrate(radar, pairEchoes(radar, 150));
  expect(found).toMatchObject({ unsolved: [], absent: [] });
  expectNear(found.transmitterPhaseOffsetsDeg, found.transmitterPhaseErrorsDeg, SENT_DEG);
  expectNear(found.phaseOffsetsDeg, found.phaseErrorsDeg, [0, 40, 0, 75, 160 + 120]);
});

it('gives no offsets to antennas that are not where they are said to be, and says so', () => {
  const found = calibrate(listening([CROSS[0], CROSS[3]]), pairEchoes(listening([CROSS[0], CROSS[1]]), 100));
  expect(found).toMatchObject({
    phaseOffsetsDeg: [null, null],
    unsolved: [expect.stringMatching(/receiver's.*positions/)],
  });
  expectNear(found.transmitterPhaseOffsetsDeg, found.transmitterPhaseErrorsDeg, SENT_DEG);
});
