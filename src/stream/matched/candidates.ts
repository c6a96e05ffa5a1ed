import { gateStep, type BlockLayout } from '../../dsp/decode/block.js';
import { FILTER_SHAPES, type Onset } from '../../dsp/detect/onset-detector.js';

const MOST_PENDING = 1024;
/** Noise can move a target's peak by one of the detector's steps. */
const SAME_TARGET_GATES = 0.5;
/** The filters' windows for one rise start within this of each other. A sharp rise leaks into every Doppler bin. */
const SAME_RISE_ROWS = 1.5 * Math.max(...FILTER_SHAPES.map(({ hop }) => hop));

/** Targets nearer than this share a gate. */
const NEIGHBOUR_GATES = 1.5;
/** A strong trail is heard while its meteoroid is still coming: some rows earlier for each e-fold of energy. */
const LEAD_ROWS_PER_E_FOLD = 8;

/** In order of time, so that an echo is fitted from its start; but a strong echo goes before its own forerunner. */
export function fitOrder(a: Onset, b: Onset): number {
  return a.row - b.row - LEAD_ROWS_PER_E_FOLD * Math.log(a.energy / b.energy);
}

/** Onsets that wait for their echo to end. Of the many windows that one echo fills, only the best is given out. */
export class Candidates {
  /** The weakest were dropped for want of room. */
  shed = 0;
  private pending: Onset[] = [];
  /** Given out, but their rise may still have weaker windows pending. */
  private taken: Onset[] = [];

  constructor(private readonly layout: BlockLayout) {}

  /**
   * Only windows of one length compete here. A long window that just reaches a strong echo would otherwise
   * displace a weak meteor at its start, and be displaced in turn.
   */
  add(onset: Onset): void {
    const { pending } = this;
    if (pending.some((other) => other.shape === onset.shape && this.outdoes(other, onset))) return;
    let kept = 0;
    let weakest = 0;
    for (const other of pending) {
      if (other.shape === onset.shape && this.outdoes(onset, other)) continue;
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

  /** Removes those that are ready, and returns the best of each rise, the strongest first. */
  take(ready: (onset: Onset) => boolean): Onset[] {
    if (this.pending.length === 0) return [];
    const ended = new Set(this.pending.filter(ready));
    const waiting = this.pending.filter((onset) => !ended.has(onset));
    for (const onset of ended) if (waiting.some((other) => this.goesBefore(other, onset))) ended.delete(onset);
    if (ended.size === 0) return [];
    const rivals = [...this.pending, ...this.taken];
    const best = [...ended].filter((onset) => !rivals.some((rival) => this.outdoes(rival, onset)));
    this.pending = this.pending.filter((onset) => !ended.has(onset));
    this.taken = [...this.taken, ...best].filter((old) => this.pending.some((onset) => this.outdoes(old, onset)));
    return best.sort((a, b) => b.energy - a.energy);
  }

  reset(): void {
    this.pending = [];
    this.taken = [];
  }

  private goesBefore(other: Onset, onset: Onset): boolean {
    const near = Math.abs(gateStep(this.layout, other.gate, onset.gate)) <= NEIGHBOUR_GATES;
    return near && fitOrder(other, onset) < 0;
  }

  private outdoes(rival: Onset, onset: Onset): boolean {
    return (
      rival.energy > onset.energy &&
      Math.abs(rival.row - onset.row) <= SAME_RISE_ROWS &&
      Math.abs(gateStep(this.layout, rival.gate, onset.gate)) <= SAME_TARGET_GATES
    );
  }
}
