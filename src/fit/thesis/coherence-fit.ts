import { leastSquares } from '../../dsp/statistics/least-squares.js';
import { wrapRad, type LinkGeometry } from '../../radar/geometry.js';
import type { Vector } from '../../radar/wgs84.js';
import type { GateSeries } from './gate-series.js';

export interface CoherenceFit {
  /** Its up component is 0 if the best fit lies beyond the horizon. */
  direction: Vector;
  /** Root mean square over the antenna pairs. */
  misfitRad: number;
}

/** Step 11 of the method: a plane wave fitted to the noise-corrected coherences of all pairs (equations 21, 22). */
export function fitCoherences(
  series: GateSeries,
  span: { first: number; count: number },
  channels: readonly number[],
  geometry: LinkGeometry,
  start: Vector,
): CoherenceFit {
  const { values } = series;
  const cross = (i: number, j: number): [number, number] => {
    let re = 0;
    let im = 0;
    for (let n = span.first; n < span.first + span.count; n++) {
      const a = 2 * (n * channels.length + i);
      const b = 2 * (n * channels.length + j);
      re += values[a] * values[b] + values[a + 1] * values[b + 1];
      im += values[a] * values[b + 1] - values[a + 1] * values[b];
    }
    return [re, im];
  };
  // What is left of a channel's energy after the noise is taken off cannot be known better than the noise's spread.
  const signal = channels.map((_, i) => Math.max(cross(i, i)[0] - span.count, Math.sqrt(span.count)));
  const pairs = channels.flatMap((_, j) =>
    channels.slice(0, j).map((_, i) => {
      const [re, im] = cross(i, j).map((part) => part / Math.sqrt(signal[i] * signal[j]));
      return { from: channels[i], to: channels[j], re, im };
    }),
  );

  const toDirection = ([east, north]: Float64Array): Vector => [
    east,
    north,
    Math.sqrt(Math.max(1 - east * east - north * north, 0)),
  ];
  const expectedRad = ({ from, to }: (typeof pairs)[number], direction: Vector): number =>
    geometry.phaseRad(to, direction) - geometry.phaseRad(from, direction);
  const residuals = (cosines: Float64Array, out: Float64Array): void =>
    pairs.forEach((pair, index) => {
      const expected = expectedRad(pair, toDirection(cosines));
      out[2 * index] = Math.cos(expected) - pair.re;
      out[2 * index + 1] = Math.sin(expected) - pair.im;
    });
  const fit = leastSquares({ size: 2 * pairs.length, residuals, steps: [1e-7, 1e-7] }, start.slice(0, 2), 1e-8);

  const direction = toDirection(fit.parameters);
  const misfits = pairs.map((pair) => wrapRad(Math.atan2(pair.im, pair.re) - expectedRad(pair, direction)) ** 2);
  return { direction, misfitRad: Math.sqrt(misfits.reduce((sum, misfit) => sum + misfit) / pairs.length) };
}
