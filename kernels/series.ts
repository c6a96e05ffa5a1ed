// AssemblyScript. Series of complex numbers in double precision, for the fits. One vector holds one number: I, Q.

export function swapped(value: v128): v128 {
  return v128.shuffle<f64>(value, value, 1, 0);
}

/** `value × (re + j im)`, with `re` in both lanes, and `im` as -im, im. */
export function times(value: v128, re: v128, im: v128): v128 {
  return f64x2.add(f64x2.mul(value, re), f64x2.mul(inline.always(swapped(value)), im));
}

/** `sum × x + terms`, a step of Horner's scheme. */
function horner(sum: v128, x: v128, terms: v128): v128 {
  return f64x2.add(f64x2.mul(sum, x), terms);
}

/** The cosine and the sine of so many cycles, to 1e-10: Taylor's series for half the angle, which is then doubled. */
export function turnOf(cycles: f64): v128 {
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

function sumOfLanes(values: v128): f64 {
  return f64x2.extract_lane(values, 0) + f64x2.extract_lane(values, 1);
}

/** Σ a × b, over any count of real values. */
export function innerProduct(a: usize, b: usize, count: i32): f64 {
  const bytes = (<usize>count) << 3;
  // Two sums, so that neither addition waits for the other.
  let even = f64x2.splat(0);
  let odd = even;
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    even = f64x2.add(even, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    odd = f64x2.add(odd, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  let sum = inline.always(sumOfLanes(f64x2.add(even, odd)));
  for (; at < bytes; at += 8) sum += load<f64>(a + at) * load<f64>(b + at);
  return sum;
}

/** out = Σ conj(a) × b, over so many complex numbers. */
export function overlap(out: usize, a: usize, b: usize, count: i32): void {
  let along = f64x2.splat(0);
  let across = along;
  for (let at: usize = 0; at < (<usize>count) << 4; at += 16) {
    along = f64x2.add(along, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    across = f64x2.add(across, f64x2.mul(v128.load(a + at), inline.always(swapped(v128.load(b + at)))));
  }
  store<f64>(out, inline.always(sumOfLanes(along)));
  store<f64>(out, f64x2.extract_lane(across, 0) - f64x2.extract_lane(across, 1), 8);
}

/** out = series × scales, with one real scale for each complex number. */
export function scaleSeries(out: usize, series: usize, scales: usize, count: i32): void {
  for (const end = out + ((<usize>count) << 4); out < end; out += 16, series += 16, scales += 8) {
    v128.store(out, f64x2.mul(v128.load(series), v128.load64_splat(scales)));
  }
}

/** The same, and then `along = Σ conj(out) × other`. Returns the energy of `out`. */
export function scaleAndOverlap(out: usize, series: usize, scales: usize, count: i32, other: usize, along: usize): f64 {
  let energy = f64x2.splat(0);
  let re = energy;
  let im = energy;
  for (let at: usize = 0; at < (<usize>count) << 4; at += 16) {
    const value = f64x2.mul(v128.load(series + at), v128.load64_splat(scales + (at >> 1)));
    const known = v128.load(other + at);
    v128.store(out + at, value);
    energy = f64x2.add(energy, f64x2.mul(value, value));
    re = f64x2.add(re, f64x2.mul(value, known));
    im = f64x2.add(im, f64x2.mul(value, inline.always(swapped(known))));
  }
  store<f64>(along, inline.always(sumOfLanes(re)));
  store<f64>(along, f64x2.extract_lane(im, 0) - f64x2.extract_lane(im, 1), 8);
  return inline.always(sumOfLanes(energy));
}

/** out = from - factor × series, with the complex factor at an address. */
export function subtractSeries(out: usize, from: usize, factor: usize, series: usize, count: i32): void {
  const re = v128.load64_splat(factor);
  const im = f64x2.mul(v128.load64_splat(factor, 8), f64x2(-1, 1));
  for (let at: usize = 0; at < (<usize>count) << 4; at += 16) {
    v128.store(out + at, f64x2.sub(v128.load(from + at), inline.always(times(v128.load(series + at), re, im))));
  }
}

/** column = (column - base) / step, over any count of real values. */
export function differentiate(column: usize, base: usize, step: f64, count: i32): void {
  const bytes = (<usize>count) << 3;
  const perStep = f64x2.splat(1 / step);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    v128.store(column + at, f64x2.mul(f64x2.sub(v128.load(column + at), v128.load(base + at)), perStep));
  }
  if (at < bytes) store<f64>(column + at, (load<f64>(column + at) - load<f64>(base + at)) / step);
}

/**
 * Runs four filters backwards over a series, each matched to a damped tone. `tones` holds four floats each of: the real
 * and the imaginary part of the factor from one sample to the next, and, as the result, the largest energy among the
 * first `searched` samples and the sample that has it. `kept` is the squared magnitude of those factors.
 */
export function scanTones(tones: usize, series: usize, weights: usize, kept: f64, count: i32, searched: i32): void {
  const stepRe = v128.load(tones);
  const stepIm = v128.load(tones, 16);
  let re = f32x4.splat(0);
  let im = re;
  let best = f32x4.splat(-1);
  let place = re;
  let noise = 1e-9;
  for (let n = count - 1; n >= 0; n--) {
    const weight = load<f64>(weights + ((<usize>n) << 3));
    const sample = f32x4.demote_f64x2_zero(f64x2.mul(v128.load(series + ((<usize>n) << 4)), f64x2.splat(weight)));
    const turned = f32x4.sub(f32x4.mul(re, stepRe), f32x4.mul(im, stepIm));
    im = f32x4.add(
      f32x4.add(f32x4.mul(re, stepIm), f32x4.mul(im, stepRe)),
      v128.shuffle<f32>(sample, sample, 1, 1, 1, 1),
    );
    re = f32x4.add(turned, v128.shuffle<f32>(sample, sample, 0, 0, 0, 0));
    noise = noise * kept + weight;
    if (n >= searched) continue;
    const found = f32x4.mul(f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im)), f32x4.splat(<f32>(1 / (noise + 1e-9))));
    place = v128.bitselect(f32x4.splat(<f32>n), place, f32x4.ge(found, best));
    best = f32x4.pmax(best, found);
  }
  v128.store(tones, best, 32);
  v128.store(tones, place, 48);
}
