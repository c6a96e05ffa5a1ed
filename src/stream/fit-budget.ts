import { BLOCK_ROWS } from '../dsp/decode/block.js';
import type { StageContext } from './stage.js';

/** Bounds the time that a storm of candidates can take: so many fits a second of data, and a second's worth at once. */
export class FitBudget {
  /** Candidates that were refused. */
  shed = 0;
  private readonly perBlock: number;
  private readonly most: number;
  private left: number;

  constructor({ settings, layout }: StageContext) {
    this.perBlock = (settings.maxCandidatesPerS * BLOCK_ROWS) / layout.rowRateHz;
    this.most = this.left = Math.max(settings.maxCandidatesPerS, this.perBlock, 1);
  }

  /** The fits that may be made now. */
  get allowed(): number {
    return Math.floor(this.left);
  }

  /** Call once a block. */
  refill(): void {
    this.left = Math.min(this.left + this.perBlock, this.most);
  }

  spend(): boolean {
    if (this.left < 1) {
      this.shed++;
      return false;
    }
    this.left--;
    return true;
  }
}
