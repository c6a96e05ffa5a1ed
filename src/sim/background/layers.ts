// Echoes from the upper air that last, and that are no meteors.
import { toDirection } from '../../radar/geometry.js';
import { wavelengthM } from '../../radar/station.js';
import { RAD_PER_DEG, add, dot, norm, scale } from '../../radar/wgs84.js';
import type { Random } from '../random.js';
import { amplitudeOf } from '../stage.js';
import { trueWindMps } from '../wind.js';
import type { BackgroundMaker } from './maker.js';
import { Scatter, pathSpanOf, type Scatterer } from './scatter.js';

const SCATTERERS = 48;
/** Gravity waves make a layer swell and wane by this much either way, within a minute or two. */
const SWELL_DB = 3;

function swelling(random: Random): (timeS: number) => number {
  const [radPerS, phaseRad] = [(2 * Math.PI) / random.uniform(30, 120), random.angleRad()];
  return (timeS) => amplitudeOf(SWELL_DB * Math.sin(radPerS * timeS + phaseRad));
}

/** Scatterers evenly through a layer, from 0 to 1, with the most power in its middle. */
function through(count: number, make: (depth: number) => Omit<Scatterer, 'power'>): Scatterer[] {
  return Array.from({ length: count }, (_, index) => {
    const depth = (index + 0.5) / count;
    return { ...make(depth), power: Math.sin(Math.PI * depth) };
  });
}

/** The layer reflects best where it is met squarely, to within about this angle east and north. */
const ASPECT_DEG = 4;

/** Polar mesosphere summer echoes, which drift with the wind. */
export const summerLayer: BackgroundMaker<'summer_layer'> = (stage, given, random) => {
  const { geometry, radar, scene, field } = stage;
  const { snrDb = 10, heightM = 85_000, depthM = 4000, widthMps = 3 } = given;
  const middle = add(scale(geometry.baseline, 0.5), [0, 0, heightM]);
  const acrossM = heightM * ASPECT_DEG * RAD_PER_DEG;
  const scatterers = through(SCATTERERS, (depth) => {
    const { direction } = stage.directionTo(add(middle, [random.normal(0, acrossM), random.normal(0, acrossM), 0]));
    const atM = heightM + (depth - 0.5) * depthM;
    const pathM = stage.pathToHeightM(direction, atM);
    const radPerS = dot(geometry.braggRadPerM(direction, pathM), trueWindMps(scene.startUs, atM));
    return { direction, pathM, dopplerHz: radPerS / (2 * Math.PI) };
  });
  const scatter = new Scatter(stage, scatterers, snrDb, (2 * widthMps) / wavelengthM(radar.link), random);
  const swell = swelling(random);
  const { azimuthDeg, zenithDeg } = stage.directionTo(middle);
  return {
    truth: { snrDb, azimuthDeg, zenithDeg, heightM, pathSpanM: pathSpanOf(scatterers) },
    emit: (level) => scatter.emit(level * swell(field.timeS)),
  };
};

const ELECTROJET = { fromM: 95_000, toM: 110_000, fastestMps: 400 };

/** Plasma waves in the electrojet, seen along an arc where the ray is square to the magnetic field. */
export const electrojet: BackgroundMaker<'electrojet'> = (stage, given, random) => {
  const drawn = { snrDb: 10, ...stage.squareToField(), velocityMps: ELECTROJET.fastestMps * random.uniform(-1, 1) };
  const { velocityMps, widthMps = 60, ...truth } = { ...drawn, ...given };
  const placeAt = (
    azimuthDeg: number,
    zenithDeg: number,
    depth: number,
  ): Omit<Scatterer, 'power'> & { hzPerMps: number } => {
    const direction = toDirection(azimuthDeg, zenithDeg);
    const pathM = stage.pathToHeightM(direction, ELECTROJET.fromM + depth * (ELECTROJET.toM - ELECTROJET.fromM));
    const hzPerMps = norm(stage.geometry.braggRadPerM(direction, pathM)) / (2 * Math.PI);
    return { direction, pathM, hzPerMps, dopplerHz: -velocityMps * hzPerMps };
  };
  const { hzPerMps, dopplerHz } = placeAt(truth.azimuthDeg, truth.zenithDeg, 0.5);
  const scatterers = through(2 * SCATTERERS, (depth) =>
    placeAt(random.normal(truth.azimuthDeg, 10), random.normal(truth.zenithDeg, 0.5), depth),
  );
  const scatter = new Scatter(stage, scatterers, truth.snrDb, widthMps * hzPerMps, random);
  const swell = swelling(random);
  return {
    truth: { ...truth, azimuthDeg: truth.azimuthDeg % 360, dopplerHz, pathSpanM: pathSpanOf(scatterers) },
    emit: (level) => scatter.emit(level * swell(stage.field.timeS)),
  };
};

const AURORAL_GROUND = { depthM: 20_000, widthHz: 0.4, riseS: 0.04 };
/** After this many of its decay times, a burst is 50 dB down. */
const BURST_LIFE = 6;

/** Distant ground, lit for a moment whenever a patch of aurora is dense enough to bend the ray down. */
export const auroralGround: BackgroundMaker<'auroral_ground'> = (stage, given, random) => {
  const drawn = {
    snrDb: 10,
    azimuthDeg: (stage.squareToField().azimuthDeg + random.uniform(-20, 20)) % 360,
    zenithDeg: random.uniform(76, 84),
    pathM: stage.geometry.baselineM + random.uniform(1.6e6, 2.4e6),
  };
  const { perHour = 360, ...truth } = { ...drawn, ...given };
  const scatterers = through(SCATTERERS / 2, (depth) => ({
    direction: toDirection(random.normal(truth.azimuthDeg, 2), random.normal(truth.zenithDeg, 1)),
    pathM: truth.pathM + (depth - 0.5) * AURORAL_GROUND.depthM,
    dopplerHz: 0,
  }));
  const scatter = new Scatter(stage, scatterers, truth.snrDb, AURORAL_GROUND.widthHz, random);
  let nextS = (given.timeS ?? 0) + random.exponential(3600 / perHour);
  let bursts: { fromS: number; decayS: number }[] = [];
  const emit = (level: number): void => {
    const { timeS } = stage.field;
    for (; nextS <= timeS; nextS += random.exponential(3600 / perHour)) {
      bursts = bursts.filter(({ fromS, decayS }) => timeS < fromS + BURST_LIFE * decayS);
      bursts.push({ fromS: nextS, decayS: random.logUniform(0.3, 3) });
    }
    let amplitude = 0;
    for (const { fromS, decayS } of bursts) {
      const ageS = timeS - fromS;
      if (ageS < BURST_LIFE * decayS) amplitude += Math.min(1, ageS / AURORAL_GROUND.riseS) * Math.exp(-ageS / decayS);
    }
    if (amplitude > 0) scatter.emit(level * amplitude);
  };
  return { truth: { ...truth, dopplerHz: 0, pathSpanM: pathSpanOf(scatterers) }, emit };
};
