import { doubles } from '../dsp/slab.js';
import { colouringOf, identity, transform, whiteningOf, type Matrix } from '../dsp/statistics/covariance.js';
import { workbench } from '../dsp/workbench.js';
import type { Cut } from '../radar/cut.js';
import { gateShares, gatheredNoise } from './range-fit.js';
import { addScaled, energy, type Series } from './series.js';

/** Limit: the kernels are given this many samples at a time, so that a cut of any length fits the workbench. */
const PIECE_SAMPLES = 1024;

/** The channels that were in use when a cut was made. */
export function liveChannels({ noisePower }: Cut): number[] {
  const live: number[] = [];
  for (let channel = 0; channel < noisePower.length; channel++) if (noisePower[channel] > 0) live.push(channel);
  return live;
}

interface Whitening {
  whitening: Matrix;
  colouring: Matrix;
}

const whitenings = new WeakMap<number[], Whitening>();

/** What makes the live channels' background white and of power 1, and what undoes that. Both are over the noise power. */
export function whiteningFor(cut: Cut): Whitening {
  const { noiseCovariance } = cut;
  const known = noiseCovariance && whitenings.get(noiseCovariance);
  if (known) return known;
  const colouring = noiseCovariance ? colouringOf(noiseCovariance) : identity(liveChannels(cut).length);
  // These outlive the fit.
  const made = { whitening: whiteningOf(colouring).slice(), colouring: colouring.slice() };
  if (noiseCovariance) whitenings.set(noiseCovariance, made);
  return made;
}

/** The weights with which a target at a fractional gate is gathered from a cut's gates. Their sum has noise of power 1. */
export function gatheringWeights(cut: Cut, gate: number): Float64Array {
  const shares = gateShares(cut, gate);
  const scale = 1 / Math.sqrt(gatheredNoise(cut, shares));
  for (let index = 0; index < shares.length; index++) shares[index] *= scale;
  return shares;
}

/** The sum of one series for each gate, with those weights. A gate without weight is not asked for. */
export function gather(weights: Float64Array, seriesOf: (index: number) => Series): Series {
  let sum: Series | undefined;
  for (let index = 0; index < weights.length; index++) {
    if (weights[index] === 0) continue;
    const series = seriesOf(index);
    addScaled((sum ??= doubles(series.length)), series, weights[index], 0);
  }
  return sum!;
}

/**
 * Each whitened channel's output of the filter matched to a shape that starts at sample `first`, in one of a cut's gates.
 * Noise gives power 1. The whitening is linear, so it is done once, after the filter.
 */
export function filterGate(
  cut: Cut,
  index: number,
  shape: Series,
  weights: Float32Array | Float64Array,
  first = 0,
): Series {
  const bench = workbench();
  const live = liveChannels(cut);
  const out = doubles(2 * live.length);
  let noise = 0;
  for (let done = 0; 2 * done < shape.length; done += PIECE_SAMPLES) {
    const count = Math.min(shape.length / 2 - done, PIECE_SAMPLES);
    bench.within(() => {
      const sums = bench.take(out.length);
      sums.set(out);
      noise += bench.kernels.filterGate(
        sums.byteOffset,
        placeVoltages(cut, index, first + done, count),
        count,
        cut.channels,
        bench.place(live),
        live.length,
        bench.place(shape.subarray(2 * done, 2 * (done + count))),
        bench.place(weights.subarray(first + done, first + done + count)),
      );
      out.set(sums);
    });
  }
  for (let at = 0; at < out.length; at++)
    out[at] = noise > 0 ? out[at] / Math.sqrt(noise * cut.noisePower[live[at >> 1]]) : 0;
  return cut.noiseCovariance ? transform(whiteningFor(cut).whitening, out) : out;
}

/**
 * The live channels of a cut, gathered from its gates with these weights, and whitened. `beam` is their sum in phase for a
 * source with the given amplitudes, whose noise has power 1. `power` is that of all of them together.
 */
export function beamOf(cut: Cut, weights: Float64Array, amplitudes: Series): { beam: Series; power: Float64Array } {
  const bench = workbench();
  const { kernels } = bench;
  const live = liveChannels(cut);
  const scale = 1 / Math.sqrt(energy(amplitudes) || 1);
  const [beam, power] = [doubles(2 * cut.samples), doubles(cut.samples)];
  for (let first = 0; first < cut.samples; first += PIECE_SAMPLES) {
    const count = Math.min(cut.samples - first, PIECE_SAMPLES);
    bench.within(() => {
      const [places, sum] = [bench.place(live), bench.take(2 * count * live.length).fill(0).byteOffset];
      for (let index = 0; index < weights.length; index++) {
        if (weights[index] === 0) continue;
        const factors = bench.place(live.map((channel) => weights[index] / Math.sqrt(cut.noisePower[channel])));
        bench.within(() =>
          kernels.addGate(
            sum,
            placeVoltages(cut, index, first, count),
            count,
            cut.channels,
            places,
            live.length,
            factors,
          ),
        );
      }
      const [beams, powers] = [bench.take(2 * count).fill(0), bench.take(count).fill(0)];
      const whitening = bench.place(whiteningFor(cut).whitening);
      const steering = bench.place(amplitudes.map((value) => value * scale));
      kernels.formBeam(beams.byteOffset, powers.byteOffset, sum, count, live.length, whitening, steering);
      beam.set(beams, 2 * first);
      power.set(powers, first);
    });
  }
  return { beam, power };
}

function placeVoltages({ voltages, samples, channels }: Cut, gate: number, first: number, count: number): number {
  const from = 2 * (gate * samples + first) * channels;
  return workbench().placeFloats(voltages.subarray(from, from + 2 * count * channels));
}
