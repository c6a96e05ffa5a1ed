// AssemblyScript. Sums over one gate of a cut, whose voltages are floats as [sample][channel][I, Q]. The results are
// doubles, and one vector holds one complex number. `live` is the address of the channels in use, as doubles.
import { swapped, times } from './series';

function voltageAt(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

/** For each live channel, `out += Σ conj(shape) × weight × voltage`. Returns `Σ |shape|² × weight`. */
export function filterGate(
  out: usize,
  voltages: usize,
  count: i32,
  channels: i32,
  live: usize,
  liveCount: i32,
  shape: usize,
  weights: usize,
): f64 {
  const end = shape + ((<usize>count) << 4);
  let energy = f64x2.splat(0);
  for (let at = shape; at < end; at += 16, weights += 8) {
    const weighted = f64x2.mul(v128.load(at), v128.load64_splat(weights));
    energy = f64x2.add(energy, f64x2.mul(weighted, v128.load(at)));
    v128.store(at, weighted);
  }
  for (let place = 0; place < liveCount; place++, live += 8, out += 16) {
    let along = f64x2.splat(0);
    let across = along;
    for (let at = shape, from = voltages + ((<usize>load<f64>(live)) << 3); at < end; at += 16) {
      const voltage = inline.always(voltageAt(from));
      along = f64x2.add(along, f64x2.mul(v128.load(at), voltage));
      across = f64x2.add(across, f64x2.mul(v128.load(at), inline.always(swapped(voltage))));
      from += (<usize>channels) << 3;
    }
    store<f64>(out, load<f64>(out) + f64x2.extract_lane(along, 0) + f64x2.extract_lane(along, 1));
    store<f64>(out, load<f64>(out, 8) + f64x2.extract_lane(across, 0) - f64x2.extract_lane(across, 1), 8);
  }
  return f64x2.extract_lane(energy, 0) + f64x2.extract_lane(energy, 1);
}

/** `sum += factor × voltage`, as [sample][live channel]. `factors` has one for each live channel. */
export function addGate(
  sum: usize,
  voltages: usize,
  count: i32,
  channels: i32,
  live: usize,
  liveCount: i32,
  factors: usize,
): void {
  const step = (<usize>liveCount) << 4;
  const end = sum + <usize>count * step;
  for (let place = 0; place < liveCount; place++, live += 8, factors += 8) {
    const factor = v128.load64_splat(factors);
    let from = voltages + ((<usize>load<f64>(live)) << 3);
    for (let at = sum + ((<usize>place) << 4); at < end; at += step, from += (<usize>channels) << 3) {
      v128.store(at, f64x2.add(v128.load(at), f64x2.mul(factor, inline.always(voltageAt(from)))));
    }
  }
}

/**
 * Whitens so many samples of [sample][channel] with a lower triangular matrix. Adds to `beam` their sum with the conjugate
 * of each channel's amplitude, and to `power` their power over all channels.
 */
export function formBeam(
  beam: usize,
  power: usize,
  samples: usize,
  count: i32,
  channels: i32,
  whitening: usize,
  amplitudes: usize,
): void {
  const step = (<usize>channels) << 4;
  const signs = f64x2(-1, 1);
  for (let own: usize = 0; own < step; own += 16, whitening += step) {
    // Rows often start with zeros, since channels of different senders share no noise.
    let first: usize = 0;
    while (first < own && !v128.any_true(f64x2.ne(v128.load(whitening + first), f64x2.splat(0)))) first += 16;
    const re = v128.load64_splat(amplitudes + own);
    const im = f64x2.neg(f64x2.mul(v128.load64_splat(amplitudes + own, 8), signs));
    for (let n: usize = 0, sample = samples; n < <usize>count; n++, sample += step) {
      let along = f64x2.splat(0);
      let across = along;
      for (let at = first; at <= own; at += 16) {
        along = f64x2.add(along, f64x2.mul(v128.load(sample + at), v128.load64_splat(whitening + at)));
        across = f64x2.add(across, f64x2.mul(v128.load(sample + at), v128.load64_splat(whitening + at, 8)));
      }
      const white = f64x2.add(along, f64x2.mul(inline.always(swapped(across)), signs));
      const squares = f64x2.mul(white, white);
      const sum = f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
      store<f64>(power + (n << 3), load<f64>(power + (n << 3)) + sum);
      v128.store(beam + (n << 4), f64x2.add(v128.load(beam + (n << 4)), inline.always(times(white, re, im))));
    }
  }
}
