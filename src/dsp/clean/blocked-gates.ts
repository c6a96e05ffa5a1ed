import { BLOCK_ROWS, MANY_GATES, blocksIn, type Block, type BlockLayout } from '../decode/block.js';
import { median } from '../statistics/median.js';

/** Derived: over 8 pairs of rows, one channel's noise falls under this share of the median once in 300,000 blocks. */
const SILENT = { share: 0.1, rowPairs: 8 };
/** Derived: longer than the strongest meteor keeps a converter at its limit. */
const LASTING_S = 2;

/**
 * Leaves out the gates in which the receiver cannot hear, as a rule because the transmitter is on: their samples
 * are clipped, or the receiver is blanked and they hold no noise. They are set to zero before decoding.
 */
export class BlockedGates {
  /** For each gate as it is received, 1 if it is left out. */
  readonly blocked: Uint8Array;
  /** For each gate, the blocks since it last could hear. */
  private readonly deafBlocks: Uint32Array;
  private readonly changes: Float32Array;
  private readonly ranked: Float32Array;
  private readonly lastingBlocks: number;

  constructor(private readonly layout: BlockLayout) {
    this.blocked = new Uint8Array(layout.gates);
    this.changes = new Float32Array(layout.gates);
    this.ranked = new Float32Array(layout.gates);
    this.lastingBlocks = blocksIn(layout, LASTING_S);
    this.deafBlocks = new Uint32Array(layout.gates);
  }

  /** `clipped` has a 1 for each gate that was at the converter's limit in this block. */
  leaveOut(block: Block, clipped: Uint8Array): void {
    const { blocked, changes, deafBlocks } = this;
    const { gates } = this.layout;
    if (gates < MANY_GATES) return;
    const silent = SILENT.share * this.measureChanges(block);
    let changed = false;
    for (let gate = 0; silent > 0 && gate < gates; gate++) {
      deafBlocks[gate] =
        clipped[gate] || changes[gate] < silent ? Math.min(deafBlocks[gate] + 1, this.lastingBlocks) : 0;
      const out = deafBlocks[gate] === this.lastingBlocks ? 1 : 0;
      changed ||= out !== blocked[gate];
      blocked[gate] = out;
    }
    if (changed) this.cover(block);
    this.silence(block);
  }

  /** Sets the gates that are left out to zero. */
  silence(block: Block): void {
    const { margin, rawColumns, stride } = this.layout;
    for (let column = 0; column < rawColumns; column++) {
      if (!this.isBlocked(column - margin)) continue;
      for (let at = column; at < block.raw.length; at += stride) block.raw[at] = 0;
    }
  }

  /** A gate that cannot hear in a stream's first block is left out at once. */
  reset(): void {
    this.deafBlocks.fill(this.lastingBlocks);
  }

  isBlocked(gate: number): boolean {
    const { gates, cyclic } = this.layout;
    return cyclic ? this.blocked[(gate + gates) % gates] === 1 : gate >= 0 && gate < gates && this.blocked[gate] === 1;
  }

  private cover({ coverage }: Block): void {
    const chips = this.layout.rawColumns - this.layout.columns + 1;
    for (let gate = 0; gate < coverage.length; gate++) {
      let heard = 0;
      for (let chip = 0; chip < chips; chip++) if (!this.isBlocked(gate + chip)) heard++;
      coverage[gate] = heard / chips;
    }
  }

  /** The power of the change from row to row, which no steady signal adds to. Returns its median over the gates. */
  private measureChanges({ raw, presence }: Block): number {
    const { changes } = this;
    const { gates, margin, stride, rowValues } = this.layout;
    let pairs = 0;
    changes.fill(0);
    for (let row = 0; row < BLOCK_ROWS && pairs < SILENT.rowPairs; row += 2) {
      if (presence[row] === 0 || presence[row + 1] === 0) continue;
      pairs++;
      for (let at = row * rowValues + margin; at < (row + 1) * rowValues; at += stride) {
        for (let gate = 0; gate < gates; gate++) changes[gate] += (raw[at + gate] - raw[at + rowValues + gate]) ** 2;
      }
    }
    this.ranked.set(changes);
    return pairs < SILENT.rowPairs ? NaN : median(this.ranked);
  }
}
