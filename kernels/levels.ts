// AssemblyScript. Holds floats against levels, for the running medians and the searches. Any count will do.
// What runs for every row takes its level from memory, since passing a float from JavaScript may allocate.

/** How many of the values are over the level at an address. */
export function countOver(values: usize, count: i32, level: usize): i32 {
  const end = values + ((<usize>count) << 2);
  const levels = v128.load32_splat(level);
  let over = 0;
  for (; values + 16 <= end; values += 16) over += popcnt(i32x4.bitmask(f32x4.gt(v128.load(values), levels)));
  for (; values < end; values += 4) over += <i32>(load<f32>(values) > load<f32>(level));
  return over;
}

/** The index of the first value over the level at an address, or `count`. */
export function firstOver(values: usize, count: i32, level: usize): i32 {
  const end = values + ((<usize>count) << 2);
  const levels = v128.load32_splat(level);
  let at = values;
  while (at + 16 <= end && !v128.any_true(f32x4.gt(v128.load(at), levels))) at += 16;
  while (at < end && !(load<f32>(at) > load<f32>(level))) at += 4;
  return <i32>((at - values) >> 2);
}

/** The index of the largest value over the level at an address, or -1. It passes over those whose byte in `taken` is not 0. */
export function largestOver(values: usize, count: i32, level: usize, taken: usize): i32 {
  let largest = -1;
  let most = load<f32>(level);
  for (let index = firstOver(values, count, level); index < count; index++) {
    const value = load<f32>(values + ((<usize>index) << 2));
    if (!(value > most) || (taken != 0 && load<u8>(taken + <usize>index) != 0)) continue;
    largest = index;
    most = value;
  }
  return largest;
}

/** Copies the values at so many indexes, but for zeros. Returns how many it copied. */
export function pickNonZero(out: usize, values: usize, indexes: usize, count: i32): i32 {
  let kept = 0;
  for (const end = indexes + ((<usize>count) << 2); indexes < end; indexes += 4) {
    const value = load<f32>(values + ((<usize>load<u32>(indexes)) << 2));
    store<f32>(out + ((<usize>kept) << 2), value);
    kept += <i32>(value != 0);
  }
  return kept;
}

/** out = |values - middle| */
export function distances(out: usize, values: usize, count: i32, middle: f64): void {
  for (let at: usize = 0; at < (<usize>count) << 2; at += 4)
    store<f32>(out + at, <f32>abs(load<f32>(values + at) - middle));
}

/** Moves the values within a reach of a middle to the front, and returns how many there are. */
export function keepWithin(values: usize, count: i32, middle: f64, reach: f64): i32 {
  let kept = 0;
  for (let at = values; at < values + ((<usize>count) << 2); at += 4) {
    const value = load<f32>(at);
    store<f32>(values + ((<usize>kept) << 2), value);
    kept += <i32>(abs(value - middle) <= reach);
  }
  return kept;
}

/** How many values are at the limits of a 16-bit converter. They are `int16`, or else floats. */
export function countClipped(values: usize, count: i32, int16: bool): i32 {
  const size: usize = int16 ? 2 : 4;
  const end = values + <usize>count * size;
  let clipped = 0;
  for (; values + 16 <= end; values += 16) {
    const sizes = int16 ? i16x8.abs(v128.load(values)) : f32x4.abs(v128.load(values));
    if (int16) clipped += popcnt(i16x8.bitmask(i16x8.ge_u(sizes, i16x8.splat(32767))));
    else
      clipped += popcnt(
        i32x4.bitmask(v128.or(f32x4.eq(sizes, f32x4.splat(32767)), f32x4.eq(sizes, f32x4.splat(32768)))),
      );
  }
  for (; values < end; values += size) {
    const value = abs(int16 ? <f32>load<i16>(values) : load<f32>(values));
    clipped += <i32>(value == 32767 || value == 32768);
  }
  return clipped;
}
