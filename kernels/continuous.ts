// AssemblyScript. Decoding a coded continuous wave. A period is [channel][I, Q][stride], with zeros after its samples.
import { butterflies } from './fft';
import { sumOfLanes } from './noise';

/** The same sample of four periods that lie `step` bytes apart. */
function ofFourPeriods(at: usize, step: usize): v128 {
  const two = v128.load32_lane(at + step, v128.load32_zero(at), 1);
  return v128.load32_lane(at + 3 * step, v128.load32_lane(at + 2 * step, two, 2), 3);
}

function toFourPeriods(at: usize, step: usize, values: v128): void {
  v128.store32_lane(at, values, 0);
  v128.store32_lane(at + step, values, 1);
  v128.store32_lane(at + 2 * step, values, 2);
  v128.store32_lane(at + 3 * step, values, 3);
}

/**
 * The spectra of one channel in four periods. `shape` holds, as integers: the points of a transform, the segments,
 * the samples from one segment to the next, the samples in a period, `stride`, and the values from one period to the next.
 * Each segment starts at its place in the period, and runs on round the period's end.
 */
export function periodSpectra(out: usize, channel: usize, twiddles: usize, shape: usize): void {
  const bytes = (<usize>load<u32>(shape)) << 5;
  const hop = (<usize>load<u32>(shape, 8)) << 2;
  const period = (<usize>load<u32>(shape, 12)) << 2;
  const plane = (<usize>load<u32>(shape, 16)) << 2;
  const step = (<usize>load<u32>(shape, 20)) << 2;
  const end = out + bytes * <usize>load<u32>(shape, 4);
  for (let start = out, first: usize = 0; start < end; start += bytes, first += hop) {
    for (let to = start, from = first; to < start + bytes; to += 32, from += 4) {
      if (from == period) from = 0;
      v128.store(to, inline.always(ofFourPeriods(channel + from, step)));
      v128.store(to, inline.always(ofFourPeriods(channel + plane + from, step)), 16);
    }
    butterflies(start, start + bytes, bytes >> 1, twiddles);
  }
}

/**
 * Correlates those spectra with a code's, and leaves the conjugate of the result in `work`, in bit-reversed order.
 * `code` is [segment][point][re, im], in that order too, and `order` holds each point's bit-reversed place in bytes.
 */
export function correlateSpectra(
  work: usize,
  spectra: usize,
  code: usize,
  order: usize,
  twiddles: usize,
  shape: usize,
): void {
  const points = <usize>load<u32>(shape);
  const bytes = points << 5;
  const end = spectra + bytes * <usize>load<u32>(shape, 4);
  for (let point: usize = 0; point < points; point++) {
    let re = f32x4.splat(0);
    let im = re;
    for (let at = spectra + (point << 5), factor = code + (point << 3); at < end; at += bytes, factor += points << 3) {
      const cos = v128.load32_splat(factor);
      const sin = v128.load32_splat(factor, 4);
      const xRe = v128.load(at);
      const xIm = v128.load(at, 16);
      re = f32x4.add(re, f32x4.add(f32x4.mul(xRe, cos), f32x4.mul(xIm, sin)));
      im = f32x4.add(im, f32x4.sub(f32x4.mul(xRe, sin), f32x4.mul(xIm, cos)));
    }
    const to = work + <usize>load<u32>(order + (point << 2));
    v128.store(to, re);
    v128.store(to, im, 16);
  }
  butterflies(work, work + bytes, bytes >> 1, twiddles);
}

/** From `work` to one channel of four pulses, [pulse][gate][channel][I, Q]. Adds each gate's energy to `energies`. */
export function storeGates(out: usize, energies: usize, work: usize, order: usize, gates: i32, channels: i32): void {
  const gateBytes = (<usize>channels) << 3;
  const step = gateBytes * <usize>gates;
  for (let gate: usize = 0; gate < <usize>gates; gate++, out += gateBytes, energies += 4) {
    const from = work + <usize>load<u32>(order + (gate << 2));
    const re = v128.load(from);
    const im = f32x4.neg(v128.load(from, 16));
    inline.always(toFourPeriods(out, step, re));
    inline.always(toFourPeriods(out + 4, step, im));
    const energy = inline.always(sumOfLanes(f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im))));
    store<f32>(energies, load<f32>(energies) + energy);
  }
}

