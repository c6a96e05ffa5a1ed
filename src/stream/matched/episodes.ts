import { gateStep, type BlockLayout } from '../../dsp/decode/block.js';
import type { OnsetDetector } from '../../dsp/detect/onset-detector.js';

/** A scatterer that returns to a range within this time is the same episode. */
const QUIET_S = 15;
/** A layer is some gates deep, and the sidelobes of a code reach this much farther. */
const DEPTH_GATES = 3;

/** Lets a layer, an aircraft or other lasting scatter have one record when it begins, and no more while it goes on. */
export class Episodes {
  /** For each gate, the last row at which lasting scatter gave a candidate. */
  private readonly lastRows: Float64Array;
  private readonly quietRows: number;

  constructor(
    private readonly layout: BlockLayout,
    private readonly detector: OnsetDetector,
  ) {
    this.lastRows = new Float64Array(layout.gates);
    this.quietRows = QUIET_S * layout.rowRateHz;
  }

  /** Whether lasting scatter at this gate and row would be the start of an episode. */
  isNew(gate: number, row: number): boolean {
    const { layout, lastRows, quietRows } = this;
    const reach = DEPTH_GATES + layout.rawColumns - layout.columns;
    if (row - this.detector.clutteredSince(Math.floor(gate), row) > quietRows) return false;
    return !lastRows.some((last, other) => row - last < quietRows && Math.abs(gateStep(layout, gate, other)) <= reach);
  }

  note(gate: number, row: number): void {
    this.lastRows[Math.floor(gate)] = row;
  }

  reset(): void {
    this.lastRows.fill(-Infinity);
  }
}
