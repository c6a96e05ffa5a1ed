// AssemblyScript. Order statistics without sorting: the range of the values is halved until a count settles it.

/** Turns floats into whole numbers that lie in the same order, and those back into the floats. */
function ordered(bits: v128): v128 {
  return v128.xor(bits, i32x4.shr_u(i32x4.shr_s(bits, 31), 1));
}

function leastOfLanes(keys: v128): v128 {
  const pairs = i32x4.min_s(keys, v128.shuffle<i32>(keys, keys, 2, 3, 0, 1));
  return i32x4.min_s(pairs, v128.shuffle<i32>(pairs, pairs, 1, 0, 3, 2));
}

function greatestOfLanes(keys: v128): v128 {
  return v128.not(inline.always(leastOfLanes(v128.not(keys))));
}

/** How many keys are less than a limit. */
function countUnder(keys: usize, end: usize, limit: i32): i32 {
  const limits = i32x4.splat(limit);
  let even = i32x4.splat(0);
  let odd = even;
  for (; keys < end; keys += 32) {
    even = i32x4.sub(even, i32x4.gt_s(limits, v128.load(keys)));
    odd = i32x4.sub(odd, i32x4.gt_s(limits, v128.load(keys, 16)));
  }
  const lanes = i32x4.add(even, odd);
  const pairs = i32x4.add(lanes, v128.shuffle<i32>(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1);
}

/**
 * Overwrites the first two of `count` floats with those that sorting would put at `rank - 1` and at `rank`, which is at
 * least 1. The others are lost, as are up to 7 beyond them.
 */
export function findRank(values: usize, count: i32, rank: i32): void {
  const last = values + ((<usize>count) << 2);
  const end = values + ((<usize>((count + 7) & ~7)) << 2);
  for (let at = last; at < end; at += 4) store<i32>(at, load<i32>(values));
  let least = i32x4.splat(i32.MAX_VALUE);
  let most = i32x4.splat(i32.MIN_VALUE);
  for (let at = values; at < end; at += 16) {
    const keys = inline.always(ordered(v128.load(at)));
    v128.store(at, keys);
    least = i32x4.min_s(least, keys);
    most = i32x4.max_s(most, keys);
  }
  for (let at = last; at < end; at += 4) store<i32>(at, i32.MAX_VALUE);

  // At most `rank` keys are less than `low`, and more than that are no greater than `high`.
  let low = i32x4.extract_lane(inline.always(leastOfLanes(least)), 0);
  let high = i32x4.extract_lane(inline.always(greatestOfLanes(most)), 0);
  let under = 0;
  while (under < rank && low < high) {
    const middle = high - <i32>((<u32>(high - low)) >> 1);
    const found = inline.always(countUnder(values, end, middle));
    const tooMany = found > rank;
    high = select<i32>(middle - 1, high, tooMany);
    low = select<i32>(low, middle, tooMany);
    under = select<i32>(under, found, tooMany);
  }

  const limits = i32x4.splat(low);
  let below = i32x4.splat(under < rank ? low : i32.MIN_VALUE);
  let above = i32x4.splat(i32.MAX_VALUE);
  for (let at = values; at < end; at += 16) {
    const keys = v128.load(at);
    const isUnder = i32x4.gt_s(limits, keys);
    below = i32x4.max_s(below, v128.bitselect(keys, below, isUnder));
    above = i32x4.min_s(above, v128.bitselect(above, keys, isUnder));
  }
  const both = v128.shuffle<i32>(greatestOfLanes(below), leastOfLanes(above), 0, 4, 0, 4);
  v128.store64_lane(values, inline.always(ordered(both)), 0);
}