/** out[plane] = Σ wave[i] × period[plane][i], over the planes of `channels` channels. The stride is a multiple of 8. */
export function project(out: usize, period: usize, wave: usize, channels: i32, stride: i32): void {
  const plane = (<usize>stride) << 2;
  for (let channel = 0; channel < channels; channel++, period += plane << 1, out += 8) {
    let re = f32x4.splat(0);
    let im = re;
    let laterRe = re;
    let laterIm = re;
    for (let at: usize = 0; at < plane; at += 32) {
      const chips = v128.load(wave + at);
      const laterChips = v128.load(wave + at, 16);
      re = f32x4.add(re, f32x4.mul(chips, v128.load(period + at)));
      im = f32x4.add(im, f32x4.mul(chips, v128.load(period + plane + at)));
      laterRe = f32x4.add(laterRe, f32x4.mul(laterChips, v128.load(period + at, 16)));
      laterIm = f32x4.add(laterIm, f32x4.mul(laterChips, v128.load(period + plane + at, 16)));
    }
    store<f32>(out, inline.always(sumOfLanes(f32x4.add(re, laterRe))));
    store<f32>(out, inline.always(sumOfLanes(f32x4.add(im, laterIm))), 4);
  }
}

/** period[plane][i] -= factors[plane] × wave[i] */
export function subtractWave(period: usize, wave: usize, factors: usize, channels: i32, stride: i32): void {
  const plane = (<usize>stride) << 2;
  for (let channel = 0; channel < channels; channel++, period += plane << 1, factors += 8) {
    const re = v128.load32_splat(factors);
    const im = v128.load32_splat(factors, 4);
    for (let at: usize = 0; at < plane; at += 16) {
      const chips = v128.load(wave + at);
      v128.store(period + at, f32x4.sub(v128.load(period + at), f32x4.mul(re, chips)));
      v128.store(period + plane + at, f32x4.sub(v128.load(period + plane + at), f32x4.mul(im, chips)));
    }
  }
}

/** Subtracts from one channel what it holds of `echo × ramp`, where the echo is complex, [I, Q][stride]. */
export function subtractRamped(channel: usize, echo: usize, ramp: usize, stride: i32): void {
  const plane = (<usize>stride) << 2;
  let re = f32x4.splat(0);
  let im = re;
  let energy = re;
  for (let at: usize = 0; at < plane; at += 16) {
    const waveRe = f32x4.mul(v128.load(ramp + at), v128.load(echo + at));
    const waveIm = f32x4.mul(v128.load(ramp + at), v128.load(echo + plane + at));
    const xRe = v128.load(channel + at);
    const xIm = v128.load(channel + plane + at);
    re = f32x4.add(re, f32x4.add(f32x4.mul(waveRe, xRe), f32x4.mul(waveIm, xIm)));
    im = f32x4.add(im, f32x4.sub(f32x4.mul(waveRe, xIm), f32x4.mul(waveIm, xRe)));
    energy = f32x4.add(energy, f32x4.add(f32x4.mul(waveRe, waveRe), f32x4.mul(waveIm, waveIm)));
  }
  const total = inline.always(sumOfLanes(energy));
  if (!(total > 0)) return;
  const cos = f32x4.splat(inline.always(sumOfLanes(re)) / total);
  const sin = f32x4.splat(inline.always(sumOfLanes(im)) / total);
  for (let at: usize = 0; at < plane; at += 16) {
    const waveRe = f32x4.mul(v128.load(ramp + at), v128.load(echo + at));
    const waveIm = f32x4.mul(v128.load(ramp + at), v128.load(echo + plane + at));
    const fittedRe = f32x4.sub(f32x4.mul(cos, waveRe), f32x4.mul(sin, waveIm));
    const fittedIm = f32x4.add(f32x4.mul(cos, waveIm), f32x4.mul(sin, waveRe));
    v128.store(channel + at, f32x4.sub(v128.load(channel + at), fittedRe));
    v128.store(channel + plane + at, f32x4.sub(v128.load(channel + plane + at), fittedIm));
  }
}
