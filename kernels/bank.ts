// AssemblyScript. The matched filter bank. The four lanes of a vector are four neighbouring gates,
// and a complex point is two vectors: 32 bytes.

/** Stores `re + j im` times the twiddle at an address. */
function storeTurned(at: usize, re: v128, im: v128, twiddle: usize): void {
  const cos = v128.load32_splat(twiddle);
  const sin = v128.load32_splat(twiddle, 4);
  v128.store(at, f32x4.sub(f32x4.mul(re, cos), f32x4.mul(im, sin)));
  v128.store(at, f32x4.add(f32x4.mul(re, sin), f32x4.mul(im, cos)), 16);
}

/** Radix 2, on points that lie `span` bytes apart. The twiddles lie `step` bytes apart. */
function oneStage(start: usize, end: usize, span: usize, twiddles: usize, step: usize): void {
  for (let offset: usize = 0, twiddle = twiddles; offset < span; offset += 32, twiddle += step) {
    for (let at = start + offset; at < end; at += 2 * span) {
      const aRe = v128.load(at);
      const aIm = v128.load(at, 16);
      const bRe = v128.load(at + span);
      const bIm = v128.load(at + span, 16);
      v128.store(at, f32x4.add(aRe, bRe));
      v128.store(at, f32x4.add(aIm, bIm), 16);
      inline.always(storeTurned(at + span, f32x4.sub(aRe, bRe), f32x4.sub(aIm, bIm), twiddle));
    }
  }
}

/** Radix 4, with its outputs in the order that two stages of radix 2 would leave. */
function twoStages(start: usize, end: usize, span: usize, twiddles: usize, step: usize): void {
  for (let offset: usize = 0, turn: usize = 0; offset < span; offset += 32, turn += step) {
    for (let at = start + offset; at < end; at += 4 * span) {
      const second = at + span;
      const third = second + span;
      const fourth = third + span;
      const sum02Re = f32x4.add(v128.load(at), v128.load(third));
      const gap02Re = f32x4.sub(v128.load(at), v128.load(third));
      const sum02Im = f32x4.add(v128.load(at, 16), v128.load(third, 16));
      const gap02Im = f32x4.sub(v128.load(at, 16), v128.load(third, 16));
      const sum13Re = f32x4.add(v128.load(second), v128.load(fourth));
      const gap13Re = f32x4.sub(v128.load(second), v128.load(fourth));
      const sum13Im = f32x4.add(v128.load(second, 16), v128.load(fourth, 16));
      const gap13Im = f32x4.sub(v128.load(second, 16), v128.load(fourth, 16));
      v128.store(at, f32x4.add(sum02Re, sum13Re));
      v128.store(at, f32x4.add(sum02Im, sum13Im), 16);
      inline.always(storeTurned(second, f32x4.sub(sum02Re, sum13Re), f32x4.sub(sum02Im, sum13Im), twiddles + 2 * turn));
      inline.always(storeTurned(third, f32x4.add(gap02Re, gap13Im), f32x4.sub(gap02Im, gap13Re), twiddles + turn));
      inline.always(storeTurned(fourth, f32x4.sub(gap02Re, gap13Im), f32x4.add(gap02Im, gap13Re), twiddles + 3 * turn));
    }
  }
}

/**
 * The spectrum, in bit-reversed order, of `length` rows of one channel, padded with as many zeros.
 * `taps` holds for each row its weight, and its weight times the first stage's twiddle (re, im).
 * `rows` holds each row's address. `twiddles` holds exp(-2πjk / length) for k < length.
 */
