import { usualDiffusionM2PerS } from '../radar/atmosphere.js';
import { toAngles } from '../radar/geometry.js';
import { wavelengthM } from '../radar/station.js';
import { add, dot, type Vector } from '../radar/wgs84.js';
import { polar, times, type Complex } from './complex.js';
import { drawMeteorPlace } from './meteor-places.js';
import { Random } from './random.js';
import type { Placement, Target } from './scene.js';
import { amplitudeOf, type Place, type Source, type SourceMaker, type Stage } from './stage.js';
import { drawTrailFlaws, flawedShape, slidingDirection } from './trail-flaws.js';
import { TrailShape, glinting, overdenseAmplitude, type Trail } from './trail-shape.js';
import { trueWindMps } from './wind.js';

/** Gravity waves and turbulence move each trail by this much, east, north and up, about the mean wind. */
const GUST_MPS: Vector = [12, 12, 2];
/** Diffusion departs from the usual by these logarithmic deviations: for a whole scene, and for each trail. */
const DIFFUSION_SCATTER = { season: 0.25, trail: 0.3 };
const STRONGEST_SNR_DB = 42;
const WEAKEST_OVERDENSE_SNR_DB = 14;
/** A trail is followed until it is this far below the noise. */
const FADED_DB = -40;
/** In this time, a sliding specular point moves by about a hundredth of a degree. */
const STEERING_STEP_S = 0.02;

function drawPlace(stage: Stage, given: Placement, random: Random): Place | undefined {
  return stage.place(given, () => {
    const { point, heightM } = drawMeteorPlace(stage.geometry, stage.scene.startUs + given.timeS * 1e6, random);
    return { ...toAngles(point), heightM };
  });
}

/** A mass index of 2: the count above an amplitude falls as one over that amplitude. */
function drawSnrDb(weakestDb: number, random: Random): number {
  return weakestDb - 20 * Math.log10(random.uniform(Math.min(1, amplitudeOf(weakestDb - STRONGEST_SNR_DB)), 1));
}

interface Meteor {
  place: Place;
  trail: Trail;
  truth: Omit<Target, 'snrDb' | 'startS' | 'endS'> & { dopplerHz: number };
}

/** What underdense and overdense trails have in common. */
function drawMeteor(stage: Stage, given: Placement, random: Random): Meteor | undefined {
  const place = drawPlace(stage, given, random);
  if (!place) return undefined;
  const { geometry, scene } = stage;
  const { direction, ...position } = place;
  const bragg = geometry.braggRadPerM(direction, place.pathM);
  const gust: Vector = [random.normal(0, GUST_MPS[0]), random.normal(0, GUST_MPS[1]), random.normal(0, GUST_MPS[2])];
  const wind = trueWindMps(scene.startUs + given.timeS * 1e6, place.heightM);
  const season = new Random(scene.seed, 'season').normal(0, DIFFUSION_SCATTER.season);
  const diffusion = usualDiffusionM2PerS(place.heightM) * Math.exp(random.normal(season, DIFFUSION_SCATTER.trail));
  const drawn = {
    dopplerHz: dot(bragg, add(wind, gust)) / (2 * Math.PI),
    decayTimeS: 1 / (diffusion * dot(bragg, bragg)),
    speedMps: Math.min(72_000, 11_200 + 18_000 * Math.exp(random.normal(0, 0.55))),
  };
  const truth = { ...drawn, ...given, ...position, braggRadPerM: [...bragg], windMps: [...wind] };

  // A piece `s` along the trail lengthens the path by `s² (1/R₁ + 1/R₂) / 2`.
  const toReceiverM = geometry.distanceM(direction, place.pathM);
  const curvature = 1 / toReceiverM + 1 / (place.pathM - toReceiverM);
  const unitM = Math.sqrt(wavelengthM(stage.radar.link) / (2 * curvature));
  const width = random.uniform(2000, 4500) / unitM;
  const trail = {
    unitsPerS: truth.speedMps / unitM,
    width,
    centre: random.uniform(-0.7, 0.7) * width,
    decayTimeS: truth.decayTimeS,
  };
  return { place, trail, truth: { ...truth, pathSpanM: [place.pathM, place.pathM] } };
}

