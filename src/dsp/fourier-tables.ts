import { address, type Arena } from './arena.js';

/** Where a point lies in the kernels' spectra of so many points, which come in bit-reversed order. */
export function bitReversed(point: number, points: number): number {
  let reversed = 0;
  for (let bit = 1; bit < points; bit *= 2) reversed = 2 * reversed + (point & bit ? 1 : 0);
  return reversed;
}

/**
 * The addresses of what the kernels' Fourier transform needs: `exp(-2πjk / points)` for each k, and the bit-reversed
 * place of each point, where a point takes so many bytes.
 */
export function fourierTables(arena: Arena, points: number, pointBytes: number): { twiddles: number; order: number } {
  const twiddles = arena.floats(2 * points);
  const order = arena.integers(points);
  for (let k = 0; k < points; k++) {
    twiddles[2 * k] = Math.cos((2 * Math.PI * k) / points);
    twiddles[2 * k + 1] = -Math.sin((2 * Math.PI * k) / points);
    order[k] = pointBytes * bitReversed(k, points);
  }
  return { twiddles: address(twiddles), order: address(order) };
}
