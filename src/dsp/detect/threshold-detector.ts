import { BLOCK_ROWS, type Block, type BlockLayout } from '../decode/block.js';
import { quantileByChannels } from '../statistics/noise-law.js';
import { median } from '../statistics/median.js';

/** Tuned on simulated skies: the thesis leaves the length of its median filter open. */
const MEDIAN_ROWS = 7;
/** Cited from the thesis: an SNR of 0 dB. */
const THRESHOLD_POWER = 2;
/** Derived: noise stays below 0 dB this often on five channels. With fewer, the threshold rises to keep it so. */
const NOISE_BELOW_THRESHOLD = 0.97;

/** A stretch of one gate in which the filtered SNR stays above the threshold. */
export interface Streak {
  gate: number;
  firstRow: number;
  /** The row after its last. */
  endRow: number;
  peakRow: number;
  peakSnr: number;
  /** It is still growing. */
  open: boolean;
}

/** Step 6 of the method and the growing in step 7: thresholds and median-filters each gate, and finds the streaks. */
export class ThresholdDetector {
  /** For each gate, a bit for each recent row that was above the threshold, and how many are set. */
  private readonly recent: Uint8Array;
  private readonly above: Uint8Array;
  /** [gate][row modulo 8]: the SNR, where `recent` has its bit set. */
  private readonly snr: Float32Array;
  private readonly window = new Float32Array(MEDIAN_ROWS);
  private readonly growing: (Streak | undefined)[];
  private readonly thresholds: number[];

  constructor(
    private readonly layout: BlockLayout,
    private readonly longestRows: number,
    private readonly onStreak: (streak: Streak) => void,
  ) {
    this.recent = new Uint8Array(layout.gates);
    this.above = new Uint8Array(layout.gates);
    this.snr = new Float32Array(layout.gates * 8);
    this.growing = new Array<Streak | undefined>(layout.gates).fill(undefined);
    this.thresholds = quantileByChannels(NOISE_BELOW_THRESHOLD, layout.channels).map((level) =>
      Math.max(level, THRESHOLD_POWER),
    );
  }

  scan({ power, firstRow }: Block, liveChannels: number): void {
    const { recent, above, growing } = this;
    const { gates, margin, stride } = this.layout;
    const threshold = this.thresholds[liveChannels];
    for (let row = 0; row < BLOCK_ROWS; row++) {
      const at = row * stride + margin;
      for (let gate = 0; gate < gates; gate++) {
        const bit = power[at + gate] >= threshold ? 1 : 0;
        const before = recent[gate];
        if ((before | bit) === 0) continue;
        recent[gate] = ((before << 1) | bit) & ((1 << MEDIAN_ROWS) - 1);
        above[gate] += bit - (before >> (MEDIAN_ROWS - 1));
        this.snr[gate * 8 + (row & 7)] = power[at + gate] - 1;
        if (2 * above[gate] > MEDIAN_ROWS) this.grow(gate, firstRow + row);
        else if (growing[gate]) this.close(gate);
      }
    }
  }

  reset(): void {
    this.recent.fill(0);
    this.above.fill(0);
    this.growing.fill(undefined);
  }

  private grow(gate: number, newestRow: number): void {
    for (let age = 0; age < MEDIAN_ROWS; age++) {
      this.window[age] = (this.recent[gate] >> age) & 1 ? this.snr[gate * 8 + ((newestRow + 8 - age) % 8)] : 0;
    }
    const snr = median(this.window);
    const row = newestRow - (MEDIAN_ROWS >> 1);
    let streak = this.growing[gate];
    if (!streak) {
      streak = this.growing[gate] = { gate, firstRow: row, endRow: row, peakRow: row, peakSnr: snr, open: true };
      this.onStreak(streak);
    }
    streak.endRow = row + 1;
    if (snr > streak.peakSnr) {
      streak.peakSnr = snr;
      streak.peakRow = row;
    }
    if (streak.endRow - streak.firstRow >= this.longestRows) this.close(gate);
  }

  private close(gate: number): void {
    const streak = this.growing[gate];
    if (streak) streak.open = false;
    this.growing[gate] = undefined;
  }
}
