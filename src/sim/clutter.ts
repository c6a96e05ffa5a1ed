import { toDirection } from '../radar/geometry.js';
import { wavelengthM } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import { add, norm, scale, type Vector } from '../radar/wgs84.js';
import { polar, times, type Complex } from './complex.js';
import type { Random } from './random.js';
import type { Placement } from './scene.js';
import { Senders } from './senders.js';
import { amplitudeOf, type Place, type Source, type SourceMaker, type Stage } from './stage.js';

/** Enough tones that their sum fades like Gaussian noise. */
const TONES = 12;

/** A fluctuation of mean power 1 with a Gaussian spectrum. */
export function fluctuation(random: Random, dopplerHz: number, widthHz: number): (timeS: number) => Complex {
  const tones = Array.from({ length: TONES }, () => ({
    radPerS: 2 * Math.PI * random.normal(dopplerHz, widthHz),
    phaseRad: random.angleRad(),
  }));
  return (timeS) => {
    let [re, im] = [0, 0];
    for (const { radPerS, phaseRad } of tones) {
      re += Math.cos(radPerS * timeS + phaseRad);
      im += Math.sin(radPerS * timeS + phaseRad);
    }
    return [re / Math.sqrt(TONES), im / Math.sqrt(TONES)];
  };
}

/** 0 outside a span, and 1 inside it but for smooth edges. */
function taper(ageS: number, durationS: number, riseS: number, fallS: number): number {
  const edge = Math.max(0, Math.min(1, ageS / riseS, (durationS - ageS) / fallS));
  return Math.sin((Math.PI / 2) * edge) ** 2;
}

/** An airliner in level flight. Its echo follows the radar equation, and flickers as its aspect turns. */
export const aircraft: SourceMaker = (stage, given, random) => {
  const { geometry, field } = stage;
  const drawn = {
    snrDb: random.uniform(3, 28),
    durationS: random.uniform(20, 50),
    azimuthDeg: random.uniform(0, 360),
    zenithDeg: random.uniform(60, 85),
    heightM: random.uniform(8000, 12_000),
  };
  const truth = { ...drawn, ...given };
  const { timeS, durationS } = truth;
  const direction = toDirection(truth.azimuthDeg, truth.zenithDeg);
  const middle = scale(direction, truth.heightM / direction[2]);
  const velocity = scale(toDirection(random.uniform(0, 360), 90), random.uniform(200, 260));
  const positionAt = (atS: number): Vector => add(middle, velocity, atS - timeS - durationS / 2);
  const spreading = (at: Vector): number => norm(at) * norm(add(at, geometry.baseline, -1));
  const flicker = fluctuation(random, 0, random.uniform(0.2, 1));
  const polarization = stage.listeners.drawPolarization(random);
  const pathsM = Array.from({ length: 21 }, (_, i) => geometry.pathM(positionAt(timeS + (durationS * i) / 20)));
  const voltage = (sentS: number): Complex => {
    const at = positionAt(sentS);
    const edges = taper(sentS - timeS, durationS, durationS / 4, durationS / 4);
    const amplitude = (amplitudeOf(truth.snrDb) * edges * spreading(middle)) / spreading(at);
    return times(polar(amplitude, -geometry.wavenumberRadPerM * geometry.pathM(at)), flicker(sentS));
  };
  return {
    target: {
      ...truth,
      startS: timeS,
      endS: timeS + durationS,
      pathM: geometry.pathM(middle),
      pathSpanM: [Math.min(...pathsM), Math.max(...pathsM)],
    },
    emit: () => {
      const at = positionAt(field.timeS);
      const pathM = geometry.pathM(at);
      field.addEcho(stage.senders.traces(pathM), stage.steering(scale(at, 1 / norm(at)), pathM, polarization), voltage);
    },
  };
};

interface Patch {
  snrDb: number;
  durationS: number;
  dopplerHz: number;
  widthHz: number;
  riseS: number;
  depthM: number;
}

/** Scatterers within a patch lie about this far apart in path, and this far off its direction. */
const PATCH_STEP_M = 2000;
const PATCH_SPREAD_DEG = 1.5;

