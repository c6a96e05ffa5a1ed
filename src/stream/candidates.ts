import type { BlockLayout } from '../dsp/block.js';
import { FILTER_SHAPES, type Onset } from '../dsp/onset-detector.js';

const MOST_PENDING = 512;
/** A target between two gates shows in both, and so in the half steps up to a gate from its best one. */
const SAME_TARGET_GATES = 1;
/** The longest filter may start this far from the true onset. */
const ONSET_SLACK_ROWS = 1.5 * Math.max(...FILTER_SHAPES.map(({ hop }) => hop));

/** `to - from` in gates, the shorter way round where the gates are cyclic. */
export function gateStep({ gates, cyclic }: BlockLayout, from: number, to: number): number {
  return cyclic ? to - from - gates * Math.round((to - from) / gates) : to - from;
}

/** Onsets that wait for their echo to end. Of the many windows that one echo fills, only the best is kept. */
export class Candidates {
  /** The weakest were dropped for want of room. */
  shed = 0;
  private pending: Onset[] = [];

  constructor(private readonly layout: BlockLayout) {}

  add(onset: Onset): void {
    const { pending } = this;
    if (pending.some((other) => other.energy >= onset.energy && this.explains(other, onset))) return;
    let kept = 0;
    let weakest = 0;
    for (const other of pending) {
      if (other.energy < onset.energy && this.explains(onset, other)) continue;
      pending[kept] = other;
      if (other.energy < pending[weakest].energy) weakest = kept;
      kept++;
    }
    pending.length = kept;
    if (kept < MOST_PENDING) pending.push(onset);
    else {
      this.shed++;
      if (pending[weakest].energy < onset.energy) pending[weakest] = onset;
    }
  }

  /** Removes and returns those that are ready, the strongest first. */
  take(ready: (onset: Onset) => boolean): Onset[] {
    const taken = this.pending.filter(ready);
    if (taken.length > 0) this.pending = this.pending.filter((onset) => !taken.includes(onset));
    return taken.sort((a, b) => b.energy - a.energy);
  }

  reset(): void {
    this.pending = [];
  }

  /** Whether the weaker window holds the stronger one's rise. A sharp rise leaks into every Doppler bin. */
  private explains(stronger: Onset, weaker: Onset): boolean {
    const after = stronger.row - weaker.row;
    return (
      Math.abs(gateStep(this.layout, stronger.gate, weaker.gate)) <= SAME_TARGET_GATES &&
      after >= -ONSET_SLACK_ROWS &&
      after <= weaker.shape.length + ONSET_SLACK_ROWS / 2
    );
  }
}
