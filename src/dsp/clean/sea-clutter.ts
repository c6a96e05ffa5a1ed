import { BLOCK_ROWS, blocksIn, type Block, type BlockLayout } from '../decode/block.js';
import type { Noise } from '../statistics/noise-tracker.js';
import { HIGH_PASS_STATE, HighPass } from './high-pass.js';

/** Cited: standard gravity. */
const GRAVITY_MPS2 = 9.81;
/** Derived: a current of half a metre a second shifts the sea's lines by this share at 30 MHz. */
const CURRENT_SHARE = 0.2;
/** Tuned on simulated seas and layers: filtering starts, and stays, if it has helped for these shares of this long. */
const WINDOW = { seconds: 5, toStart: 0.7, toStay: 0.3 };
/** Tuned on simulated seas and layers: it helps if it takes this much, over the noise, and leaves this share of the excess. */
const HELPS = { leastTaken: 0.2, mostLeft: 0.25 };

/**
 * Filters the band around zero Doppler shift out of those undecoded gates in which slow clutter lasts: the sea, whose
 * waves of half the radar's wavelength give two lines, and a direct wave that fades. Other gates are left as they are.
 */
export class SeaClutter {
  readonly stopHz: number;
  /** For each column, 1 while it is filtered. */
  readonly filtered: Uint8Array;
  private readonly highPass: HighPass;
  /** [column][plane][state]. The filter runs on trial in every loud column. */
  private readonly states: Float64Array;
  /** [column][plane]: the last value that came, which stands in for those of a gap. */
  private readonly latest: Float32Array;
  /** [column][block]: 1 if filtering helped. */
  private readonly helped: Uint8Array;
  private readonly running: Uint8Array;
  private readonly series: Float64Array[];
  private readonly blocks: number;
  private next = 0;

  constructor(
    private readonly layout: BlockLayout,
    wavelengthM: number,
  ) {
    const { rawColumns, channels, rowRateHz } = layout;
    this.stopHz = (1 + CURRENT_SHARE) * Math.sqrt(GRAVITY_MPS2 / (Math.PI * wavelengthM));
    this.highPass = new HighPass(this.stopHz / rowRateHz);
    this.blocks = blocksIn(layout, WINDOW.seconds);
    this.filtered = new Uint8Array(rawColumns);
    this.running = new Uint8Array(rawColumns);
    this.helped = new Uint8Array(rawColumns * this.blocks);
    this.latest = new Float32Array(rawColumns * 2 * channels);
    this.states = new Float64Array(this.latest.length * HIGH_PASS_STATE);
    this.series = Array.from({ length: 2 * channels }, () => new Float64Array(BLOCK_ROWS));
  }

  /** `loud` has a 1 for each column that has held more than noise near zero Doppler shift for some seconds. */
  cancel(block: Block, loud: Uint8Array, noise: Noise): void {
    const { helped, blocks, series } = this;
    const { stride, rowValues } = this.layout;
    const slot = this.next++ % blocks;
    for (let column = 0; column < loud.length; column++) {
      // A line that fades may fall under the test for loudness, so a filter that is at work is judged by its own.
      if (!loud[column] && !this.filtered[column]) {
        if (this.running[column]) this.forget(column);
        continue;
      }
      this.running[column] = 1;
      helped[column * blocks + slot] = this.tryOn(block, column, noise) ? 1 : 0;
      let count = 0;
      for (let at = column * blocks; at < (column + 1) * blocks; at++) count += helped[at];
      this.filtered[column] = count >= blocks * (this.filtered[column] ? WINDOW.toStay : WINDOW.toStart) ? 1 : 0;
      for (let row = 0; this.filtered[column] && row < BLOCK_ROWS; row++) {
        if (block.presence[row] === 0) continue;
        for (let plane = 0; plane < series.length; plane++)
          block.raw[row * rowValues + plane * stride + column] = series[plane][row];
      }
    }
  }

  /** The share of a decoded gate's code that is filtered. */
  share(gate: number): number {
    const { margin, rawColumns, columns } = this.layout;
    const chips = this.filtered.subarray(margin + gate, margin + gate + rawColumns - columns + 1);
    return chips.reduce((sum, chip) => sum + chip, 0) / chips.length;
  }

  reset(): void {
    for (let column = 0; column < this.filtered.length; column++) this.forget(column);
  }

  private forget(column: number): void {
    const planes = this.series.length;
    this.running[column] = this.filtered[column] = 0;
    this.helped.fill(0, column * this.blocks, (column + 1) * this.blocks);
    this.latest.fill(0, column * planes, (column + 1) * planes);
    this.states.fill(0, column * planes * HIGH_PASS_STATE, (column + 1) * planes * HIGH_PASS_STATE);
  }

  /** Filters a column into `series`, and returns whether that helps. */
  private tryOn({ raw, presence }: Block, column: number, noise: Noise): boolean {
    const { stride, rowValues } = this.layout;
    let before = 0;
    let after = 0;
    for (let plane = 0, index = column * this.series.length; plane < this.series.length; plane++, index++) {
      const values = this.series[plane];
      const scale = noise.power[plane >> 1] > 0 ? 1 / (noise.power[plane >> 1] * noise.liveChannels * BLOCK_ROWS) : 0;
      for (let row = 0; row < BLOCK_ROWS; row++) {
        if (presence[row] > 0) this.latest[index] = raw[row * rowValues + plane * stride + column];
        values[row] = this.latest[index];
        before += scale * values[row] * values[row];
      }
      this.highPass.run(values, 0, 1, this.states, index * HIGH_PASS_STATE);
      for (let row = 0; row < BLOCK_ROWS; row++) after += scale * values[row] * values[row];
    }
    return before - after > HELPS.leastTaken && after - 1 < HELPS.leastTaken + HELPS.mostLeft * (before - 1);
  }
}