/** A volume of irregularities, as independent scatterers one behind the other. */
function patchAt(stage: Stage, given: Placement, random: Random, place: Place, drawn: Patch): Source {
  const { widthHz, riseS, depthM, ...truth } = { ...drawn, ...given };
  const { azimuthDeg, zenithDeg, heightM, pathM } = place;
  const count = Math.ceil(depthM / PATCH_STEP_M);
  const polarization = stage.listeners.drawPolarization(random);
  const scatterers = Array.from({ length: count }, (_, index) => {
    const direction = toDirection(
      random.normal(azimuthDeg, PATCH_SPREAD_DEG),
      random.normal(zenithDeg, PATCH_SPREAD_DEG),
    );
    const amplitude = amplitudeOf(truth.snrDb) * Math.sin((Math.PI * (index + 0.5)) / count);
    const fading = fluctuation(random, truth.dopplerHz, widthHz);
    const envelope = (ageS: number): number => taper(ageS, truth.durationS, riseS, truth.durationS / 2);
    const ownPathM = pathM + (index - (count - 1) / 2) * PATCH_STEP_M;
    return {
      traces: stage.senders.traces(ownPathM),
      steering: stage.steering(direction, ownPathM, polarization),
      voltage: (sentS: number) => times([amplitude * envelope(sentS - given.timeS), 0], fading(sentS)),
    };
  });
  return {
    target: {
      ...truth,
      azimuthDeg,
      zenithDeg,
      heightM,
      pathM,
      startS: given.timeS,
      endS: given.timeS + truth.durationS,
      pathSpanM: [pathM - depthM / 2, pathM + depthM / 2],
    },
    emit: () => scatterers.forEach((each) => stage.field.addEcho(each.traces, each.steering, each.voltage)),
  };
}

/** A thin layer that drifts with the wind: it comes and goes slowly, with a narrow spectrum. */
export const sporadicE: SourceMaker = (stage, given, random) => {
  const place = stage.place(given, () => ({
    azimuthDeg: random.uniform(0, 360),
    zenithDeg: random.uniform(5, 65),
    heightM: random.uniform(98_000, 115_000),
  }));
  return (
    place &&
    patchAt(stage, given, random, place, {
      snrDb: random.uniform(-3, 15),
      durationS: random.uniform(5, 20),
      dopplerHz: random.normal(0, 30) * (2 / wavelengthM(stage.radar.link)),
      widthHz: random.uniform(3, 15) * (2 / wavelengthM(stage.radar.link)),
      riseS: random.uniform(1, 2.5),
      depthM: random.uniform(3000, 10_000),
    })
  );
};

/** Plasma turbulence, seen where the ray is square to a dipole's field: it starts at once, with a broad spectrum. */
export const fieldAligned: SourceMaker = (stage, given, random) => {
  const square = stage.squareToField();
  const place = stage.place(given, () => ({
    azimuthDeg: (square.azimuthDeg + random.uniform(-25, 25)) % 360,
    zenithDeg: Math.abs(square.zenithDeg + random.uniform(-3, 3)),
    heightM: random.uniform(95_000, 115_000),
  }));
  return (
    place &&
    patchAt(stage, given, random, place, {
      snrDb: random.uniform(0, 20),
      durationS: random.logUniform(0.7, 8),
      dopplerHz: random.normal(0, 80) * (2 / wavelengthM(stage.radar.link)),
      widthHz: random.uniform(40, 120) * (2 / wavelengthM(stage.radar.link)),
      riseS: random.uniform(0.03, 0.3),
      depthM: random.uniform(6000, 20_000),
    })
  );
};

/** After decoding, which lifts a continuous wave far more than it does a pulse. */
const DIRECT_WAVE = {
  pulsed: { fromDb: 20, toDb: 32, widthHz: 0.03 },
  continuous: { fromDb: 40, toDb: 60, widthHz: 0.1 },
};

/** A transmitter heard along the ground, with the slow scintillation of the lower air. */
export const directWave: SourceMaker = (stage, given, random) => {
  const { receiver, link, sharedWith } = stage.radar;
  const other = sharedWith?.find(({ id }) => id === given.ofLink);
  const senders = other ? new Senders({ receiver, link: other }, stage.field.filter, stage.scene) : stage.senders;
  const { baseline, baselineM, monostatic } = senders.geometry;
  if (monostatic) return undefined;
  const { azimuthDeg, zenithDeg } = stage.directionTo(baseline);
  const { fromDb, toDb, widthHz } = DIRECT_WAVE[waveformOf(link).continuous ? 'continuous' : 'pulsed'];
  const { snrDb = random.uniform(fromDb, toDb), durationS = Number.MAX_VALUE, timeS } = given;
  const steering = { senders: senders.directSteering(), listeners: stage.arriving(azimuthDeg, zenithDeg, random) };
  const traces = senders.traces(baselineM);
  const steady = polar(amplitudeOf(snrDb), random.angleRad());
  const scintillation = fluctuation(random, 0, widthHz);
  const voltage = (sentS: number): Complex => {
    const [re, im] = scintillation(sentS);
    return times(steady, [1 + 0.2 * re, 0.2 * im]);
  };
  return {
    target: {
      ...given,
      azimuthDeg,
      zenithDeg,
      snrDb,
      startS: timeS,
      endS: Math.min(timeS + durationS, stage.scene.seconds),
      pathM: baselineM,
      pathSpanM: [baselineM, baselineM],
    },
    emit: () => stage.field.addEcho(traces, steering, voltage),
  };
};
