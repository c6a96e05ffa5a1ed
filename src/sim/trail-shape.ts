import { polar, times, type Complex } from './complex.js';
import type { Glint } from './scene.js';

/** Lengths are in Fresnel units: a piece of trail `x` from the specular point adds `π x² / 2` of phase lag. */
export interface Trail {
  /** The meteoroid's speed. */
  unitsPerS: number;
  /** The centre and the standard deviation of the ionisation along the trail. */
  centre: number;
  width: number;
  decayTimeS: number;
}

/** Small enough that the echo is nearly straight between steps wherever it still rings. */
const STEP = 0.02;
/** Beyond this many widths, the ionisation adds under a thousandth to the echo. */
const WIDTHS = 3;

/**
 * The echo of an underdense trail at rest. The meteoroid lays the trail down piece by piece, each piece
 * scatters with the phase of its own path, and each fades by diffusion from the moment of its making:
 * `A(t) = ∫ q(x) exp(-jπx²/2) exp(-(t - x/v)/τ) dx` up to `x = vt`. Time counts from the peak, which is 1.
 */
export class TrailShape {
  /** When the first piece is laid, and when the meteoroid passes the specular point. Both are negative. */
  readonly startS: number;
  readonly specularS: number;
  private readonly stepS: number;
  private readonly re: Float64Array;
  private readonly im: Float64Array;
  private readonly peak: number;

  constructor(private readonly trail: Trail) {
    const { unitsPerS, centre, width, decayTimeS } = trail;
    const first = centre - WIDTHS * width;
    const steps = Math.ceil((2 * WIDTHS * width) / STEP);
    this.stepS = STEP / unitsPerS;
    const kept = Math.exp(-this.stepS / decayTimeS);
    const re = (this.re = new Float64Array(steps + 1));
    const im = (this.im = new Float64Array(steps + 1));
    let [peakStep, peakPower] = [0, 0];
    for (let step = 1; step <= steps; step++) {
      const x = first + (step - 0.5) * STEP;
      // The phase turns within a step; its mean over the step is a sinc.
      const halfTurn = (Math.PI * x * STEP) / 2 || Number.EPSILON;
      const piece = (Math.exp(-0.5 * ((x - centre) / width) ** 2) * Math.sin(halfTurn)) / halfTurn;
      re[step] = re[step - 1] * kept + piece * Math.cos((Math.PI * x * x) / 2);
      im[step] = im[step - 1] * kept - piece * Math.sin((Math.PI * x * x) / 2);
      const power = re[step] ** 2 + im[step] ** 2;
      if (power > peakPower) [peakStep, peakPower] = [step, power];
    }
    this.peak = Math.sqrt(peakPower);
    this.startS = -peakStep * this.stepS;
    this.specularS = this.startS - first / unitsPerS;
  }

  /** The echo, turned and scaled by `factor`. */
  at(timeS: number, factor: Complex): Complex {
    const { re, im, peak } = this;
    const position = (timeS - this.startS) / this.stepS;
    if (position < 0) return [0, 0];
    const last = re.length - 1;
    if (position >= last) {
      const left = Math.exp((-(position - last) * this.stepS) / this.trail.decayTimeS) / peak;
      return times([re[last] * left, im[last] * left], factor);
    }
    const step = Math.floor(position);
    const between = (values: Float64Array): number =>
      (values[step] + (position - step) * (values[step + 1] - values[step])) / peak;
    return times([between(re), between(im)], factor);
  }
}

/** A glint takes about this long to grow a Fresnel zone of its own. */
const GLINT_GROWTH_S = 0.3;

/**
 * An overdense trail reflects like a metal cylinder whose radius is where the plasma is critical:
 * `r² ∝ t ln(T/t)`, and amplitude goes as `√r`. What is left at `T` is underdense. The largest value is 1.
 */
export function overdenseAmplitude(ageS: number, durationS: number, decayTimeS: number): number {
  const age = ageS / durationS;
  const cylinder = age > 0 && age < 1 ? (-Math.E * age * Math.log(age)) ** 0.25 : 0;
  // The skirt outside the critical radius scatters too, and is all there is at either end.
  const skirt = 0.4 * Math.exp(-Math.max(0, ageS - durationS) / decayTimeS);
  return Math.max(cylinder, skirt);
}

/** The factor by which glints make an echo fade. */
export function glinting(ageS: number, glints: Glint[]): Complex {
  let [re, im] = [1, 0];
  for (const { fromS, amplitude, dopplerHz } of glints) {
    const grown = Math.min(1, Math.max(0, (ageS - fromS) / GLINT_GROWTH_S));
    const glint = polar(amplitude * grown, 2 * Math.PI * dopplerHz * ageS);
    re += glint[0];
    im += glint[1];
  }
  return [re, im];
}
