import type { Cut } from '../radar/cut.js';
import { energy, overlap, type Estimate, type Series } from './series.js';

/** Derived: the standard error of a range that is known only as a gate. */
const WHOLE_GATE_ERROR = Math.sqrt(1 / 12);
/** Derived: the detector steps by half a gate, and noise can move its choice by one more step. */
const MOST_SHIFT_GATES = 0.75;

/**
 * The fractional gate that fits best, from each gate's matched-filter outputs. A receiver matched to one chip
 * shares a target at `g + p` between the gates as `1 - p` and `p`. The sum and the difference of the two have
 * independent noise, and the angle between them gives `p`.
 */
export function fitGate(cut: Cut, outputs: readonly Series[], firstGate = cut.firstGate): Estimate {
  const correlation = cut.gateCorrelation ?? 0;
  const stretch = Math.sqrt((1 + correlation) / (1 - correlation));
  let best = { value: cut.seed.gate, error: WHOLE_GATE_ERROR, found: -1 };
  for (let index = 0; index + 1 < outputs.length; index++) {
    const gate = firstGate + index;
    const least = Math.max(cut.seed.gate - MOST_SHIFT_GATES - gate, 0);
    const most = Math.min(cut.seed.gate + MOST_SHIFT_GATES - gate, 1);
    if (least > most) continue;
    const sum = outputs[index].map((value, i) => (outputs[index + 1][i] + value) / Math.sqrt(2 + 2 * correlation));
    const gap = outputs[index].map((value, i) => (outputs[index + 1][i] - value) / Math.sqrt(2 - 2 * correlation));
    const sumEnergy = energy(sum);
    const gapEnergy = energy(gap);
    const cross = overlap(sum, gap).re;
    const free = (1 + stretch * Math.tan(Math.atan2(2 * cross, sumEnergy - gapEnergy) / 2)) / 2;
    const part = Math.max(least, Math.min(most, free));
    const slope = (2 * part - 1) / stretch;
    const found = (sumEnergy + 2 * slope * cross + slope ** 2 * gapEnergy) / (1 + slope ** 2);
    const error = (stretch * (1 + slope ** 2)) / (2 * Math.sqrt(2 * found));
    if (found > best.found) best = { value: gate + part, error, found };
  }
  return best;
}
