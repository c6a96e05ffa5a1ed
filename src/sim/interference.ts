import { polar, type Complex } from './complex.js';
import type { Random } from './random.js';
import { amplitudeOf, type SourceMaker } from './stage.js';

export function fromHorizon(random: Random): { azimuthDeg: number; zenithDeg: number } {
  return { azimuthDeg: random.uniform(0, 360), zenithDeg: random.uniform(78, 89) };
}

const MEAN_STROKE_INTERVAL_S = 0.06;
/** After this many of its decay times, a stroke is far below the noise. */
const STROKE_LIFE = 8;

/** A lightning flash: strokes of broadband noise, each of which starts at any gate and dies in milliseconds. */
export const impulse: SourceMaker = (stage, given, random) => {
  const { field } = stage;
  const drawn = { ...fromHorizon(random), snrDb: random.uniform(8, 30), durationS: random.logUniform(0.01, 0.4) };
  const truth = { ...drawn, ...given };
  const steering = stage.arriving(truth.azimuthDeg, truth.zenithDeg, random);
  const strokes: { fromS: number; toS: number; amplitude: number; decayS: number }[] = [];
  for (let ageS = 0; ageS < truth.durationS; ageS += random.exponential(MEAN_STROKE_INTERVAL_S)) {
    const [fromS, decayS] = [truth.timeS + ageS, random.logUniform(3e-4, 0.015)];
    const amplitude = amplitudeOf(truth.snrDb) * (ageS === 0 ? 1 : random.uniform(0.2, 1));
    strokes.push({ fromS, toS: fromS + STROKE_LIFE * decayS, amplitude, decayS });
  }
  const voltage = (timeS: number): Complex => {
    let power = 0;
    for (const { fromS, toS, amplitude, decayS } of strokes) {
      if (timeS >= fromS && timeS < toS) power += (amplitude * Math.exp((fromS - timeS) / decayS)) ** 2;
    }
    return power === 0 ? [0, 0] : polar(Math.sqrt(random.exponential(power)), random.angleRad());
  };
  const white = new Float64Array(2 * field.noiseGates);
  return {
    target: { ...truth, startS: truth.timeS, endS: Math.max(truth.timeS, ...strokes.map(({ toS }) => toS)) },
    emit: () => {
      for (let gate = 0; gate < field.noiseGates; gate++)
        [white[2 * gate], white[2 * gate + 1]] = voltage(field.noiseTimeS(gate));
      field.addNoise(steering, white);
    },
  };
};

/**
 * A tone within the receiver's band, keyed on and off. It is a whole number of pulse rates off the radar's frequency,
 * plus `dopplerHz`: that is the worst case, in which it looks like a trail from pulse to pulse. Its `snrDb` is before
 * decoding, whose gain depends on the tone's frequency.
 */
export const carrier: SourceMaker = (stage, given, random) => {
  const { field } = stage;
  const { link } = stage.radar;
  const drawn = {
    ...fromHorizon(random),
    snrDb: random.uniform(-15, 12),
    durationS: random.logUniform(0.2, 15),
    dopplerHz: random.normal(0, 25),
  };
  const truth = { ...drawn, ...given };
  const steering = stage.arriving(truth.azimuthDeg, truth.zenithDeg, random);
  const offsetHz = Math.round(random.uniform(-0.4, 0.4) / (link.gateSpacingS * link.prfHz)) * link.prfHz;
  const radPerS = 2 * Math.PI * (offsetHz + truth.dopplerHz);
  const [amplitude, phaseRad] = [amplitudeOf(truth.snrDb), random.angleRad()];
  const voltage = (timeS: number): Complex => {
    const ageS = timeS - truth.timeS;
    return polar(ageS >= 0 && ageS < truth.durationS ? amplitude : 0, phaseRad + radPerS * ageS);
  };
  return {
    target: { ...truth, startS: truth.timeS, endS: truth.timeS + truth.durationS },
    emit: () => field.addTone(steering, voltage),
  };
};
