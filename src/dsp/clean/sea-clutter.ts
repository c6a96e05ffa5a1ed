import { address, type Arena } from '../arena.js';
import { BLOCK_ROWS, blocksIn, type Block, type BlockLayout } from '../decode/block.js';
import type { Noise } from '../statistics/noise-tracker.js';
import { HighPass } from './high-pass.js';

/** Cited: standard gravity. */
const GRAVITY_MPS2 = 9.81;
/** Derived: a current of half a metre a second shifts the sea's lines by this share at 30 MHz. */
const CURRENT_SHARE = 0.2;
/** Tuned on simulated seas and layers: filtering starts, and stays, if it has helped for these shares of this long. */
const WINDOW = { seconds: 5, toStart: 0.7, toStay: 0.3 };
/** Tuned on simulated seas and layers: it helps if it takes this much, over the noise, and leaves this share of the excess. */
const HELPS = { leastTaken: 0.2, mostLeft: 0.25 };

/** Derived: at the start of a stream, a trail has faded before it fills this long. */
const LEAST_TRIAL_S = 0.7;
/** Derived: the filter's ringing falls by 60 dB in this many cycles of its stop band's edge. */
const SETTLING_CYCLES = 2;

/**
 * Filters the band around zero Doppler shift out of those undecoded gates in which slow clutter lasts: the sea, whose
 * waves of half the radar's wavelength give two lines, and ground or a direct wave that fades.
 * Other gates are left as they are.
 */
