import { setImmediate } from 'node:timers/promises';
import type { DriftTracker } from '../../calibration/drift-tracker.js';

/** Estimating one link's drift may take one part in this many of the time. */
const DUTY = 200;
const MAX_REST_MS = 600_000;

type Tracker = Pick<DriftTracker, 'isDue' | 'update'>;

/** Has the links' drifts estimated one at a time. Each link rests after its own estimate, and after no other's. */
export class DriftSchedule {
  private readonly dueMs = new Map<Tracker, number>();
  private busy = false;

  constructor(private readonly failed: (error: unknown) => void) {}

  /** Starts the estimate that has waited longest, unless one is under way. */
  run(trackers: Tracker[]): void {
    const startMs = performance.now();
    const dueMs = (tracker: Tracker): number => this.dueMs.get(tracker) ?? 0;
    const due = trackers.filter((tracker) => tracker.isDue && dueMs(tracker) <= startMs);
    const next = due.sort((a, b) => dueMs(a) - dueMs(b)).at(0);
    if (!next || this.busy) return;
    this.busy = true;
    void next
      .update(() => setImmediate())
      .catch(this.failed)
      .finally(() => {
        this.dueMs.set(next, performance.now() + Math.min(MAX_REST_MS, DUTY * (performance.now() - startMs)));
        this.busy = false;
      });
  }
}
