// AssemblyScript. Element-wise work on rows of samples. Arguments of type usize are byte addresses.
// What runs for every row takes its factors from memory, since passing a float from JavaScript may allocate.

/** Larger values are taken for corrupt: their squares would overflow a float. */
const LARGEST_SAMPLE: f32 = 1e15;

/** sum += source, for any count. */
export function addInt16(sum: usize, source: usize, count: i32): void {
  const end = sum + ((<usize>count) << 2);
  for (; sum + 32 <= end; sum += 32, source += 16) {
    const packed = v128.load(source);
    v128.store(sum, f32x4.add(v128.load(sum), f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(packed))));
    v128.store(sum, f32x4.add(v128.load(sum, 16), f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(packed))), 16);
  }
  for (; sum < end; sum += 4, source += 2) store<f32>(sum, load<f32>(sum) + <f32>load<i16>(source));
}

/** sum += source, for any count. Leaves out values that are not finite, and returns how many there were. */
export function addFloat32(sum: usize, source: usize, count: i32): i32 {
  const end = sum + ((<usize>count) << 2);
  const largest = f32x4.splat(LARGEST_SAMPLE);
  let finite = 0;
  for (; sum + 16 <= end; sum += 16, source += 16) {
    const values = v128.load(source);
    const keep = f32x4.le(f32x4.abs(values), largest);
    finite += popcnt(i32x4.bitmask(keep));
    v128.store(sum, f32x4.add(v128.load(sum), v128.and(values, keep)));
  }
  for (; sum < end; sum += 4, source += 4) {
    const value = load<f32>(source);
    if (abs(value) <= LARGEST_SAMPLE) {
      store<f32>(sum, load<f32>(sum) + value);
      finite++;
    }
  }
  return count - finite;
}

/**
 * From [column][plane] to [plane][column], with planes `stride` apart, for any count of columns.
 * `corrections` holds a factor and an offset for each plane: out = source × factor + offset.
 */
export function toPlanes(out: usize, stride: i32, source: usize, planes: i32, corrections: usize, count: i32): void {
  const step = (<usize>planes) << 2;
  for (let plane: usize = 0; plane < <usize>planes; plane++) {
    const factor = load<f32>(corrections + (plane << 3));
    const offset = load<f32>(corrections + (plane << 3), 4);
    let to = out + ((plane * stride) << 2);
    let from = source + (plane << 2);
    const end = to + ((<usize>count) << 2);
    for (; to + 16 <= end; to += 16, from += 4 * step) {
      let values = v128.load32_zero(from);
      values = v128.load32_lane(from + step, values, 1);
      values = v128.load32_lane(from + 2 * step, values, 2);
      values = v128.load32_lane(from + 3 * step, values, 3);
      v128.store(to, f32x4.add(f32x4.mul(values, f32x4.splat(factor)), f32x4.splat(offset)));
    }
    for (; to < end; to += 4, from += step) store<f32>(to, load<f32>(from) * factor + offset);
  }
}

/** out[i] = Σ taps[k] × source[i + k × step]. The count is a multiple of 8. */
export function correlate(out: usize, source: usize, step: i32, taps: usize, length: i32, count: i32): void {
  const end = out + ((<usize>count) << 2);
  const bytes = (<usize>length) << 2;
  // Each tap is used for as many sums as the registers hold.
  for (; out + 128 <= end; out += 128, source += 128) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let e = a;
    let f = a;
    let g = a;
    let h = a;
    for (let k: usize = 0, at = source; k < bytes; k += 4, at += (<usize>step) << 2) {
      const tap = v128.load32_splat(taps + k);
      a = f32x4.add(a, f32x4.mul(tap, v128.load(at)));
      b = f32x4.add(b, f32x4.mul(tap, v128.load(at, 16)));
      c = f32x4.add(c, f32x4.mul(tap, v128.load(at, 32)));
      d = f32x4.add(d, f32x4.mul(tap, v128.load(at, 48)));
      e = f32x4.add(e, f32x4.mul(tap, v128.load(at, 64)));
      f = f32x4.add(f, f32x4.mul(tap, v128.load(at, 80)));
      g = f32x4.add(g, f32x4.mul(tap, v128.load(at, 96)));
      h = f32x4.add(h, f32x4.mul(tap, v128.load(at, 112)));
    }
    v128.store(out, a);
    v128.store(out, b, 16);
    v128.store(out, c, 32);
    v128.store(out, d, 48);
    v128.store(out, e, 64);
    v128.store(out, f, 80);
    v128.store(out, g, 96);
    v128.store(out, h, 112);
  }
  for (; out < end; out += 32, source += 32) {
    let low = f32x4.splat(0);
    let high = low;
    for (let k: usize = 0, at = source; k < bytes; k += 4, at += (<usize>step) << 2) {
      const tap = v128.load32_splat(taps + k);
      low = f32x4.add(low, f32x4.mul(tap, v128.load(at)));
      high = f32x4.add(high, f32x4.mul(tap, v128.load(at, 16)));
    }
    v128.store(out, low);
    v128.store(out, high, 16);
  }
}

/** out[i] = Σ weights[c] × (I² + Q²) over a row of [channel][I, Q][stride]. The stride is a multiple of 4. */
export function sumPower(out: usize, row: usize, weights: usize, channels: i32, stride: i32): void {
  const planeBytes = (<usize>stride) << 2;
  const weightsEnd = weights + ((<usize>channels) << 2);
  for (let column: usize = 0; column < planeBytes; column += 16) {
    let sum = f32x4.splat(0);
    for (let weight = weights, at = row + column; weight < weightsEnd; weight += 4, at += 2 * planeBytes) {
      const re = v128.load(at);
      const im = v128.load(at + planeBytes);
      sum = f32x4.add(sum, f32x4.mul(f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im)), v128.load32_splat(weight)));
    }
    v128.store(out + column, sum);
  }
}

/** sum += factor × source. The count is a multiple of 4. */
export function addScaled(sum: usize, source: usize, factor: f32, count: i32): void {
  const factors = f32x4.splat(factor);
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    v128.store(sum + at, f32x4.add(v128.load(sum + at), f32x4.mul(v128.load(source + at), factors)));
  }
}

/** out = the sum of so many pulses that lie `step` bytes apart, for any count of values. */
export function sumInt16(out: usize, source: usize, step: usize, pulses: i32, count: i32): void {
  const end = out + ((<usize>count) << 2);
  const span = step * <usize>pulses;
  for (; out + 32 <= end; out += 32, source += 16) {
    let low = i32x4.splat(0);
    let high = low;
    for (let at = source; at < source + span; at += step) {
      low = i32x4.add(low, v128.load_ext<i16>(at));
      high = i32x4.add(high, v128.load_ext<i16>(at, 8));
    }
    v128.store(out, f32x4.convert_i32x4_s(low));
    v128.store(out, f32x4.convert_i32x4_s(high), 16);
  }
  for (; out < end; out += 4, source += 2) {
    let sum = 0;
    for (let at = source; at < source + span; at += step) sum += <i32>load<i16>(at);
    store<f32>(out, <f32>sum);
  }
}
