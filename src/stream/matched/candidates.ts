import { gateStep, type BlockLayout } from '../../dsp/decode/block.js';
import type { FilterShape } from '../../dsp/detect/filter-shapes.js';
import type { Onset } from '../../dsp/detect/onset-detector.js';
import type { NoiseTracker } from '../../dsp/statistics/noise-tracker.js';

const MOST_PENDING = 1024;
/** In resolution cells: noise can move a target's peak by one of the detector's steps, and nearer targets share a gate. */
const SAME_TARGET_CELLS = 0.5;
const NEIGHBOUR_CELLS = 1.5;
/** The filters' windows for one rise start within this many of the longest hops. A sharp rise leaks into every Doppler bin. */
const SAME_RISE_HOPS = 1.5;
/** A strong trail shows in windows that only just reach it: this many of the longest hops earlier for each e-fold of energy. */
const LEAD_HOPS_PER_E_FOLD = 1;

/** Onsets that wait for their echo to end. Of the many windows that one echo fills, only the best is given out. */
export class Candidates {
  /** The weakest were dropped for want of room. */
  shed = 0;
  private pending: Onset[] = [];
  /** Given out, but their rise may still have weaker windows pending. */
  private taken: Onset[] = [];
  private readonly sameRiseRows: number;
  private readonly leadRows: number;

  constructor(
    private readonly layout: BlockLayout,
    private readonly noise: NoiseTracker,
    shapes: readonly FilterShape[],
  ) {
    const longestHop = Math.max(...shapes.map(({ hop }) => hop));
    this.sameRiseRows = SAME_RISE_HOPS * longestHop;
    this.leadRows = LEAD_HOPS_PER_E_FOLD * longestHop;
  }

  /** In order of time, so that an echo is fitted from its start; but a strong echo goes before its own forerunner. */
  readonly fitOrder = (a: Onset, b: Onset): number => a.row - b.row - this.leadRows * Math.log(a.energy / b.energy);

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
    const readied = this.pending.filter(ready);
    if (readied.length === 0) return [];
    const ended = new Set(readied);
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
    return this.cellsApart(other, onset) <= NEIGHBOUR_CELLS && this.fitOrder(other, onset) < 0;
  }

  private cellsApart(a: Onset, b: Onset): number {
    return Math.abs(gateStep(this.layout, a.gate, b.gate)) / this.noise.response.resolutionGates;
  }

  private outdoes(rival: Onset, onset: Onset): boolean {
    return (
      rival.energy > onset.energy &&
      Math.abs(rival.row - onset.row) <= this.sameRiseRows &&
      this.cellsApart(rival, onset) <= SAME_TARGET_CELLS
    );
  }
}
