// AssemblyScript. The filter against slow clutter, on one column of undecoded rows, which are [channel][I, Q][stride].
// Its poles lie so near 1 that it needs double precision. One vector holds a channel's I and Q.

/** Fields of type usize are addresses or bytes. */
@unmanaged
class Columns {
  /** [section][b0, b1, a1, a2], in double precision. */
  taps!: usize;
  sections!: usize;
  /** A float for each row, which is 0 if none of its pulses came. */
  presence!: usize;
  rows!: usize;
  channels!: usize;
  planeBytes!: usize;
}

/**
 * Filters the column that starts at `raw`, and writes it as [row][channel][I, Q]. `state` is, for each channel, the last
 * value that came, which stands in for those of a gap, and then two for each section. All are complex.
 */
export function highPassColumn(out: usize, raw: usize, state: usize, columns: Columns): void {
  const planeBytes = columns.planeBytes;
  const firstTap = columns.taps;
  const endTap = firstTap + (columns.sections << 5);
  const channels = columns.channels;
  for (let row: usize = 0; row < columns.rows; row++) {
    const came = load<f32>(columns.presence + (row << 2)) > 0;
    for (let channel: usize = 0, at = state; channel < channels; channel++, raw += 2 * planeBytes, out += 8) {
      if (came) v128.store(at, f64x2.promote_low_f32x4(v128.load32_lane(raw + planeBytes, v128.load32_zero(raw), 1)));
      let value = v128.load(at);
      at += 16;
      for (let tap = firstTap; tap < endTap; tap += 32, at += 32) {
        const own = f64x2.mul(v128.load64_splat(tap), value);
        const passed = f64x2.add(own, v128.load(at));
        const next = f64x2.sub(
          f64x2.mul(v128.load64_splat(tap, 8), value),
          f64x2.mul(v128.load64_splat(tap, 16), passed),
        );
        v128.store(at, f64x2.add(next, v128.load(at, 16)));
        v128.store(at, f64x2.sub(own, f64x2.mul(v128.load64_splat(tap, 24), passed)), 16);
        value = passed;
      }
      v128.store64_lane(out, f32x4.demote_f64x2_zero(value), 0);
    }
  }
}

/** Filters a share of so many complex doubles that start from silence, in place. `spare` has room for as many. */
export function highPassSeries(series: usize, spare: usize, count: i32, taps: usize, sections: i32, share: f64): void {
  const bytes = (<usize>count) << 4;
  for (let tap = taps, from = series; tap < taps + ((<usize>sections) << 5); tap += 32, from = spare) {
    let next = f64x2.splat(0);
    let later = next;
    for (let at: usize = 0; at < bytes; at += 16) {
      const value = v128.load(from + at);
      const own = f64x2.mul(v128.load64_splat(tap), value);
      const passed = f64x2.add(own, next);
      const fed = f64x2.sub(f64x2.mul(v128.load64_splat(tap, 8), value), f64x2.mul(v128.load64_splat(tap, 16), passed));
      next = f64x2.add(fed, later);
      later = f64x2.sub(own, f64x2.mul(v128.load64_splat(tap, 24), passed));
      v128.store(spare + at, passed);
    }
  }
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = v128.load(series + at);
    v128.store(series + at, f64x2.add(value, f64x2.mul(f64x2.splat(share), f64x2.sub(v128.load(spare + at), value))));
  }
}