function spectrum(
  out: usize,
  rows: usize,
  reAt: usize,
  imAt: usize,
  taps: usize,
  twiddles: usize,
  length: usize,
): void {
  const half = length << 5;
  for (let n: usize = 0; n < length; n++) {
    const row = <usize>load<u32>(rows + (n << 2));
    const re = v128.load(row + reAt);
    const im = v128.load(row + imAt);
    const weight = v128.load32_splat(taps + n * 12);
    const cos = v128.load32_splat(taps + n * 12, 4);
    const sin = v128.load32_splat(taps + n * 12, 8);
    const at = out + (n << 5);
    v128.store(at, f32x4.mul(re, weight));
    v128.store(at, f32x4.mul(im, weight), 16);
    v128.store(at + half, f32x4.sub(f32x4.mul(re, cos), f32x4.mul(im, sin)));
    v128.store(at + half, f32x4.add(f32x4.mul(re, sin), f32x4.mul(im, cos)), 16);
  }

  // Decimation in frequency, two stages at a pass where it can, down to groups of four points.
  const end = out + 2 * half;
  let span = half >> 1;
  let step: usize = 8;
  for (; span >= 256; span >>= 2, step <<= 2) twoStages(out, end, span >> 1, twiddles, step);
  if (span == 128) oneStage(out, end, span, twiddles, step);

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

/** The last lane of `before`, then the first three of `current`: each gate's lower neighbour. */
function lower(before: v128, current: v128): v128 {
  return v128.shuffle<f32>(before, current, 3, 4, 5, 6);
}

/**
 * Filter output power, summed over channels, for one window of rows.
 *
 * - `rows`: the address of each row's first gate; a row is [channel][I, Q][stride].
 * - `scales`: for each channel, the inverse of the noise power of its filter output. After them, the noise
 *   power of one gate over that of the sum of two.
 * - `out`: [quad][bin][on the gate, half a gate lower][lane], with 2 × length bins in bit-reversed order.
 * - `peaks`: [quad][on the gate, half a gate lower][lane], the largest over the bins.
 * - `scratch`: two quads' spectra, 128 × length × channels bytes.
 */
export function filterBank(
  out: usize,
  peaks: usize,
  scratch: usize,
  rows: usize,
  taps: usize,
  twiddles: usize,
  scales: usize,
  length: i32,
  channels: i32,
  stride: i32,
  quads: i32,
): void {
  const spectrumBytes = (<usize>length) << 6;
  const quadBytes = spectrumBytes * channels;
  const planeBytes = (<usize>stride) << 2;
  const scale = v128.load32_splat(scales + ((<usize>channels) << 2));
  let current = scratch;
  let before = scratch + quadBytes;
  memory.fill(before, 0, quadBytes);

  for (let quad = 0; quad < quads; quad++, peaks += 32) {
    for (let channel = 0; channel < channels; channel++) {
      const reAt = ((<usize>quad) << 4) + 2 * channel * planeBytes;
      spectrum(current + channel * spectrumBytes, rows, reAt, reAt + planeBytes, taps, twiddles, length);
    }
    let peakOn = f32x4.splat(0);
    let peakBetween = peakOn;
    for (let bin: usize = 0; bin < spectrumBytes; bin += 32, out += 32) {
      let on = f32x4.splat(0);
      let between = on;
      for (let at = bin, factor = scales; at < quadBytes; at += spectrumBytes, factor += 4) {
        const channelScale = v128.load32_splat(factor);
        const re = v128.load(current + at);
        const im = v128.load(current + at, 16);
        const bothRe = f32x4.add(re, lower(v128.load(before + at), re));
        const bothIm = f32x4.add(im, lower(v128.load(before + at, 16), im));
        on = f32x4.add(on, f32x4.mul(channelScale, f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im))));
        const both = f32x4.add(f32x4.mul(bothRe, bothRe), f32x4.mul(bothIm, bothIm));
        between = f32x4.add(between, f32x4.mul(channelScale, both));
      }
      between = f32x4.mul(between, scale);
      v128.store(out, on);
      v128.store(out, between, 16);
      peakOn = f32x4.pmax(peakOn, on);
      peakBetween = f32x4.pmax(peakBetween, between);
    }
    v128.store(peaks, peakOn);
    v128.store(peaks, peakBetween, 16);
    const spare = before;
    before = current;
    current = spare;
  }
}
