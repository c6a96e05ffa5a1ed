import { toDirection } from '../radar/geometry.js';
import { RAD_PER_DEG, add, norm, scale, type Vector } from '../radar/wgs84.js';
import { polar, times, type Complex } from './complex.js';
import { Random } from './random.js';
import type { Placement, TrailFlaws } from './scene.js';
import type { Place, Stage } from './stage.js';
import { glinting, type Trail, type TrailShape } from './trail-shape.js';

const FRAGMENTS = 5;

/** The distance to a trail from the receiver, and the harmonic mean of that and the distance from the transmitter. */
function distancesM({ geometry }: Stage, { direction, pathM }: Place): { receiverM: number; meanM: number } {
  const receiverM = geometry.distanceM(direction, pathM);
  return { receiverM, meanM: (2 * receiverM * (pathM - receiverM)) / pathM };
}

/** The flaws that were given by hand, and those that the scene asks for. Each has random numbers of its own. */
export function drawTrailFlaws(stage: Stage, given: Placement, place: Place, trail: Trail): TrailFlaws {
  const { seed, trailFlaws } = stage.scene;
  const draw = <Flaw>(name: string, share = 0, make: (random: Random) => Flaw): Flaw | undefined => {
    if (share === 0) return undefined;
    const random = new Random(seed, name, given.timeS, place.pathM);
    return random.uniform() < share ? make(random) : undefined;
  };
  const {
    shearPerS = draw('shear', trailFlaws.shearPerS ? 1 : 0, (random) => random.normal(0, trailFlaws.shearPerS)),
    glint = draw('glint', trailFlaws.glintShare, (random) => ({
      fromS: random.uniform(0.2, 0.6),
      amplitude: random.uniform(0.2, 0.8),
      dopplerHz: random.logUniform(1, 10) * Math.sign(random.uniform(-1, 1)),
    })),
    resonance = draw('resonance', trailFlaws.resonanceShare, (random) => {
      // It depends on how much of the electric field lies across the trail, which can lie at any angle.
      const across = Math.sin(random.angleRad()) ** 2 * random.uniform();
      return { gain: 1 + across, phaseDeg: 180 * across, relaxS: random.uniform(0.1, 0.3) * trail.decayTimeS };
    }),
    fragmentDelaysS = draw('fragments', trailFlaws.fragmentShare, (random) => {
      const spreadS = random.uniform(0.3, 1.2) / trail.unitsPerS;
      const delaysS = Array.from({ length: FRAGMENTS }, () => random.normal(0, spreadS));
      const middleS = delaysS.reduce((sum, delayS) => sum + delayS) / FRAGMENTS;
      return delaysS.map((delayS) => delayS - middleS);
    }),
  } = given;
  // Shear `s` turns the trail, whose nearest point is then `R cos(st)` away: it accelerates towards the radar by `R s²`.
  const bragg = norm(stage.geometry.braggRadPerM(place.direction, place.pathM));
  const dopplerDriftHzPerS =
    given.dopplerDriftHzPerS ??
    (shearPerS && (bragg * distancesM(stage, place).meanM * shearPerS ** 2) / (2 * Math.PI));
  return {
    ...(shearPerS && { shearPerS }),
    ...(dopplerDriftHzPerS && { dopplerDriftHzPerS }),
    ...(glint && { glint }),
    ...(resonance && { resonance }),
    ...(fragmentDelaysS && { fragmentDelaysS }),
  };
}

/** The echo of a trail with flaws. Time counts from the ideal trail's peak. */
export function flawedShape(ideal: TrailShape, flaws: TrailFlaws): Pick<TrailShape, 'startS' | 'at'> {
  if (Object.keys(flaws).length === 0) return ideal;
  const { dopplerDriftHzPerS = 0, glint, resonance, fragmentDelaysS = [0] } = flaws;
  const glints = glint ? [glint] : [];
  const at = (timeS: number, factor: Complex): Complex => {
    const ageS = timeS - ideal.specularS;
    let amplitude = 1 / fragmentDelaysS.length;
    let phaseRad = Math.PI * dopplerDriftHzPerS * timeS ** 2;
    if (resonance) {
      const left = Math.exp(-Math.max(0, ageS) / resonance.relaxS);
      amplitude *= 1 + (resonance.gain - 1) * left;
      phaseRad += resonance.phaseDeg * RAD_PER_DEG * left;
    }
    const each = times(times(factor, polar(amplitude, phaseRad)), glinting(ageS, glints));
    // Fragments follow one line, so their trails add in phase. Only the ringing, which differs in time, cancels.
    let re = 0;
    let im = 0;
    for (const delayS of fragmentDelaysS) {
      const piece = ideal.at(timeS - delayS, each);
      re += piece[0];
      im += piece[1];
    }
    return [re, im];
  };
  return { startS: ideal.startS + Math.min(...fragmentDelaysS), at };
}

/** Where the specular point is seen as shear slides it along a trail, which lies at `tiltRad` across the ray. */
export function slidingDirection(
  stage: Stage,
  place: Place,
  { shearPerS }: TrailFlaws,
  tiltRad: number,
): ((sincePeakS: number) => Vector) | undefined {
  if (!shearPerS) return undefined;
  const { receiverM, meanM } = distancesM(stage, place);
  const down = toDirection(place.azimuthDeg, place.zenithDeg + 90);
  const along = add(scale(down, Math.cos(tiltRad)), toDirection(place.azimuthDeg + 90, 90), Math.sin(tiltRad));
  return (sincePeakS) => {
    const moved = add(place.direction, along, (shearPerS * sincePeakS * meanM) / receiverM);
    return scale(moved, 1 / norm(moved));
  };
}
