// AssemblyScript. Plane waves from one direction, fitted to an echo's channels in double precision.
import { innerProduct, overlap, subtractSeries, swapped, turnOf } from './series';

/** All fields are doubles, addresses too. The vectors are complex, with one value for each channel. */
@unmanaged
class Waves {
  /** The results: the energy that is left, and, for the slopes e and n, Re of eᴴe, eᴴn, nᴴn, eᴴz and nᴴz. */
  left!: f64;
  ee!: f64;
  en!: f64;
  nn!: f64;
  east!: f64;
  north!: f64;
  channels!: f64;
  polarizations!: f64;
  /** A lower triangular matrix that whitens the errors, and the amplitudes `z`, whitened by it. */
  whitening!: f64;
  measured!: f64;
  /** For each channel, its polarisation; its magnitude; and its phase, with how that changes to the east and the north. */
  polarizationOf!: f64;
  magnitudes!: f64;
  phases!: f64;
  /** Room for 4 vectors, and 2 for each polarisation. */
  work!: f64;
}

function whiten(out: usize, vector: usize, matrix: usize, bytes: usize): void {
  for (let own: usize = 0; own < bytes; own += 16, matrix += bytes) {
    let along = f64x2.splat(0);
    let across = along;
    for (let at: usize = 0; at <= own; at += 16) {
      along = f64x2.add(along, f64x2.mul(v128.load(vector + at), v128.load64_splat(matrix + at)));
      across = f64x2.add(across, f64x2.mul(v128.load(vector + at), v128.load64_splat(matrix + at, 8)));
    }
    v128.store(out + own, f64x2.add(along, f64x2.mul(inline.always(swapped(across)), f64x2(-1, 1))));
  }
}

/** Takes a basis vector out of another, and leaves at `factor` how much of it that was. */
function takeOut(vector: usize, basis: usize, count: i32, factor: usize): void {
  overlap(factor, basis, vector, count);
  v128.store(factor, f64x2.div(v128.load(factor), f64x2.splat(innerProduct(basis, basis, 2 * count))));
  subtractSeries(vector, vector, factor, basis, count);
}

/**
 * Fits a wave with given phases, with a free complex amplitude for each polarisation. With `slopes`, it also finds how the fit
 * changes with the direction, less what a change of the amplitudes could stand in for.
 */
export function fitPlaneWaves(waves: Waves, slopes: bool): void {
  const count = <i32>waves.channels;
  const bytes = (<usize>count) << 4;
  const whitening = <usize>waves.whitening;
  const measured = <usize>waves.measured;
  const phases = <usize>waves.phases;
  // `unfitted` is minus the fitted wave, before whitening. The slopes take the place of what is left.
  const left = <usize>waves.work;
  const unfitted = left + 2 * bytes;
  const factor = unfitted + bytes;
  // For each polarisation, its wave, and the same whitened. The whitened ones are made orthogonal.
  const firstWave = factor + bytes;
  const endWave = firstWave + 2 * bytes * <usize>waves.polarizations;
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(left + at, v128.load(measured + at));
    v128.store(unfitted + at, f64x2.splat(0));
  }
  for (let wave = firstWave, polarization = 0.0; wave < endWave; wave += 2 * bytes, polarization++) {
    for (let i: usize = 0; i < <usize>count; i++) {
      const own = load<f64>(<usize>waves.polarizationOf + (i << 3)) == polarization;
      const magnitude = own ? load<f64>(<usize>waves.magnitudes + (i << 3)) : 0;
      v128.store(
        wave + (i << 4),
        f64x2.mul(turnOf(load<f64>(phases + 24 * i) / (2 * Math.PI)), f64x2.splat(magnitude)),
      );
    }
    whiten(wave + bytes, wave, whitening, bytes);
    // The polarisations share the senders' errors, so their amplitudes have to be fitted together.
    for (let earlier = firstWave; earlier < wave; earlier += 2 * bytes) {
      takeOut(wave + bytes, earlier + bytes, count, factor);
      subtractSeries(wave, wave, factor, earlier, count);
    }
    takeOut(left, wave + bytes, count, factor);
    subtractSeries(unfitted, unfitted, factor, wave, count);
  }
  waves.left = innerProduct(left, left, 2 * count);
  if (!slopes) return;

  for (let axis: usize = 0, slope = left; axis < 2; axis++, slope += bytes) {
    for (let i: usize = 0; i < <usize>count; i++) {
      const turn = f64x2.mul(v128.load64_splat(phases + 24 * i + (axis << 3), 8), f64x2(1, -1));
      v128.store(factor + (i << 4), f64x2.mul(turn, swapped(v128.load(unfitted + (i << 4)))));
    }
    whiten(slope, factor, whitening, bytes);
    for (let wave = firstWave; wave < endWave; wave += 2 * bytes) takeOut(slope, wave + bytes, count, factor);
  }
  waves.ee = innerProduct(left, left, 2 * count);
  waves.en = innerProduct(left, left + bytes, 2 * count);
  waves.nn = innerProduct(left + bytes, left + bytes, 2 * count);
  waves.east = innerProduct(left, measured, 2 * count);
  waves.north = innerProduct(left + bytes, measured, 2 * count);
}
