// AssemblyScript. Four Fourier transforms at once, one in each lane. A complex point is two vectors: 32 bytes.

/** Stores `re + j im` times the twiddle at an address. */
function storeTurned(at: usize, re: v128, im: v128, twiddle: usize): void {
  const cos = v128.load32_splat(twiddle);
  const sin = v128.load32_splat(twiddle, 4);
  v128.store(at, f32x4.sub(f32x4.mul(re, cos), f32x4.mul(im, sin)));
  v128.store(at, f32x4.add(f32x4.mul(re, sin), f32x4.mul(im, cos)), 16);
}

/** Radix 2: stores the transform of two points, `span` bytes apart. */
export function twoPoints(at: usize, span: usize, twiddle: usize, aRe: v128, aIm: v128, bRe: v128, bIm: v128): void {
  v128.store(at, f32x4.add(aRe, bRe));
  v128.store(at, f32x4.add(aIm, bIm), 16);
  inline.always(storeTurned(at + span, f32x4.sub(aRe, bRe), f32x4.sub(aIm, bIm), twiddle));
}

/** On points that lie `span` bytes apart. The twiddles lie `step` bytes apart. */
function oneStage(start: usize, end: usize, span: usize, twiddles: usize, step: usize): void {
  for (let offset: usize = 0, twiddle = twiddles; offset < span; offset += 32, twiddle += step) {
    for (let at = start + offset; at < end; at += 2 * span) {
      const b = at + span;
      inline.always(twoPoints(at, span, twiddle, v128.load(at), v128.load(at, 16), v128.load(b), v128.load(b, 16)));
    }
  }
}

/** Radix 4: stores the transform of four points, `span` bytes apart, in the order that two stages of radix 2 would leave. */
export function fourPoints(
  at: usize,
  span: usize,
  twiddles: usize,
  turn: usize,
  aRe: v128,
  aIm: v128,
  bRe: v128,
  bIm: v128,
  cRe: v128,
  cIm: v128,
  dRe: v128,
  dIm: v128,
): void {
  const sum02Re = f32x4.add(aRe, cRe);
  const gap02Re = f32x4.sub(aRe, cRe);
  const sum02Im = f32x4.add(aIm, cIm);
  const gap02Im = f32x4.sub(aIm, cIm);
  const sum13Re = f32x4.add(bRe, dRe);
  const gap13Re = f32x4.sub(bRe, dRe);
  const sum13Im = f32x4.add(bIm, dIm);
  const gap13Im = f32x4.sub(bIm, dIm);
  const second = at + span;
  const third = second + span;
  const fourth = third + span;
  v128.store(at, f32x4.add(sum02Re, sum13Re));
  v128.store(at, f32x4.add(sum02Im, sum13Im), 16);
  inline.always(storeTurned(second, f32x4.sub(sum02Re, sum13Re), f32x4.sub(sum02Im, sum13Im), twiddles + 2 * turn));
  inline.always(storeTurned(third, f32x4.add(gap02Re, gap13Im), f32x4.sub(gap02Im, gap13Re), twiddles + turn));
  inline.always(storeTurned(fourth, f32x4.sub(gap02Re, gap13Im), f32x4.add(gap02Im, gap13Re), twiddles + 3 * turn));
}

function twoStages(start: usize, end: usize, span: usize, twiddles: usize, step: usize): void {
  for (let offset: usize = 0, turn: usize = 0; offset < span; offset += 32, turn += step) {
    for (let at = start + offset; at < end; at += 4 * span) {
      const b = at + span;
      const c = b + span;
      const d = c + span;
      inline.always(
        fourPoints(
          at,
          span,
          twiddles,
          turn,
          v128.load(at),
          v128.load(at, 16),
          v128.load(b),
          v128.load(b, 16),
          v128.load(c),
          v128.load(c, 16),
          v128.load(d),
          v128.load(d, 16),
        ),
      );
    }
  }
}

/** Decimation in frequency, two stages at a pass where it can, from groups of `2 × span` bytes down to four points. */
export function innerStages(out: usize, end: usize, span: usize, twiddles: usize, step: usize): void {
  for (; span >= 256; span >>= 2, step <<= 2) twoStages(out, end, span >> 1, twiddles, step);
  if (span == 128) oneStage(out, end, span, twiddles, step);
}

/**
 * Transforms, in place, each group of points from `out` to `end`. A group is `2 × span` bytes long, and its spectrum
 * comes in bit-reversed order. For a group of n points, `twiddles` holds exp(-2πjk / n) for k < n.
 */
export function butterflies(out: usize, end: usize, span: usize, twiddles: usize): void {
  innerStages(out, end, span, twiddles, 8);
  // The last two stages need no multiplication.
  for (let at = out; at < end; at += 128) {
    const sum02Re = f32x4.add(v128.load(at), v128.load(at, 64));
    const sum02Im = f32x4.add(v128.load(at, 16), v128.load(at, 80));
    const gap02Re = f32x4.sub(v128.load(at), v128.load(at, 64));
    const gap02Im = f32x4.sub(v128.load(at, 16), v128.load(at, 80));
    const sum13Re = f32x4.add(v128.load(at, 32), v128.load(at, 96));
    const sum13Im = f32x4.add(v128.load(at, 48), v128.load(at, 112));
    const gap13Re = f32x4.sub(v128.load(at, 32), v128.load(at, 96));
    const gap13Im = f32x4.sub(v128.load(at, 48), v128.load(at, 112));
    v128.store(at, f32x4.add(sum02Re, sum13Re));
    v128.store(at, f32x4.add(sum02Im, sum13Im), 16);
    v128.store(at, f32x4.sub(sum02Re, sum13Re), 32);
    v128.store(at, f32x4.sub(sum02Im, sum13Im), 48);
    v128.store(at, f32x4.add(gap02Re, gap13Im), 64);
    v128.store(at, f32x4.sub(gap02Im, gap13Re), 80);
    v128.store(at, f32x4.sub(gap02Re, gap13Im), 96);
    v128.store(at, f32x4.add(gap02Im, gap13Re), 112);
  }
}
