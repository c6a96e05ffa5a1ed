// What the transmitter and the land and sea around it put into the first gates.
import { toDirection } from '../../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
import { dot } from '../../radar/wgs84.js';
import { polar, type Complex } from '../complex.js';
import type { Surface } from '../scene.js';
import { amplitudeOf, type Stage } from '../stage.js';
import type { BackgroundMaker } from './maker.js';
import { Scatter, pathSpanOf, type Scatterer } from './scatter.js';

/** Echoes are followed until they are this far below the noise. */
const FADED_DB = -15;
/** A blanked receiver is switched on again this many recovery times after the pulse. */
const BLANKED_RECOVERIES = 4;
/** The transmitter's amplitude and phase differ from pulse to pulse by this share. */
const JITTER = 1e-3;

/** The transmitted pulse, which reaches each antenna through the near field with a size and phase of its own. */
export const ownPulse: BackgroundMaker<'own_pulse'> = ({ radar, geometry, field, senders }, given, random) => {
  if (!geometry.monostatic) return undefined;
  const { snrDb = 75, recoveryS = 5e-6 } = given;
  // A transmitter that never pauses leaves no time in which to blank the receiver.
  const blanked = given.blanked && !waveformOf(radar.link).continuous;
  const { gates, gateSpacingS, firstGateDelayS } = radar.link;
  const recoveries = blanked ? BLANKED_RECOVERIES : Math.log(amplitudeOf(snrDb - FADED_DB));
  const lastS = (senders.length - 1) * gateSpacingS;
  const untilS = lastS + gateSpacingS / 2 + recoveries * recoveryS;
  const delaysS = Array.from({ length: gates }, (_, gate) => firstGateDelayS + gate * gateSpacingS);
  const reached = [...delaysS.keys()].filter((gate) => delaysS[gate] < untilS);
  const pathSpanM: [number, number] = [0, SPEED_OF_LIGHT_MPS * untilS];
  const truth = { snrDb, azimuthDeg: 0, zenithDeg: 90, pathSpanM };
  if (blanked) return { truth, emit: () => void (field.blankedGates = reached) };

  const ringing = reached.filter((gate) => delaysS[gate] > lastS + gateSpacingS / 2);
  const traces = senders.traces(0);
  if (ringing.length > 0) traces.push(senders.ringing(ringing[0], ringing.length, recoveryS));
  const steering = {
    listeners: radar.receiver.antennas.map(() => polar(amplitudeOf(random.normal(snrDb, 2)), random.angleRad())),
    senders: radar.link.transmitter?.antennas?.map(() => polar(1, random.angleRad())),
  };
  return {
    truth,
    emit: (level) =>
      field.addEcho(traces, steering, (): Complex => [level * random.normal(1, JITTER), random.normal(0, JITTER)]),
  };
};

/** Enough directions in each gate that no one of them stands out, and that an array cannot null them all. */
const PATCHES_A_GATE = 8;
/** The ground wave is lost by this path, however slowly it is said to fade. */
const FARTHEST_M = 600_000;

/** Patches at the horizon, from the shortest path that there is out to where their echo is lost. */
function surface(
  { radar, geometry }: Stage,
  snrDb: number,
  fadeDbPerKm: number,
  azimuthDeg: () => number,
): Scatterer[] {
  const reachM = Math.min(FARTHEST_M, (1000 * (snrDb - FADED_DB)) / fadeDbPerKm);
  const stepM = (SPEED_OF_LIGHT_MPS * radar.link.gateSpacingS) / PATCHES_A_GATE;
  return Array.from({ length: Math.max(1, Math.ceil(reachM / stepM)) }, (_, index) => {
    const beyondM = (index + 0.5) * stepM;
    const power = amplitudeOf((-fadeDbPerKm * beyondM) / 1000) ** 2;
    return { pathM: geometry.baselineM + beyondM, direction: toDirection(azimuthDeg(), 90), power, dopplerHz: 0 };
  });
}

/** Far from the transmitter, the surface is lit only by what comes over the horizon. */
function nearestSnrDb({ geometry }: Stage, usualDb: number, given: Surface): number {
  return (given.snrDb ?? usualDb) - ((given.baselineDbPerKm ?? 0) * geometry.baselineM) / 1000;
}

export const ground: BackgroundMaker<'ground'> = (stage, given, random) => {
  const snrDb = nearestSnrDb(stage, 40, given);
  const { fadeDbPerKm = 0.6, widthHz = 0.03 } = given;
  const patches = surface(stage, snrDb, fadeDbPerKm, () => random.uniform(0, 360));
  const scatter = new Scatter(stage, patches, snrDb, widthHz, random);
  return {
    truth: { snrDb, azimuthDeg: 0, zenithDeg: 90, dopplerHz: 0, pathSpanM: pathSpanOf(patches) },
    emit: (level) => scatter.emit(level),
  };
};

const GRAVITY_MPS2 = 9.81;
/** An onshore wind leaves the waves that run out to sea with this share of the power of those that come in. */
const RECEDING_SHARE = 0.3;

/** The sea reflects from the waves that match the Bragg vector `k`. They run both ways, at `ω = √(g k)`. */
export const sea: BackgroundMaker<'sea'> = (stage, given, random) => {
  const drawnDeg = random.uniform(0, 360);
  const snrDb = nearestSnrDb(stage, 30, given);
  const { fadeDbPerKm = 0.3, widthHz = 0.03, azimuthDeg = drawnDeg, sectorDeg = 120 } = given;
  const { currentMps = 0.3 } = given;
  const seaward = toDirection(azimuthDeg, 90);
  const patches = surface(stage, snrDb, fadeDbPerKm, () => azimuthDeg + sectorDeg * random.uniform(-0.5, 0.5));
  const waves = patches.map((patch, index): Scatterer => {
    const bragg = stage.geometry.braggRadPerM(patch.direction, patch.pathM);
    const waveRadPerS = Math.sqrt(GRAVITY_MPS2 * Math.hypot(bragg[0], bragg[1]));
    const [sign, share] = index % 2 === 0 ? [1, 1] : [-1, RECEDING_SHARE];
    const dopplerHz = (sign * waveRadPerS - currentMps * dot(bragg, seaward)) / (2 * Math.PI);
    return { ...patch, power: share * patch.power, dopplerHz };
  });
  const scatter = new Scatter(stage, waves, snrDb, widthHz, random);
  return {
    truth: { snrDb, azimuthDeg, zenithDeg: 90, pathSpanM: pathSpanOf(waves) },
    emit: (level) => scatter.emit(level),
  };
};
