// AssemblyScript. The matched filter bank. The four lanes of a vector are four neighbouring gates,
// and a complex point is two vectors: 32 bytes.
import { butterflies } from './fft';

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

  butterflies(out, out + 2 * half, half >> 1, twiddles);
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