export class SeaClutter {
  readonly stopHz: number;
  /** For each column, 1 while it is filtered. */
  readonly filtered: Uint8Array;
  /** For each column, 1 while the filter runs, at work or on trial. */
  readonly running: Uint8Array;
  /** The address of the kernel's `Columns`, and the presence of the rows that it names. */
  private readonly columns: number;
  private readonly presence: Float32Array;
  /** [column][channel][number][I, Q]: what the kernel remembers, and the same for a value of 1 that was always there. */
  private readonly states: Float64Array;
  private readonly settled: number[];
  /** [column][block]: 1 if filtering helped. */
  private readonly helped: Uint8Array;
  /** For each column, the row from which it has been filtered. */
  private readonly since: Float64Array;
  /** [column][row][plane]: the last block after the filter. */
  private readonly passed: Float32Array;
  private readonly planes: number;
  private readonly blocks: number;
  private readonly trialBlocks: number;
  private next = 0;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
    wavelengthM: number,
  ) {
    const { rawColumns, channels, rowRateHz } = layout;
    this.stopHz = (1 + CURRENT_SHARE) * Math.sqrt(GRAVITY_MPS2 / (Math.PI * wavelengthM));
    const highPass = new HighPass(this.stopHz / rowRateHz);
    const taps = arena.doubles(highPass.taps.length);
    taps.set(highPass.taps);
    this.settled = [1, ...highPass.settled()];
    this.presence = arena.floats(BLOCK_ROWS);
    this.columns = arena.record({
      taps: taps.byteOffset,
      sections: taps.length / 4,
      presence: address(this.presence),
      rows: BLOCK_ROWS,
      channels,
      planeBytes: 4 * layout.stride,
    });
    this.blocks = blocksIn(layout, WINDOW.seconds);
    this.trialBlocks = blocksIn(layout, LEAST_TRIAL_S);
    this.filtered = new Uint8Array(rawColumns);
    this.running = new Uint8Array(rawColumns);
    this.helped = new Uint8Array(rawColumns * this.blocks);
    this.planes = 2 * channels;
    this.states = arena.doubles(rawColumns * this.planes * this.settled.length);
    this.passed = arena.floats(rawColumns * BLOCK_ROWS * this.planes);
    this.since = new Float64Array(rawColumns);
  }

  /** Runs the filter where `loud` has a 1: in the columns that have held more than noise near zero Doppler shift. */
  tryOn(block: Block, loud: Uint8Array): void {
    if (!loud.includes(1) && !this.running.includes(1)) return;
    this.presence.set(block.presence);
    for (let column = 0; column < loud.length; column++) {
      // A line that fades may fall under the test for loudness, so a filter that is at work is judged by its own.
      if (loud[column] || this.filtered[column]) this.filter(block, column);
      else if (this.running[column]) this.forget(column);
    }
  }

  /** Puts the filter's output in place of each column in which it has done better than what the block now holds. */
  cancel(block: Block, noise: Noise): void {
    const { helped, blocks } = this;
    const slot = this.next++ % blocks;
    const seen = Math.max(Math.min(this.next, blocks), this.trialBlocks);
    for (let column = 0; (column = this.running.indexOf(1, column)) >= 0; column++) {
      helped[column * blocks + slot] = this.helps(block, column, noise) ? 1 : 0;
      let count = 0;
      for (let at = column * blocks; at < (column + 1) * blocks; at++) count += helped[at];
      if (!this.filtered[column]) this.since[column] = block.firstRow;
      this.filtered[column] = count >= seen * (this.filtered[column] ? WINDOW.toStay : WINDOW.toStart) ? 1 : 0;
      if (this.filtered[column]) this.replace(block, column);
    }
  }

  /** The share of a decoded gate's code that is filtered. */
  share(gate: number): number {
    const { margin, rawColumns, columns } = this.layout;
    const chips = this.filtered.subarray(margin + gate, margin + gate + rawColumns - columns + 1);
    return chips.reduce((sum, chip) => sum + chip, 0) / chips.length;
  }

  /** Whether the filter had not yet set in, or still rang, at a row of a gate that it now filters. */
  isSettling(gate: number, row: number): boolean {
    const { margin, rawColumns, columns, rowRateHz } = this.layout;
    // Until then, the first clutter of a stream has sidelobes in many gates.
    if (row < this.trialBlocks * BLOCK_ROWS && this.filtered.includes(1)) return true;
    const settlingRows = (SETTLING_CYCLES * rowRateHz) / this.stopHz;
    for (let column = margin + gate; column <= margin + gate + rawColumns - columns; column++) {
      if (this.filtered[column] && row < this.since[column] + settlingRows) return true;
    }
    return false;
  }

  reset(): void {
    this.next = 0;
    for (let column = 0; column < this.filtered.length; column++) this.forget(column);
  }

  private forget(column: number): void {
    this.running[column] = this.filtered[column] = 0;
    this.helped.fill(0, column * this.blocks, (column + 1) * this.blocks);
  }

  private filter({ raw }: Block, column: number): void {
    const { states, settled, planes } = this;
    const first = column * planes * settled.length;
    // The filter starts as if the block's first row had always been there.
    for (let plane = 0; !this.running[column] && plane < planes; plane++) {
      const value = this.presence[0] > 0 ? raw[plane * this.layout.stride + column] : 0;
      const at = first + (plane >> 1) * 2 * settled.length + (plane & 1);
      for (let index = 0; index < settled.length; index++) states[at + 2 * index] = value * settled[index];
    }
    const out = address(this.passed, column * BLOCK_ROWS * planes);
    this.arena.kernels.highPassColumn(out, address(raw, column), states.byteOffset + 8 * first, this.columns);
    this.running[column] = 1;
  }

  private replace({ raw, presence }: Block, column: number): void {
    const { passed, planes } = this;
    const { stride } = this.layout;
    const first = column * BLOCK_ROWS * planes;
    for (let row = 0; row < BLOCK_ROWS; row++) {
      if (presence[row] === 0) continue;
      for (let at = row * planes; at < (row + 1) * planes; at++) raw[at * stride + column] = passed[first + at];
    }
  }

  private helps({ raw, presence }: Block, column: number, noise: Noise): boolean {
    const { passed, planes } = this;
    const { stride } = this.layout;
    const first = column * BLOCK_ROWS * planes;
    let before = 0;
    let after = 0;
    let rows = 0;
    for (let row = 0; row < BLOCK_ROWS; row++) rows += +(presence[row] > 0);
    for (let plane = 0; plane < planes; plane++) {
      const scale = noise.power[plane >> 1] > 0 ? 1 / (noise.power[plane >> 1] * noise.liveChannels) : 0;
      for (let row = 0, at = plane; row < BLOCK_ROWS; row++, at += planes) {
        if (presence[row] === 0) continue;
        before += scale * raw[at * stride + column] ** 2;
        after += scale * passed[first + at] ** 2;
      }
    }
    // A gap is no reason to change anything.
    if (rows === 0) return this.filtered[column] === 1;
    const taken = HELPS.leastTaken * rows;
    return before - after > taken && after - rows < taken + HELPS.mostLeft * (before - rows);
  }
}