function sourceAt(
  stage: Stage,
  random: Random,
  place: Place,
  target: Target,
  voltage: (sincePeakS: number) => Complex,
  directionAt?: (sincePeakS: number) => Vector,
): Source {
  const { field } = stage;
  const traces = stage.senders.traces(place.pathM);
  const polarization = stage.listeners.drawPolarization(random);
  const sent = (sentS: number): Complex => voltage(sentS - target.timeS);
  let steering = stage.steering(place.direction, place.pathM, polarization);
  let steeredS = -Infinity;
  const emit = (): void => {
    if (directionAt && field.timeS >= steeredS + STEERING_STEP_S) {
      steeredS = field.timeS;
      steering = stage.steering(directionAt(steeredS + STEERING_STEP_S / 2 - target.timeS), place.pathM, polarization);
    }
    field.addEcho(traces, steering, sent);
  };
  return { target, emit };
}

function fadingS(snrDb: number, decayTimeS: number): number {
  return decayTimeS * Math.max(1, Math.log(amplitudeOf(snrDb - FADED_DB)));
}

export const underdense: SourceMaker = (stage, given, random) => {
  const meteor = drawMeteor(stage, given, random);
  if (!meteor) return undefined;
  const { place, trail, truth } = meteor;
  const snrDb = given.snrDb ?? drawSnrDb(stage.scene.weakestSnrDb, random);
  const phaseRad = random.angleRad();
  const secondPhaseRad = random.angleRad();
  const drawnHump = { delayS: random.uniform(0.04, 0.25), amplitudeRatio: random.uniform(0.3, 0.9) };
  const hump = given.secondHump ?? (random.uniform() < stage.scene.twoHumpShare ? drawnHump : undefined);
  const flaws = drawTrailFlaws(stage, given, place, trail);
  const shape = flawedShape(new TrailShape(trail), flaws);
  const target: Target = {
    ...truth,
    ...flaws,
    ...(hump && { secondHump: hump }),
    snrDb,
    startS: given.timeS + shape.startS,
    endS: given.timeS + (hump?.delayS ?? 0) + fadingS(snrDb, trail.decayTimeS),
  };
  const amplitude = amplitudeOf(snrDb);
  const voltage = (timeS: number): Complex => {
    const drift = polar(amplitude, phaseRad + 2 * Math.PI * truth.dopplerHz * timeS);
    const first = shape.at(timeS, drift);
    if (!hump) return first;
    const second = shape.at(timeS - hump.delayS, times(drift, polar(hump.amplitudeRatio, secondPhaseRad)));
    return [first[0] + second[0], first[1] + second[1]];
  };
  return sourceAt(stage, random, place, target, voltage, slidingDirection(stage, place, flaws, random.angleRad()));
};

/** Its `timeS` is the end of the Fresnel rise; the echo goes on growing after that. */
export const overdense: SourceMaker = (stage, given, random) => {
  const meteor = drawMeteor(stage, given, random);
  if (!meteor) return undefined;
  const { place, trail, truth } = meteor;
  const snrDb = given.snrDb ?? drawSnrDb(WEAKEST_OVERDENSE_SNR_DB, random);
  // Below some four decay times a trail is in transition, and neither class would be wrong.
  const durationS = given.durationS ?? Math.max(4 * trail.decayTimeS, random.logUniform(0.5, 4));
  const phaseRad = random.angleRad();
  const glints = Array.from({ length: Math.floor(random.uniform(0, 3)) }, () => ({
    fromS: random.uniform(0.2, 1),
    amplitude: random.uniform(0.2, 0.7),
    dopplerHz: random.normal(0, 4),
  }));
  const rise = new TrailShape({ ...trail, decayTimeS: Infinity });
  const target: Target = {
    ...truth,
    snrDb,
    durationS,
    startS: given.timeS + rise.startS,
    endS: given.timeS + durationS + fadingS(snrDb, trail.decayTimeS),
  };
  return sourceAt(stage, random, place, target, (timeS) => {
    const ageS = timeS - rise.specularS;
    const amplitude = amplitudeOf(snrDb) * overdenseAmplitude(ageS, durationS, trail.decayTimeS);
    const drift = polar(amplitude, phaseRad + 2 * Math.PI * truth.dopplerHz * timeS);
    return rise.at(timeS, times(drift, glinting(ageS, glints)));
  });
};
