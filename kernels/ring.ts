// AssemblyScript. What writes and reads the ring of cleaned rows. The four lanes of a vector are four neighbouring
// gates, which make a quad, and a complex point is two vectors: 32 bytes. The rows lie as [quad][row][channel][I, Q][lane].
import { times } from './series';

/** A tap is a row's place in a quad, in bytes, and a complex factor. */
export const TAP_BYTES: usize = 12;

/** The real part of the point at an address times a tap's factor, which may be known to be real. */
export function tappedRe(at: usize, tap: usize, real: bool): v128 {
  const own = f32x4.mul(v128.load(at), v128.load32_splat(tap, 4));
  return real ? own : f32x4.sub(own, f32x4.mul(v128.load(at, 16), v128.load32_splat(tap, 8)));
}

export function tappedIm(at: usize, tap: usize, real: bool): v128 {
  const own = f32x4.mul(v128.load(at, 16), v128.load32_splat(tap, 4));
  return real ? own : f32x4.add(own, f32x4.mul(v128.load(at), v128.load32_splat(tap, 8)));
}

/** One filter's complex output in one quad, as [channel][I, Q][lane]. */
export function filterChannels(out: usize, quad: usize, channels: i32, taps: usize, length: i32): void {
  const end = taps + TAP_BYTES * <usize>length;
  for (let channel = quad; channel < quad + ((<usize>channels) << 5); channel += 32, out += 32) {
    let re = f32x4.splat(0);
    let im = re;
    for (let tap = taps; tap < end; tap += TAP_BYTES) {
      const at = channel + <usize>load<u32>(tap);
      re = f32x4.add(re, inline.always(tappedRe(at, tap, false)));
      im = f32x4.add(im, inline.always(tappedIm(at, tap, false)));
    }
    v128.store(out, re);
    v128.store(out, im, 16);
  }
}

/** From so many planes that lie `stride` values apart to [quad][plane][lane], with quads `quadBytes` apart. */
export function toQuads(out: usize, quadBytes: usize, source: usize, planes: i32, stride: i32, quads: i32): void {
  const step = (<usize>stride) << 2;
  for (let quad = 0; quad < quads; quad++, out += quadBytes, source += 16) {
    const end = out + ((<usize>planes) << 4);
    for (let to = out, from = source; to < end; to += 32, from += 2 * step) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from + step), 16);
    }
  }
}

/**
 * Undoes the whitening of some rows of a quad, and writes them as [lane][row][channel][I, Q], with lanes `laneBytes`
 * apart. `matrix` is lower triangular, as [listener][listener][re, im]. It mixes the listeners of one sender in one
 * row, which make a group.
 */
export function colourQuad(
  out: usize,
  laneBytes: usize,
  rows: usize,
  groups: i32,
  matrix: usize,
  listeners: i32,
): void {
  for (let group = 0; group < groups; group++, rows += (<usize>listeners) << 5) {
    for (let own = 0; own < listeners; own++, out += 8) {
      let re = f32x4.splat(0);
      let im = re;
      const last = rows + ((<usize>own) << 5);
      for (let at = rows, factor = matrix + ((<usize>(own * listeners)) << 3); at <= last; at += 32, factor += 8) {
        const cos = v128.load32_splat(factor);
        const sin = v128.load32_splat(factor, 4);
        re = f32x4.add(re, f32x4.sub(f32x4.mul(cos, v128.load(at)), f32x4.mul(sin, v128.load(at, 16))));
        im = f32x4.add(im, f32x4.add(f32x4.mul(cos, v128.load(at, 16)), f32x4.mul(sin, v128.load(at))));
      }
      const low = v128.shuffle<f32>(re, im, 0, 4, 1, 5);
      const high = v128.shuffle<f32>(re, im, 2, 6, 3, 7);
      v128.store64_lane(out, low, 0);
      v128.store64_lane(out + laneBytes, low, 1);
      v128.store64_lane(out + 2 * laneBytes, high, 0);
      v128.store64_lane(out + 3 * laneBytes, high, 1);
    }
  }
}

/** All fields are doubles, addresses too. */
@unmanaged
class Follower {
  /** The I of the first channel in slot 0, of two gates that are added. They are the same for one gate. */
  gate!: f64;
  otherGate!: f64;
  channels!: f64;
  /** Of the ring: its rows, and a weight for each. */
  capacity!: f64;
  weights!: f64;
  /** The filter's pole, and the noise power of the sum of the two gates. */
  poleRe!: f64;
  poleIm!: f64;
  gateNoise!: f64;
}

/**
 * Runs a filter with one complex pole along so many rows from a slot on. Its output after every `spacing` rows, counted back
 * from the last, is written as doubles, [look][channel][I, Q], and scaled so that noise has power 1. A look counts once
 * the filter has half its gain. Returns the number of looks; `out` has room for one more.
 */
export function followGate(out: usize, follower: Follower, slot: i32, rows: i32, spacing: i32): i32 {
  const capacity = <i32>follower.capacity;
  const weights = <usize>follower.weights;
  const bytes = (<usize>follower.channels) << 4;
  const gate = <usize>follower.gate;
  const toOther = <usize>follower.otherGate - gate;
  const re = f64x2.splat(follower.poleRe);
  const im = f64x2(-follower.poleIm, follower.poleIm);
  const kept = follower.poleRe * follower.poleRe + follower.poleIm * follower.poleIm;
  let total = 0.0;
  for (let row = 0, at = slot; row < rows; row++, at = at + 1 == capacity ? 0 : at + 1) {
    total += load<f32>(weights + ((<usize>at) << 2));
  }
  const leastNoise = total / rows / (1 - kept) / 2;

  // The filter's state lies where the next look goes.
  memory.fill(out, 0, bytes);
  let looks = 0;
  let noise = 0.0;
  for (let row = 0, look = (rows - 1) % spacing; row < rows; row++, slot = slot + 1 == capacity ? 0 : slot + 1) {
    const weight = <f64>load<f32>(weights + ((<usize>slot) << 2));
    noise = noise * kept + weight;
    for (let at = out, from = gate + 2 * bytes * <usize>slot; at < out + bytes; at += 16, from += 32) {
      const own = v128.load32_lane(from + 16, v128.load32_zero(from), 1);
      const other = v128.load32_lane(from + toOther + 16, v128.load32_zero(from + toOther), 1);
      const sample = f64x2.mul(f64x2.promote_low_f32x4(f32x4.add(own, other)), f64x2.splat(weight));
      v128.store(at, f64x2.add(inline.always(times(v128.load(at), re, im)), sample));
    }
    if (row < look) continue;
    look += spacing;
    if (!(noise > leastNoise)) continue;
    const scale = f64x2.splat(1 / sqrt(noise * follower.gateNoise));
    for (let at = out; at < out + bytes; at += 16) {
      v128.store(at + bytes, v128.load(at));
      v128.store(at, f64x2.mul(v128.load(at), scale));
    }
    out += bytes;
    looks++;
  }
  return looks;
}
