import { RangeResponse } from '../dsp/decode/range-response.js';
import { doubles } from '../dsp/slab.js';
import type { Cut } from '../radar/cut.js';
import { overlap, type Estimate, type Series } from './series.js';

/** Derived: the standard error of a range that is known only as a gate. */
const WHOLE_GATE_ERROR = Math.sqrt(1 / 12);
/** Derived: in resolution cells, the detector steps by a half, and noise can move its choice by one more step. */
const MOST_SHIFT_CELLS = 0.75;
/** Tuned on simulated receivers: in resolution cells, what the unknown shape of a filter that is not matched adds. */
const FILTER_SHAPE_ERROR = 0.012;
/** Limit: the search takes this many steps to either side, and then halves its step this many times. */
const SEARCH = { steps: 8, halvings: 9 };

/** For each gate of a cut, its share of a target at a fractional gate, before decoding. */
export function gateShares(cut: Cut, gate: number): Float64Array {
  return writeShares(doubles(cut.gates), cut.firstGate - gate, RangeResponse.of(cut));
}

/** The same for gates of which the first lies so far from the target. */
function writeShares(shares: Float64Array, firstApart: number, response: RangeResponse): Float64Array {
  for (let index = 0; index < shares.length; index++) {
    const apart = firstApart + index;
    shares[index] = Math.abs(apart) <= response.filterReachGates + 0.5 ? response.at(apart) : 0;
  }
  return shares;
}

/** `aᵀ K b`, where K holds `byLag` of the distance between two gates. */
function product(a: Float64Array, b: Float64Array, byLag: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) {
    for (let j = Math.max(i + 1 - byLag.length, 0); j < Math.min(i + byLag.length, b.length); j++)
      sum += a[i] * b[j] * byLag[Math.abs(i - j)];
  }
  return sum;
}

/** The noise power of a sum of gates, over that of one gate. */
export function gatheredNoise(cut: Cut, shares: Float64Array): number {
  return product(shares, shares, RangeResponse.of(cut).noiseCorrelations(shares.length));
}

/** The SNR of a target that is gathered from its gates, over the SNR in one gate if it lay on that gate. */
export function gatheredGain(cut: Cut, gate: number): number {
  const response = RangeResponse.of(cut);
  const shares = gateShares(cut, gate);
  const heard = shares.map((share, index) => share * (cut.coverage?.[index] ?? 1));
  const onGate = response.mainLobe.reduce((sum, share, lag) => sum + (lag > 0 ? 2 : 1) * share * response.at(lag), 0);
  return (product(shares, heard, response.mainLobe) / onGate) ** 2 / gatheredNoise(cut, shares);
}

/** The fractional gate whose shares gather most energy from the gates' matched-filter outputs. */
export function fitGate(cut: Cut, outputs: readonly Series[], firstGate = cut.firstGate): Estimate {
  if (outputs.length < 2) return { value: cut.seed.gate, error: WHOLE_GATE_ERROR };
  const response = RangeResponse.of(cut);
  const spread = response.mainLobe;
  const gates = outputs.length;
  const cross = doubles(gates * gates);
  for (let at = 0; at < cross.length; at++)
    cross[at] = overlap(outputs[Math.floor(at / gates)], outputs[at % gates]).re;
  const sharesAt = (gate: number, out = doubles(gates)): Float64Array => writeShares(out, firstGate - gate, response);
  const tried = doubles(gates);
  const found = (gate: number): number => {
    const shares = sharesAt(gate, tried);
    let sum = 0;
    for (let i = 0; i < shares.length; i++)
      for (let j = 0; j < shares.length; j++) sum += shares[i] * shares[j] * cross[i * gates + j];
    return sum / product(shares, shares, spread);
  };

  const { resolutionGates, filterGates } = response;
  const least = Math.max(cut.seed.gate - MOST_SHIFT_CELLS * resolutionGates, firstGate);
  const most = Math.min(cut.seed.gate + MOST_SHIFT_CELLS * resolutionGates, firstGate + outputs.length - 1);
  let best = { gate: cut.seed.gate, energy: -1 };
  const tryGate = (wanted: number): void => {
    const gate = Math.max(least, Math.min(most, wanted));
    const energy = found(gate);
    if (energy > best.energy) best = { gate, energy };
  };
  let step = (MOST_SHIFT_CELLS * resolutionGates) / SEARCH.steps;
  for (let index = -SEARCH.steps; index <= SEARCH.steps; index++) tryGate(cut.seed.gate + index * step);
  for (let halving = 0; halving < SEARCH.halvings; halving++) {
    const middle = best.gate;
    step /= 2;
    tryGate(middle - step);
    tryGate(middle + step);
  }

  // Noise moves the estimate through the part of the shares' slope that no change of amplitude can stand in for.
  const shares = sharesAt(best.gate);
  const side = best.gate < most ? 1e-4 : -1e-4;
  const slope = sharesAt(best.gate + side).map((share, i) => (share - shares[i]) / side);
  const along = product(slope, shares, spread) / product(shares, shares, spread);
  const across = slope.map((value, i) => value - along * shares[i]);
  const power = best.energy / product(shares, shares, spread);
  const fromNoise = Math.sqrt(gatheredNoise(cut, across) / (2 * power)) / product(across, across, spread);
  // Where a part of the code is blocked, the gates do not have the shares that the fit expects.
  const blocked = Math.max(
    ...(cut.coverage ?? [1]).map((share, i) => (Math.abs(firstGate + i - best.gate) <= 1 ? 1 - share : 0)),
  );
  const fromShape = filterGates > 0 ? FILTER_SHAPE_ERROR * resolutionGates : 0;
  return { value: best.gate, error: Math.hypot(fromNoise, fromShape, blocked * WHOLE_GATE_ERROR) };
}
