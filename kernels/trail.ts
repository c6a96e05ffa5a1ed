// AssemblyScript. The echo of an underdense trail, which src/fit/trail describes. Times are in samples.
import { cos, exp, sin } from './host';
import { times, turnOf } from './series';

/** The model's constants. */
@unmanaged
export class Model {
  /** The address of the table of the Fresnel integral, how far it reaches on either side, and its steps in a unit. */
  laid!: f64;
  reach!: f64;
  stepsPerUnit!: f64;
  /** In decay times: when nothing is left of an echo, and how fast the swing of its phase settles. */
  faded!: f64;
  swingSettles!: f64;
}

@unmanaged
export class Hump {
  onset!: f64;
  fresnelRate!: f64;
  decayTime!: f64;
  cyclesPerSample!: f64;
}

/** Writes so many samples of a hump's echo, from sample `first` on. Each is the mean of so many substeps. */
export function writeHump(out: usize, first: i32, count: i32, hump: Hump, substeps: i32, model: Model): void {
  const laid = <usize>model.laid;
  const onset = hump.onset;
  const riseFirst = floor(onset - model.reach / hump.fresnelRate);
  const riseEnd = <i32>min(ceil(onset + model.reach / hump.fresnelRate) + 2 - first, <f64>count);
  const faded = <i32>min(ceil(riseEnd + model.faded * hump.decayTime), <f64>count);
  // The meteoroid's place in the table, and its advance in a substep.
  let position = ((riseFirst + 0.5 / substeps - 0.5 - onset) * hump.fresnelRate + model.reach) * model.stepsPerUnit;
  const advance = (hump.fresnelRate / substeps) * model.stepsPerUnit;
  const lastPosition = 2 * model.reach * model.stepsPerUnit;
  // What diffusion leaves of the amplitude after half a substep, after a whole one, and after a sample.
  const half = exp(-0.5 / (hump.decayTime * substeps));
  const halfKept = f64x2.splat(half / substeps);
  const kept = f64x2.splat(half * half);
  let decay = kept;
  for (let substep = 1; substep < substeps; substep++) decay = f64x2.mul(decay, kept);
  const stepRad = 2 * Math.PI * hump.cyclesPerSample;
  let stepRe = f64x2.splat(cos(stepRad));
  let stepIm = f64x2.mul(f64x2.splat(sin(stepRad)), f64x2(-1, 1));
  let turn = turnOf(hump.cyclesPerSample * (riseFirst - onset));
  let trail = f64x2.splat(0);
  let before = trail;
  let value = trail;
  let n = <i32>riseFirst - first;
  for (let at = 0; at < min(n, count); at++) v128.store(out + ((<usize>at) << 4), value);

  for (; n < riseEnd; n++) {
    let sum = f64x2.splat(0);
    for (let substep = 0; substep < substeps; substep++, position += advance) {
      let within = position;
      if (!(within > 0)) within = 0;
      if (within > lastPosition) within = lastPosition;
      const whole = floor(within);
      const at = laid + ((<usize>(<i32>whole)) << 4);
      const slope = f64x2.sub(v128.load(at, 16), v128.load(at));
      const now = f64x2.add(v128.load(at), f64x2.mul(slope, f64x2.splat(within - whole)));
      trail = f64x2.add(f64x2.mul(trail, kept), f64x2.mul(f64x2.sub(now, before), halfKept));
      before = now;
      sum = f64x2.add(sum, trail);
    }
    const turnIm = f64x2.mul(v128.shuffle<f64>(turn, turn, 1, 1), f64x2(-1, 1));
    value = inline.always(times(sum, v128.shuffle<f64>(turn, turn, 0, 0), turnIm));
    if (n >= 0) v128.store(out + ((<usize>n) << 4), value);
    turn = inline.always(times(turn, stepRe, stepIm));
  }

  stepRe = f64x2.mul(stepRe, decay);
  stepIm = f64x2.mul(stepIm, decay);
  for (; n < min(faded, 0); n++) value = inline.always(times(value, stepRe, stepIm));
  // Two samples at a time, so that neither waits for the other.
  const twiceRe = f64x2.sub(f64x2.mul(stepRe, stepRe), f64x2.mul(stepIm, stepIm));
  const twiceIm = f64x2.mul(f64x2.add(stepRe, stepRe), stepIm);
  value = inline.always(times(value, stepRe, stepIm));
  for (let next = inline.always(times(value, stepRe, stepIm)); n + 1 < faded; n += 2) {
    v128.store(out + ((<usize>n) << 4), value);
    v128.store(out + ((<usize>n) << 4), next, 16);
    value = inline.always(times(value, twiceRe, twiceIm));
    next = inline.always(times(next, twiceRe, twiceIm));
  }
  if (n < faded) v128.store(out + ((<usize>n) << 4), value);
  for (n = max(faded, 0); n < count; n++) v128.store(out + ((<usize>n) << 4), f64x2.splat(0));
}

/**
 * Writes so many turns of the phase, from sample `first` on, that begin at a hump's onset. The drift is in cycles a sample
 * squared, and the swing in radians.
 */
export function writeBend(
  out: usize,
  first: i32,
  count: i32,
  hump: Hump,
  drift: f64,
  swingRad: f64,
  model: Model,
): void {
  const end = out + ((<usize>count) << 4);
  let age = first - hump.onset;
  for (; out < end && age < 0; out += 16, age++) v128.store(out, f64x2(1, 0));
  const halfDrift = drift / 2;
  const swing = swingRad / (2 * Math.PI);
  const kept = exp(-1 / (model.swingSettles * hump.decayTime));
  for (let toCome = exp(-age / (model.swingSettles * hump.decayTime)); out < end; out += 16, age++, toCome *= kept) {
    v128.store(out, inline.always(turnOf(halfDrift * age * age + swing * (1 - toCome))));
    // Going on into denormal numbers would be slow.
    if (toCome < 1e-30) toCome = 0;
  }
}

/** out = series × turns, over so many complex numbers. */
export function turnSeries(out: usize, series: usize, turns: usize, count: i32): void {
  const signs = f64x2(-1, 1);
  for (let at: usize = 0; at < (<usize>count) << 4; at += 16) {
    const im = f64x2.mul(v128.load64_splat(turns + at, 8), signs);
    v128.store(out + at, inline.always(times(v128.load(series + at), v128.load64_splat(turns + at), im)));
  }
}
