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

/** The Fresnel integral from `-FADE_TO` on, scaled to end at a magnitude of about 1. */
const LAID: Series = new Float64Array(2 * (2 * FADE_TO * TABLE_STEPS_PER_UNIT + 2));
for (let step = 1; step < LAID.length / 2; step++) {
  const x = (step - 0.5) / TABLE_STEPS_PER_UNIT - FADE_TO;
  const faded = Math.max(0, Math.min(1, (Math.abs(x) - FADE_FROM) / (FADE_TO - FADE_FROM)));
  const piece = Math.cos((Math.PI / 2) * faded) ** 2 / (TABLE_STEPS_PER_UNIT * Math.SQRT2);
  LAID[2 * step] = LAID[2 * step - 2] + piece * Math.cos((Math.PI * x * x) / 2);
  LAID[2 * step + 1] = LAID[2 * step - 1] - piece * Math.sin((Math.PI * x * x) / 2);
}

/** The samples, on either side of the onset, in which the trail is being laid. */
export function riseReach({ fresnelRate }: Hump): number {
  return FADE_TO / fresnelRate;
}

/**
 * Writes a hump's echo, from sample `first` on, until `out` is full. The meteoroid lays the trail piece by
 * piece, each piece scatters with the phase of its own path, and each diffuses from the moment it is made:
 * `s(t) = exp(j2πft) ∫ exp(-jπx²/2) exp(-(t - x/v)/τ) dx`, up to `x = vt`.
 */
export function writeHump(out: Series, first: number, hump: Hump, pulsesPerSample: number): void {
  const { onset, fresnelRate, decayTime, cyclesPerSample } = hump;
  const end = first + out.length / 2;
  const substeps = Math.min(pulsesPerSample, MOST_SUBSTEPS);
  const kept = Math.exp(-1 / (decayTime * substeps));
  const halfKept = Math.sqrt(kept);
  const riseFirst = Math.floor(onset - riseReach(hump));
  const riseEnd = Math.min(Math.ceil(onset + riseReach(hump)) + 2, end);
  const stepRe = Math.cos(2 * Math.PI * cyclesPerSample);
  const stepIm = Math.sin(2 * Math.PI * cyclesPerSample);
  let turnRe = Math.cos(2 * Math.PI * cyclesPerSample * (riseFirst - onset));
  let turnIm = Math.sin(2 * Math.PI * cyclesPerSample * (riseFirst - onset));
  out.fill(0, 0, 2 * Math.max(riseFirst - first, 0));

  let trailRe = 0;
  let trailIm = 0;
  let laidRe = 0;
  let laidIm = 0;
  let re = 0;
  let im = 0;
  for (let n = riseFirst; n < riseEnd; n++) {
    let sumRe = 0;
    let sumIm = 0;
    for (let substep = 0; substep < substeps; substep++) {
      const x = (n + (substep + 0.5) / substeps - 0.5 - onset) * fresnelRate;
      const position = (Math.max(-FADE_TO, Math.min(FADE_TO, x)) + FADE_TO) * TABLE_STEPS_PER_UNIT;
      const step = position | 0;
      const nowRe = LAID[2 * step] + (position - step) * (LAID[2 * step + 2] - LAID[2 * step]);
      const nowIm = LAID[2 * step + 1] + (position - step) * (LAID[2 * step + 3] - LAID[2 * step + 1]);
      trailRe = trailRe * kept + (nowRe - laidRe) * halfKept;
      trailIm = trailIm * kept + (nowIm - laidIm) * halfKept;
      laidRe = nowRe;
      laidIm = nowIm;
      sumRe += trailRe;
      sumIm += trailIm;
    }
    re = (sumRe * turnRe - sumIm * turnIm) / substeps;
    im = (sumRe * turnIm + sumIm * turnRe) / substeps;
    if (n >= first) {
      out[2 * (n - first)] = re;
      out[2 * (n - first) + 1] = im;
    }
    const turned = turnRe * stepRe - turnIm * stepIm;
    turnIm = turnRe * stepIm + turnIm * stepRe;
    turnRe = turned;
  }

  const decay = Math.exp(-1 / decayTime);
  // Going on into denormal numbers would be slow.
  const faded = Math.min(Math.ceil(riseEnd + 40 * decayTime), end);
  for (let n = riseEnd; n < faded; n++) {
    const turned = (re * stepRe - im * stepIm) * decay;
    im = (re * stepIm + im * stepRe) * decay;
    re = turned;
    if (n < first) continue;
    out[2 * (n - first)] = re;
    out[2 * (n - first) + 1] = im;
  }
  out.fill(0, 2 * Math.max(faded - first, 0));
}

/** A hump's peak power in single pulses, over its peak power in samples that average them. */
export function peakLoss(hump: Hump, pulsesPerSample: number): number {
  const peakPower = (sampled: Hump, pulses: number): number => {
    const rise = new Float64Array(2 * Math.ceil(riseReach(sampled) + 2));
    writeHump(rise, Math.floor(sampled.onset), sampled, pulses);
    return powerAt(rise, peakOf(rise));
  };
  const { fresnelRate, decayTime } = hump;
  const byPulse = { ...hump, fresnelRate: fresnelRate / pulsesPerSample, decayTime: decayTime * pulsesPerSample };
  return peakPower(byPulse, 1) / peakPower(hump, pulsesPerSample);
}
