// AssemblyScript. Element-wise work on rows of samples. Arguments of type usize are byte addresses.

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

/** out[i] = source[i × step] × factor + offset, for any count. */
export function gather(out: usize, source: usize, step: i32, factor: f32, offset: f32, count: i32): void {
  const end = out + ((<usize>count) << 2);
  const bytes = (<usize>step) << 2;
  const factors = f32x4.splat(factor);
  const offsets = f32x4.splat(offset);
  for (; out + 16 <= end; out += 16, source += 4 * bytes) {
    let values = v128.load32_zero(source);
    values = v128.load32_lane(source + bytes, values, 1);
    values = v128.load32_lane(source + 2 * bytes, values, 2);
    values = v128.load32_lane(source + 3 * bytes, values, 3);
    v128.store(out, f32x4.add(f32x4.mul(values, factors), offsets));
  }
  for (; out < end; out += 4, source += bytes) store<f32>(out, load<f32>(source) * factor + offset);
}

/** out[i] = Σ taps[k] × source[i + k × step]. The count is a multiple of 8. */
export function correlate(out: usize, source: usize, step: i32, taps: usize, length: i32, count: i32): void {
  const end = out + ((<usize>count) << 2);
  const bytes = (<usize>length) << 2;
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

/** sum += weight × (re² + im²). The count is a multiple of 4. */
export function addPower(sum: usize, re: usize, im: usize, weight: f32, count: i32): void {
  const weights = f32x4.splat(weight);
  for (let at: usize = 0; at < (<usize>count) << 2; at += 16) {
    const x = v128.load(re + at);
    const y = v128.load(im + at);
    const power = f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y));
    v128.store(sum + at, f32x4.add(v128.load(sum + at), f32x4.mul(power, weights)));
  }
}
