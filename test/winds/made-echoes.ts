import type { Echo } from '../../src/radar/echo.js';
import { LinkGeometry, toDirection, wrapRad } from '../../src/radar/geometry.js';
import { aliasPathM, gatePathM, type Radar } from '../../src/radar/station.js';
import { formatTime } from '../../src/radar/time.js';
import { RAD_PER_DEG } from '../../src/radar/wgs84.js';
import { Random } from '../../src/sim/random.js';
import { Simulator } from '../../src/sim/simulator.js';

export function withOffsets(radar: Radar, offsetsDeg: number[]): Radar {
  const antennas = radar.receiver.antennas.map((antenna, i) => ({ ...antenna, phaseOffsetDeg: offsetsDeg[i] }));
  return { ...radar, receiver: { ...radar.receiver, antennas } };
}

export function angleApartDeg(a: number, b: number) {
  return wrapRad((a - b) * RAD_PER_DEG) / RAD_PER_DEG;
}

/** The simulator's meteors, one a second, as echoes with the errors of a fit. No pulses are made, which keeps it quick. */
export function madeEchoes(radar: Radar, count: number, { seed = 1, phaseScatterDeg = 0, startUs = 1.7e15 } = {}) {
  const geometry = new LinkGeometry(radar);
  const random = new Random(seed, 'made echoes');
  const echoes: Echo[] = [];
  const scene = { seed, startUs, perHour: { underdense: 3600 }, weakestSnrDb: 0 };
  for (const target of new Simulator(radar, scene).targets()) {
    const direction = toDirection(target.azimuthDeg, target.zenithDeg);
    const phaseErrorDeg = 7 * 10 ** (-target.snrDb / 20);
    const phasesRad = radar.receiver.antennas.map(
      (_, channel) =>
        geometry.phaseRad(channel, direction) +
        random.normal(0, Math.hypot(phaseErrorDeg, phaseScatterDeg)) * RAD_PER_DEG,
    );
    const nearM = gatePathM(radar.link, 0);
    echoes.push({
      id: `${seed}-${echoes.length}`,
      station: radar.receiver.name,
      link: radar.link.id,
      time: formatTime(startUs + target.timeS * 1e6),
      kind: 'underdense',
      accepted: true,
      gate: ((target.pathM! - nearM) % aliasPathM(radar.link)) / (gatePathM(radar.link, 1) - nearM),
      heightM: target.heightM,
      dopplerHz: random.normal(target.dopplerHz, 0.1),
      dopplerErrorHz: 0.1,
      braggRadPerM: target.braggRadPerM,
      decayTimeS: target.decayTimeS! * Math.exp(random.normal(0, 0.1)),
      channels: phasesRad.map((phase, channel) => ({
        channel,
        amplitude: 1,
        phaseDeg: wrapRad(phase - phasesRad[0]) / RAD_PER_DEG,
        phaseErrorDeg,
      })),
    });
    if (echoes.length === count) break;
  }
  return echoes;
}
