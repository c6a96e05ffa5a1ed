import { address, type Arena } from '../arena.js';
import { BLOCK_ROWS, MANY_GATES, blocksIn, type Block, type BlockLayout } from '../decode/block.js';
import { median } from '../statistics/median.js';
import type { Noise } from '../statistics/noise-tracker.js';

/** Derived: the slowest trail fades to less than half in the window, and in the least of it that is trusted. */
const WINDOW_S = { full: 5, least: 2.5 };
/** Derived: noise alone leaves the mean of a block under this many times its own mean power, in nearly every gate. */
const LEAST_BLOCK_SNR = 12;
/** Tuned on simulated ground and sea clutter: so many blocks lie within this share of the median, in amplitude. */
const STANDING = { blocks: 0.7, within: 0.5 };

/**
 * Takes what stands still out of undecoded rows: the ground, and the direct wave. Each gate's level is the median of
 * its last blocks. A meteor does not move that median, so it is left whole even at zero Doppler shift.
 */
export class StandingClutter {
  /** For each column, 1 if most of its last blocks held more than noise near zero Doppler shift. */
  readonly loud: Uint8Array;
  /** [block][channel][I, Q][column]: the mean of each block's rows. */
  private readonly means: Float32Array;
  private readonly meanTaps: Float32Array;
  private readonly present: Uint8Array;
  /** [block][column]: 1 if the mean was more than noise. For each column, the sum of those. */
  private readonly wasLoud: Uint8Array;
  private readonly loudBlocks: Int32Array;
  /** The newest mean's power over the noise, and the channels' weights in it. */
  private readonly power: Float32Array;
  private readonly weights: Float32Array;
  private readonly level: Float32Array;
  /** What is being taken out of a row, and by how much that changes from one row to the next. */
  private readonly ramp: Float32Array;
  private readonly step: Float32Array;
  private standing = 0;
  private readonly ranked: Float32Array;
  private readonly leastBlocks: number;
  /** That have a mean. */
  private blocks = 0;
  private next = 0;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
  ) {
    this.present = new Uint8Array(blocksIn(layout, WINDOW_S.full));
    this.loud = new Uint8Array(layout.rawColumns);
    this.leastBlocks = blocksIn(layout, WINDOW_S.least);
    this.means = arena.floats(this.present.length * layout.rowValues);
    this.meanTaps = arena.floats(BLOCK_ROWS);
    this.wasLoud = new Uint8Array(this.present.length * layout.rawColumns);
    this.loudBlocks = new Int32Array(layout.rawColumns);
    this.power = arena.floats(layout.stride);
    this.weights = arena.floats(layout.channels);
    this.level = arena.floats(layout.rowValues);
    this.ramp = arena.floats(layout.rowValues);
    this.step = arena.floats(layout.rowValues);
    this.ranked = new Float32Array(this.present.length);
  }

  /** Takes note of a block, and sets `loud`. */
  observe(block: Block, noise: Noise): void {
    if (this.layout.gates < MANY_GATES) return;
    const slot = this.next++ % this.present.length;
    this.present[slot] = this.addMean(block, slot);
    this.blocks = 0;
    for (let each = 0; each < this.present.length; each++) this.blocks += this.present[each];
    this.noteLoudness(slot, noise);
  }

  cancel(block: Block): void {
    const { rowValues } = this.layout;
    if (this.blocks < this.leastBlocks) return;
    const stoodBefore = this.standing;
    this.standing = 0;
    this.ramp.set(this.level);
    if (stoodBefore > 0) this.level.fill(0);
    for (let column = 0; (column = this.loud.indexOf(1, column)) >= 0; column++) {
      if (this.measure(column, this.blocks)) this.standing++;
    }
    if (stoodBefore + this.standing === 0) return;

    // A step from the last level to the new one would look like an onset, so the change is spread over the block.
    const { ramp, step, level } = this;
    for (let at = 0; at < rowValues; at++) step[at] = (level[at] - ramp[at]) / BLOCK_ROWS;
    for (let row = 0; row < BLOCK_ROWS; row++) {
      this.arena.kernels.addScaled(address(ramp), address(step), 1, rowValues);
      if (block.presence[row] === 0) continue;
      this.arena.kernels.addScaled(address(block.raw, row * rowValues), address(ramp), -1, rowValues);
    }
  }

  reset(): void {
    this.present.fill(0);
    this.loud.fill(0);
    this.wasLoud.fill(0);
    this.loudBlocks.fill(0);
    this.level.fill(0);
  }

  /** Returns 1 if the block has enough rows for a mean. */
  private addMean({ raw, presence }: Block, slot: number): number {
    const { rowValues } = this.layout;
    let rows = 0;
    for (let row = 0; row < BLOCK_ROWS; row++) rows += +(presence[row] > 0);
    if (2 * rows < BLOCK_ROWS) return 0;
    // A filter with equal taps down the rows gives their mean.
    const taps = address(this.meanTaps.fill(1 / rows));
    this.arena.kernels.correlate(
      address(this.means, slot * rowValues),
      address(raw),
      rowValues,
      taps,
      BLOCK_ROWS,
      rowValues,
    );
    return 1;
  }

  /** Counts the columns in which a block's mean is more than noise, in place of the block that had its slot, and sets `loud`. */
  private noteLoudness(slot: number, noise: Noise): void {
    const { weights, power, wasLoud, loudBlocks } = this;
    const { channels, stride, rowValues } = this.layout;
    for (let channel = 0; channel < channels; channel++) {
      weights[channel] = noise.power[channel] > 0 ? (this.present[slot] * BLOCK_ROWS) / noise.power[channel] : 0;
    }
    this.arena.kernels.sumPower(
      address(power),
      address(this.means, slot * rowValues),
      address(weights),
      channels,
      stride,
    );
    const least = LEAST_BLOCK_SNR * noise.liveChannels;
    const leastBlocks = STANDING.blocks * this.blocks || Infinity;
    for (let column = 0, at = slot * loudBlocks.length; column < loudBlocks.length; column++, at++) {
      const loud = +(power[column] > least);
      loudBlocks[column] += loud - wasLoud[at];
      wasLoud[at] = loud;
      this.loud[column] = +(loudBlocks[column] >= leastBlocks);
    }
  }

  /** Sets a column's level to its median, if it stands still. */
  private measure(column: number, blocks: number): boolean {
    const { means, present, level, ranked } = this;
    const { stride, rowValues } = this.layout;
    let power = 0;
    for (let at = column; at < rowValues; at += stride) {
      let count = 0;
      for (let slot = 0; slot < present.length; slot++)
        if (present[slot]) ranked[count++] = means[slot * rowValues + at];
      level[at] = median(ranked, count);
      power += level[at] ** 2;
    }
    let near = 0;
    for (let slot = 0; slot < present.length; slot++) {
      let departure = 0;
      for (let at = column; at < rowValues; at += stride) departure += (means[slot * rowValues + at] - level[at]) ** 2;
      if (present[slot] && departure < STANDING.within ** 2 * power) near++;
    }
    if (near >= STANDING.blocks * blocks) return true;
    for (let at = column; at < rowValues; at += stride) level[at] = 0;
    return false;
  }
}
