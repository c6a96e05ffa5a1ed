// AssemblyScript. The echo of an underdense trail, which src/fit/trail describes. Times are in samples.
import { times } from './series';

@unmanaged
class Hump {
  /** The turn of the phase at the rise's first sample, and from one sample to the next, as I, Q. */
  turnRe!: f64;
  turnIm!: f64;
  stepRe!: f64;
  stepIm!: f64;
  /** What diffusion leaves of the amplitude after half a substep, and after a sample. */
  halfKept!: f64;
  decay!: f64;
  /** The meteoroid's place in the table at the rise's first substep, its advance in each, and the table's last place. */
  position!: f64;
  advance!: f64;
  lastPosition!: f64;
  substeps!: f64;
  /** Counted from the first sample that is written: the rise, and the end of the decay. */
  riseFirst!: f64;
  riseEnd!: f64;
  faded!: f64;
}

/** Writes so many samples of a hump's echo. `laid` is the table of the Fresnel integral. */
export function writeHump(out: usize, count: i32, hump: Hump, laid: usize): void {
  const substeps = <i32>hump.substeps;
  const riseEnd = <i32>hump.riseEnd;
  const faded = <i32>hump.faded;
  const advance = hump.advance;
  const lastPosition = hump.lastPosition;
  const halfKept = f64x2.splat(hump.halfKept / hump.substeps);
  const kept = f64x2.splat(hump.halfKept * hump.halfKept);
  let stepRe = f64x2.splat(hump.stepRe);
  let stepIm = f64x2(-hump.stepIm, hump.stepIm);
  let turn = f64x2(hump.turnRe, hump.turnIm);
  let position = hump.position;
  let trail = f64x2.splat(0);
  let before = trail;
  let value = trail;
  let n = <i32>hump.riseFirst;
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

  stepRe = f64x2.mul(stepRe, f64x2.splat(hump.decay));
  stepIm = f64x2.mul(stepIm, f64x2.splat(hump.decay));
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

/** `sum × x + terms`, a step of Horner's scheme. */
function horner(sum: v128, x: v128, terms: v128): v128 {
  return f64x2.add(f64x2.mul(sum, x), terms);
}

/** The cosine and the sine of so many cycles, to 1e-10: Taylor's series for half the angle, which is then doubled. */
function turnOf(cycles: f64): v128 {
  const angle = Math.PI * (cycles - nearest(cycles));
  const square = f64x2.splat(angle * angle);
  let half = f64x2(-1.0 / 87178291200, -1.0 / 1307674368000);
  half = inline.always(horner(half, square, f64x2(1.0 / 479001600, 1.0 / 6227020800)));
  half = inline.always(horner(half, square, f64x2(-1.0 / 3628800, -1.0 / 39916800)));
  half = inline.always(horner(half, square, f64x2(1.0 / 40320, 1.0 / 362880)));
  half = inline.always(horner(half, square, f64x2(-1.0 / 720, -1.0 / 5040)));
  half = inline.always(horner(half, square, f64x2(1.0 / 24, 1.0 / 120)));
  half = inline.always(horner(half, square, f64x2(-1.0 / 2, -1.0 / 6)));
  half = inline.always(horner(half, square, f64x2(1, 1)));
  const cos = f64x2.extract_lane(half, 0);
  const sin = f64x2.extract_lane(half, 1) * angle;
  return f64x2(cos * cos - sin * sin, 2 * sin * cos);
}

@unmanaged
class Bend {
  /** In cycles: the drift over a sample squared, and the whole swing. */
  drift!: f64;
  swing!: f64;
  /** The trail's age at the first sample that bends, and the share of the swing that is yet to come then. */
  age!: f64;
  toCome!: f64;
  /** What a sample leaves of that share. */
  kept!: f64;
}

/** Writes so many turns `exp(2πj (drift × age² / 2 + swing × (1 - toCome)))`, one for each sample. */
export function writeBend(out: usize, count: i32, bend: Bend): void {
  const halfDrift = bend.drift / 2;
  const swing = bend.swing;
  const kept = bend.kept;
  const end = out + ((<usize>count) << 4);
  for (let age = bend.age, toCome = bend.toCome; out < end; out += 16, age++, toCome *= kept) {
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
