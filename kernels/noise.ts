// AssemblyScript. What measures and whitens the background. Arguments of type usize are byte addresses.

export function sumOfLanes(values: v128): f32 {
  const pairs = f32x4.add(values, v128.shuffle<f32>(values, values, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/**
 * For each `group` of a pulse's `count` values, out = Σ (pulse - before) × (pulse - after). The last group may be
 * shorter. Differences beyond the range of int16 are taken as its limit.
 */
export function spikesInt16(out: usize, before: usize, pulse: usize, after: usize, group: i32, count: i32): void {
  const last = (<usize>count) << 1;
  for (let at: usize = 0; at < last; out += 4) {
    const end = min(at + ((<usize>group) << 1), last);
    let sums = f32x4.splat(0);
    for (; at + 16 <= end; at += 16) {
      const own = v128.load(pulse + at);
      const rise = i16x8.sub_sat_s(own, v128.load(before + at));
      const fall = i16x8.sub_sat_s(own, v128.load(after + at));
      sums = f32x4.add(sums, f32x4.convert_i32x4_s(i32x4.dot_i16x8_s(rise, fall)));
    }
    let sum = inline.always(sumOfLanes(sums));
    for (; at < end; at += 2) {
      const own = <f32>load<i16>(pulse + at);
      sum += (own - <f32>load<i16>(before + at)) * (own - <f32>load<i16>(after + at));
    }
    store<f32>(out, sum);
  }
}

/** The same for floats. A group with a value that is not finite gives 0. */
export function spikesFloat32(out: usize, before: usize, pulse: usize, after: usize, group: i32, count: i32): void {
  const last = (<usize>count) << 2;
  for (let at: usize = 0; at < last; out += 4) {
    const end = min(at + ((<usize>group) << 2), last);
    let sums = f32x4.splat(0);
    for (; at + 16 <= end; at += 16) {
      const own = v128.load(pulse + at);
      const rise = f32x4.sub(own, v128.load(before + at));
      sums = f32x4.add(sums, f32x4.mul(rise, f32x4.sub(own, v128.load(after + at))));
    }
    let sum = inline.always(sumOfLanes(sums));
    for (; at < end; at += 4) {
      const own = load<f32>(pulse + at);
      sum += (own - load<f32>(before + at)) * (own - load<f32>(after + at));
    }
    store<f32>(out, abs(sum) < 1e30 ? sum : 0);
  }
}

/**
 * For each column, the weighted sum over `count` rows of channel i times the conjugate of channel j, for j ≤ i.
 * A row starts with [channel][I, Q][stride], and `out` is [pair][re, im][stride]. The stride is a multiple of 4.
 */
export function crossProducts(
  out: usize,
  rows: usize,
  weights: usize,
  count: i32,
  channels: i32,
  stride: i32,
  rowValues: i32,
): void {
  const plane = (<usize>stride) << 2;
  const rowBytes = (<usize>rowValues) << 2;
  const channelsEnd = (plane << 1) * <usize>channels;
  const weightsEnd = weights + ((<usize>count) << 2);
  for (let i: usize = 0; i < channelsEnd; i += plane << 1) {
    for (let j: usize = 0; j <= i; j += plane << 1, out += plane << 1) {
      for (let column: usize = 0; column < plane; column += 16) {
        let re = f32x4.splat(0);
        let im = re;
        for (let weight = weights, at = rows + column; weight < weightsEnd; weight += 4, at += rowBytes) {
          const factor = v128.load32_splat(weight);
          const aRe = f32x4.mul(factor, v128.load(at + i));
          const aIm = f32x4.mul(factor, v128.load(at + i + plane));
          const bRe = v128.load(at + j);
          const bIm = v128.load(at + j + plane);
          re = f32x4.add(re, f32x4.add(f32x4.mul(aRe, bRe), f32x4.mul(aIm, bIm)));
          im = f32x4.add(im, f32x4.sub(f32x4.mul(aIm, bRe), f32x4.mul(aRe, bIm)));
        }
        v128.store(out + column, re);
        v128.store(out + column + plane, im);
      }
    }
  }
}

/** Multiplies each column of a row, in place, by a lower triangular matrix of [channel][channel][re, im]. */
export function mixChannels(row: usize, matrix: usize, channels: i32, stride: i32): void {
  const plane = (<usize>stride) << 2;
  // The last channel goes first, since each needs the earlier ones as they were.
  for (let i = channels - 1; i >= 0; i--) {
    const first = matrix + ((<usize>(i * channels)) << 3);
    const last = first + ((<usize>i) << 3);
    const to = row + (plane << 1) * <usize>i;
    for (let column: usize = 0; column < plane; column += 16) {
      let re = f32x4.splat(0);
      let im = re;
      for (let factor = first, at = row + column; factor <= last; factor += 8, at += plane << 1) {
        const cos = v128.load32_splat(factor);
        const sin = v128.load32_splat(factor, 4);
        const xRe = v128.load(at);
        const xIm = v128.load(at + plane);
        re = f32x4.add(re, f32x4.sub(f32x4.mul(cos, xRe), f32x4.mul(sin, xIm)));
        im = f32x4.add(im, f32x4.add(f32x4.mul(cos, xIm), f32x4.mul(sin, xRe)));
      }
      v128.store(to + column, re);
      v128.store(to + column + plane, im);
    }
  }
}

/**
 * Adds to `out` the sums, over so many rows, of the products of four neighbouring values with the next of each, and of
 * the squares of both. `weight` is the address of a factor for both sums.
 */
export function addNeighbours(out: usize, first: usize, rows: i32, rowValues: i32, weight: usize): void {
  let products = f32x4.splat(0);
  let squares = products;
  for (let row = 0; row < rows; row++, first += (<usize>rowValues) << 2) {
    const own = v128.load(first);
    const next = v128.load(first, 4);
    products = f32x4.add(products, f32x4.mul(own, next));
    squares = f32x4.add(squares, f32x4.add(f32x4.mul(own, own), f32x4.mul(next, next)));
  }
  store<f32>(out, load<f32>(out) + load<f32>(weight) * inline.always(sumOfLanes(products)));
  store<f32>(out, load<f32>(out, 4) + load<f32>(weight) * inline.always(sumOfLanes(squares)), 4);
}

/** Where a block's noise is probed. Fields of type usize are addresses or bytes. */
@unmanaged
class Probes {
  /** A float for each row and for each gate: the share of its pulses that came, and of its code that is heard. */
  presence!: usize;
  coverage!: usize;
  rows!: usize;
  rowBytes!: usize;
  planeBytes!: usize;
  /** So many gates in each row, so far apart. The first moves on by one from row to row, and repeats after `slack`. */
  perRow!: usize;
  step!: usize;
  slack!: usize;
}

/**
 * Writes the probed powers of the channel whose first gate is at an address, each times its row's presence. Missing rows
 * and gates that are not heard whole are left out. Returns how many it wrote.
 */
export function probePowers(out: usize, channel: usize, probes: Probes): i32 {
  let count = 0;
  for (let row: usize = 0; row < probes.rows; row++, channel += probes.rowBytes) {
    const presence = <f64>load<f32>(probes.presence + (row << 2));
    for (
      let probe: usize = 0, gate = row % probes.slack;
      presence != 0 && probe < probes.perRow;
      probe++, gate += probes.step
    ) {
      const re = <f64>load<f32>(channel + (gate << 2));
      const im = <f64>load<f32>(channel + (gate << 2) + probes.planeBytes);
      store<f32>(out + ((<usize>count) << 2), <f32>((re * re + im * im) * presence));
      count += <i32>(load<f32>(probes.coverage + (gate << 2)) >= 1);
    }
  }
  return count;
}
