// Noise that comes from a direction, and so is shared by the antennas.
import { fluctuation } from '../clutter.js';
import { fromHorizon } from '../interference.js';
import { NormalNoise } from '../normal-noise.js';
import { amplitudeOf, type Stage } from '../stage.js';
import type { BackgroundMaker } from './maker.js';

/** Of I and of Q in one transmitted pulse, for `snrDb` in a delivered one: summing pulses averages noise down. */
function deviationOf({ radar }: Stage, snrDb: number): number {
  return amplitudeOf(snrDb) * Math.sqrt((radar.link.integrations ?? 1) / 2);
}

export const radioSource: BackgroundMaker<'radio_source'> = (stage, given, random) => {
  const { field } = stage;
  const truth = { snrDb: 0, azimuthDeg: random.uniform(0, 360), zenithDeg: random.uniform(10, 70), ...given };
  const steering = stage.arriving(truth.azimuthDeg, truth.zenithDeg, random);
  const noise = new NormalNoise(random, field.noiseGates);
  const deviation = deviationOf(stage, truth.snrDb);
  return { truth, emit: (level) => field.addNoise(steering, noise.draw(), level * deviation) };
};

/** Signals by way of sporadic E fade over some seconds. */
const FADING_HZ = 0.05;

/** Transmitters far beyond the horizon, whose modulation is broader than the receiver's band. */
export const distantNoise: BackgroundMaker<'distant_noise'> = (stage, given, random) => {
  const { field } = stage;
  const { snrDb = 10, transmitters = 3 } = given;
  const middle = fromHorizon(random);
  const senders = Array.from({ length: transmitters }, () => ({
    steering: stage.arriving(random.normal(middle.azimuthDeg, 30), random.uniform(75, 87), random),
    fading: fluctuation(random, 0, FADING_HZ),
  }));
  const noise = new NormalNoise(random, field.noiseGates);
  const deviation = deviationOf(stage, snrDb) / Math.sqrt(transmitters);
  return {
    truth: { snrDb, ...middle },
    emit: (level) => {
      for (const { steering, fading } of senders) {
        field.addNoise(steering, noise.draw(), level * deviation * Math.hypot(...fading(field.timeS)));
      }
    },
  };
};

/** The grid is off its nominal frequency by up to this share. */
const GRID_ERROR = 4e-4;
/** A gap does not break down at just the same voltage each time: its bursts move by this share of their period. */
const SPARK_JITTER = 0.01;
const SPARK_SCATTER_DB = 2;

/** A gap on a power line, which sparks near each crest of the voltage. */
export const mains: BackgroundMaker<'mains'> = (stage, given, random) => {
  const { field } = stage;
  const { rateHz = 100, share = 0.04, ...truth } = { snrDb: 20, ...fromHorizon(random), ...given };
  const steering = stage.arriving(truth.azimuthDeg, truth.zenithDeg, random);
  const periodS = 1 / (rateHz * (1 + random.uniform(-GRID_ERROR, GRID_ERROR)));
  const noise = new NormalNoise(random, field.noiseGates);
  const white = new Float64Array(2 * field.noiseGates);
  const gateS = stage.radar.link.gateSpacingS;
  let crestS = (given.timeS ?? 0) - random.uniform(0, periodS);
  let bursts: { fromS: number; deviation: number }[] = [];
  const emit = (level: number): void => {
    const [firstS, lastS] = [field.noiseTimeS(0), field.noiseTimeS(field.noiseGates)];
    for (; crestS < lastS + periodS; crestS += periodS) {
      bursts = bursts.filter(({ fromS }) => fromS + share * periodS > firstS);
      const deviation = deviationOf(stage, random.normal(truth.snrDb, SPARK_SCATTER_DB));
      bursts.push({ fromS: random.normal(crestS, SPARK_JITTER * periodS), deviation });
    }
    for (const { fromS, deviation } of bursts) {
      const from = Math.max(0, Math.ceil((fromS - firstS) / gateS));
      const to = Math.min(field.noiseGates, Math.ceil((fromS + share * periodS - firstS) / gateS));
      if (from >= to) continue;
      white.fill(0).set(noise.draw().subarray(2 * from, 2 * to), 2 * from);
      field.addNoise(steering, white, level * deviation);
    }
  };
  return { truth, emit };
};
