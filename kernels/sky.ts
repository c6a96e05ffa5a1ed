// AssemblyScript. The search over a square grid of directions. One vector holds four neighbouring points.

function splat(at: usize): v128 {
  return f32x4.splat(<f32>load<f64>(at));
}

/**
 * Adds to each point's float in `fits` the energy that a plane wave from there explains, `|aᴴ z|² / aᴴ P a`. `steering`
 * holds the floats `a` as [antenna][cos, sin][point], for a multiple of 4 points. `z` and the lower triangle of `P` are
 * complex doubles. Unless the channels are `correlated`, only the diagonal of `P` counts.
 */
export function addWaveFits(
  fits: usize,
  points: i32,
  steering: usize,
  antennas: i32,
  weighted: usize,
  precision: usize,
  correlated: bool,
): void {
  const plane = (<usize>points) << 2;
  const bytes = (<usize>antennas) << 4;
  let diagonal = f32x4.splat(0);
  for (let at = precision; at < precision + <usize>antennas * bytes; at += bytes + 16)
    diagonal = f32x4.add(diagonal, splat(at));
  for (let point: usize = 0; point < plane; point += 16) {
    let re = f32x4.splat(0);
    let im = re;
    let shared = re;
    for (
      let i: usize = 0, own = steering + point, row = precision;
      i < bytes;
      i += 16, own += 2 * plane, row += bytes
    ) {
      const cos = v128.load(own);
      const sin = v128.load(own + plane);
      const zRe = inline.always(splat(weighted + i));
      const zIm = inline.always(splat(weighted + i + 8));
      re = f32x4.add(re, f32x4.add(f32x4.mul(zRe, cos), f32x4.mul(zIm, sin)));
      im = f32x4.add(im, f32x4.sub(f32x4.mul(zIm, cos), f32x4.mul(zRe, sin)));
      for (let pair = row, other = steering + point; correlated && other < own; pair += 16, other += 2 * plane) {
        const along = f32x4.add(f32x4.mul(cos, v128.load(other)), f32x4.mul(sin, v128.load(other + plane)));
        const across = f32x4.sub(f32x4.mul(cos, v128.load(other + plane)), f32x4.mul(sin, v128.load(other)));
        shared = f32x4.add(shared, f32x4.mul(inline.always(splat(pair)), along));
        shared = f32x4.sub(shared, f32x4.mul(inline.always(splat(pair + 8)), across));
      }
    }
    const fit = f32x4.div(
      f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im)),
      f32x4.add(diagonal, f32x4.add(shared, shared)),
    );
    // A subarray that heard nothing gives 0 / 0, and adds nothing.
    v128.store(fits + point, f32x4.add(v128.load(fits + point), v128.and(fit, f32x4.eq(fit, fit))));
  }
}

/**
 * Lists, as doubles, the points of a grid with none higher beside them that reach `share` of the highest, less `margin`.
 * Returns how many there are.
 */
export function listPeaks(out: usize, fits: usize, side: i32, share: f64, margin: f64): i32 {
  const row = (<usize>side) << 2;
  const end = fits + <usize>side * row;
  let best: f32 = 0;
  for (let at = fits; at < end; at += 4) if (load<f32>(at) > best) best = load<f32>(at);
  const least = best * share - margin;
  let count = 0;
  for (let first = fits; first < end; first += row) {
    for (let at = first; at < first + row; at += 4) {
      const fit = load<f32>(at);
      if (fit < least || (at > first && load<f32>(at - 4) > fit) || (at + 4 < first + row && load<f32>(at + 4) > fit))
        continue;
      if ((first > fits && load<f32>(at - row) > fit) || (at + row < end && load<f32>(at + row) > fit)) continue;
      store<f64>(out + ((<usize>count) << 3), <f64>((at - fits) >> 2));
      count++;
    }
  }
  return count;
}
