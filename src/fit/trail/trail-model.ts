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

/** How a real trail's phase departs from that of a steady Doppler shift. Times are in samples. */
export interface Bend {
  /** In cycles a sample squared. Wind shear turns the trail, so its specular point slides into another wind. */
  drift: number;
  /** In radians. Plasma resonance swings the phase while the young column is dense, and fragments do as they arrive. */
  swing: number;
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
/** Tuned on simulated trails: the swing of the phase settles in this share of the decay time. */
const SWING_DECAY_TIMES = 0.3;

let model: number | undefined;

/** From `-FADE_TO` on. It ends at a magnitude of about 1. */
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

/** The address of the kernels' `Model`. */
export function modelAddress(): number {
  if (model === undefined) {
    const fields = [fresnelIntegral().byteOffset, FADE_TO, TABLE_STEPS_PER_UNIT, FADED_DECAY_TIMES, SWING_DECAY_TIMES];
    const record = workbench().keep(fields.length);
    record.set(fields);
    model = record.byteOffset;
  }
  return model;
}

/** The address of the kernels' `Hump`, which lasts until the end of the work. */
function placeHump({ onset, fresnelRate, decayTime, cyclesPerSample }: Hump): number {
  return workbench().place([onset, fresnelRate, decayTime, cyclesPerSample]);
}

export function substepsOf(pulsesPerSample: number): number {
  return Math.min(pulsesPerSample, MOST_SUBSTEPS);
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
  const substeps = substepsOf(pulsesPerSample);
  workbench().kernels.writeHump(out.byteOffset, first, out.length / 2, placeHump(hump), substeps, modelAddress());
}

/** Writes the turns, from sample `first` on, of a bend that begins at a hump's onset. `out` lies on the workbench. */
export function writeBend(out: Series, first: number, hump: Hump, { drift, swing }: Bend): void {
  workbench().kernels.writeBend(out.byteOffset, first, out.length / 2, placeHump(hump), drift, swing, modelAddress());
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
