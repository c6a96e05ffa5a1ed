import { workbench } from '../../dsp/workbench.js';
import { peakOf, powerAt, type Series } from '../series.js';

/** One rise and decay of an underdense trail. Times are in samples. */
export interface Hump {
  /** When the meteoroid passes the specular point. */
  onset: number;
  /** Its speed, in Fresnel units a sample: a piece of trail at `x` lags by `π x² / 2`. */
  fresnelRate: number;
  decayTime: number;
  cyclesPerSample: number;
}

// Tuned on simulated trails: the outer Fresnel zones ring faster than the samples follow, so the model
// lets them fade between these distances from the specular point.
const FADE_FROM = 3;
const FADE_TO = 7;
const TABLE_STEPS_PER_UNIT = 128;
/** Limit: points at which the model is averaged within a sample that is the mean of several pulses. */
const MOST_SUBSTEPS = 4;

/** Derived: after this many decay times nothing is left, and going on into denormal numbers would be slow. */
const FADED_DECAY_TIMES = 40;
/** Derived: the fields of the kernel's `Hump`. */
const HUMP_FIELDS = 13;

/** On the workbench: the kernel's `Hump`, and the Fresnel integral from `-FADE_TO` on, which ends at a magnitude of about 1. */
let kept: { record: Float64Array; laid: Series } | undefined;

function fresnelIntegral(): Series {
  const laid = workbench().keep(2 * (2 * FADE_TO * TABLE_STEPS_PER_UNIT + 2));
  for (let step = 1; step < laid.length / 2; step++) {
    const x = (step - 0.5) / TABLE_STEPS_PER_UNIT - FADE_TO;
    const faded = Math.max(0, Math.min(1, (Math.abs(x) - FADE_FROM) / (FADE_TO - FADE_FROM)));
    const piece = Math.cos((Math.PI / 2) * faded) ** 2 / (TABLE_STEPS_PER_UNIT * Math.SQRT2);
    laid[2 * step] = laid[2 * step - 2] + piece * Math.cos((Math.PI * x * x) / 2);
    laid[2 * step + 1] = laid[2 * step - 1] - piece * Math.sin((Math.PI * x * x) / 2);
  }
  return laid;
}

/** The samples, on either side of the onset, in which the trail is being laid. */
export function riseReach({ fresnelRate }: Hump): number {
  return FADE_TO / fresnelRate;
}

/**
 * Writes a hump's echo, from sample `first` on, until `out` is full. `out` lies on the workbench.
 * The meteoroid lays the trail piece by piece, each piece scatters with the phase of its own path, and each
 * diffuses from the moment it is made: `s(t) = exp(j2πft) ∫ exp(-jπx²/2) exp(-(t - x/v)/τ) dx`, up to `x = vt`.
 */
export function writeHump(out: Series, first: number, hump: Hump, pulsesPerSample: number): void {
  const { onset, fresnelRate, decayTime, cyclesPerSample } = hump;
  const bench = workbench();
  const { record, laid } = (kept ??= { record: bench.keep(HUMP_FIELDS), laid: fresnelIntegral() });
  const count = out.length / 2;
  const substeps = Math.min(pulsesPerSample, MOST_SUBSTEPS);
  const riseFirst = Math.floor(onset - riseReach(hump));
  const riseEnd = Math.min(Math.ceil(onset + riseReach(hump)) + 2 - first, count);
  const stepRad = 2 * Math.PI * cyclesPerSample;
  record[0] = Math.cos(stepRad * (riseFirst - onset));
  record[1] = Math.sin(stepRad * (riseFirst - onset));
  record[2] = Math.cos(stepRad);
  record[3] = Math.sin(stepRad);
  record[4] = Math.exp(-0.5 / (decayTime * substeps));
  record[5] = Math.exp(-1 / decayTime);
  record[6] = ((riseFirst + 0.5 / substeps - 0.5 - onset) * fresnelRate + FADE_TO) * TABLE_STEPS_PER_UNIT;
  record[7] = (fresnelRate / substeps) * TABLE_STEPS_PER_UNIT;
  record[8] = 2 * FADE_TO * TABLE_STEPS_PER_UNIT;
  record[9] = substeps;
  record[10] = riseFirst - first;
  record[11] = riseEnd;
  record[12] = Math.min(Math.ceil(riseEnd + FADED_DECAY_TIMES * decayTime), count);
  bench.kernels.writeHump(out.byteOffset, count, record.byteOffset, laid.byteOffset);
}

/** A hump's peak power in single pulses, over its peak power in samples that average them. */
export function peakLoss(hump: Hump, pulsesPerSample: number): number {
  const bench = workbench();
  const peakPower = (sampled: Hump, pulses: number): number =>
    bench.within(() => {
      const rise = bench.take(2 * Math.ceil(riseReach(sampled) + 2));
      writeHump(rise, Math.floor(sampled.onset), sampled, pulses);
      return powerAt(rise, peakOf(rise));
    });
  const { fresnelRate, decayTime } = hump;
  const byPulse = { ...hump, fresnelRate: fresnelRate / pulsesPerSample, decayTime: decayTime * pulsesPerSample };
  return peakPower(byPulse, 1) / peakPower(hump, pulsesPerSample);
}
