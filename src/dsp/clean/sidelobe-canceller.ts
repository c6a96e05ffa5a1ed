import type { Link } from '../../radar/station.js';
import type { Arena } from '../arena.js';
import { BLOCK_ROWS, type Block, type BlockLayout } from '../decode/block.js';
import { codeResponse, mainLobe } from '../decode/code.js';
import { quantileByChannels } from '../statistics/noise-law.js';
import type { Noise } from '../statistics/noise-tracker.js';

/** Tuned on simulated skies: a peak that noise reaches more often than this has no sidelobes worth subtracting. */
const FALSE_TARGET = 1e-4;
/** Limit: targets in a row. Each may also show in both margins. */
const MOST_TARGETS = 12;
const MOST_COPIES = 3 * MOST_TARGETS;

/**
 * Takes the code's range sidelobes of strong targets out of decoded rows, strongest first (CLEAN, in range).
 * It needs no model of how a target changes in time, so it serves for aircraft and the direct wave too.
 */
export class SidelobeCanceller {
  /** Gates from a target, on either side, and the code's response there. */
  private readonly sidelobes: { lags: Int32Array; responses: Float64Array };
  private readonly neighbour: number;
  private readonly flank: number;
  private readonly leastPowers: number[];
  private readonly taken: Uint8Array;
  /** For each target of a row, its two columns, and the voltages whose sidelobes have been subtracted. */
  private readonly pairs = new Int32Array(2 * MOST_COPIES);
  private readonly subtracted: Float32Array;
  private targets = 0;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
    link: Link,
  ) {
    const responses = codeResponse(link);
    const lobeGates = mainLobe(link).length;
    this.neighbour = responses[1] ?? 0;
    this.flank = Math.abs(this.neighbour) > 1e-9 ? lobeGates - 1 : 0;
    const sidelobes = responses
      .flatMap((response, lag) => [-lag, lag].map((signed) => ({ lag: signed, response })))
      .filter(({ lag, response }) => Math.abs(lag) >= lobeGates && Math.abs(response) > 1e-9);
    this.sidelobes = {
      lags: Int32Array.from(sidelobes, ({ lag }) => lag),
      responses: Float64Array.from(sidelobes, ({ response }) => response),
    };
    this.leastPowers = quantileByChannels(1 - FALSE_TARGET, layout.channels);
    this.subtracted = new Float32Array(4 * MOST_COPIES * layout.channels);
    this.taken = arena.bytes(layout.columns + 2);
  }

  /** Keeps `block.power`, which has been scaled by `weights`, in step with the voltages. */
  cancel(block: Block, weights: Float32Array, noise: Noise): void {
    if (this.sidelobes.lags.length === 0) return;
    const { taken } = this;
    const { gates, cyclic } = this.layout;
    for (let row = 0; row < BLOCK_ROWS; row++) {
      this.targets = 0;
      for (let found = 0; found < MOST_TARGETS; found++) {
        const peak = this.strongestLeft(block, row, this.leastPowers[noise.liveChannels]);
        if (peak < 0) break;
        if (found === 0) taken.fill(0);
        const side = this.beyondPeak(block, row, peak, -1) > this.beyondPeak(block, row, peak, 1) ? -1 : 1;
        const second = taken[peak + side] ? peak : peak + side;
        this.addTarget(block, row, peak, second);
        // The margins hold the same targets a pulse earlier and later.
        if (cyclic) this.addTarget(block, row, peak - gates, second - gates);
        if (cyclic) this.addTarget(block, row, peak + gates, second + gates);
        block.measureRow(row, weights, noise.power, noise.liveChannels);
      }
      // Each target was measured with the later ones' sidelobes still in it.
      for (let target = 0; target < this.targets - 1; target++) this.subtractPair(block, row, target);
    }
  }

  /** A column, or -1. A peak in a margin may be the sidelobe of a target beyond it, so only the gates are searched. */
  private strongestLeft({ power }: Block, row: number, leastPower: number): number {
    const { gates, margin, stride } = this.layout;
    const marks = this.targets > 0 ? this.taken.byteOffset + margin : 0;
    const gate = this.arena.largestOver(power, row * stride + margin, gates, leastPower, marks);
    return gate < 0 ? -1 : margin + gate;
  }

  private addTarget(block: Block, row: number, first: number, second: number): void {
    if (Math.min(first, second) < 0 || Math.max(first, second) >= this.layout.columns) return;
    const target = this.targets++;
    const values = 4 * this.layout.channels;
    this.pairs[2 * target] = first;
    this.pairs[2 * target + 1] = second;
    this.subtracted.fill(0, target * values, (target + 1) * values);
    this.subtractPair(block, row, target);
  }

  /** The power on one side of a peak that the peak's own main lobe does not explain. */
  private beyondPeak({ voltages }: Block, row: number, peak: number, side: number): number {
    const { stride, rowValues } = this.layout;
    let power = 0;
    for (let at = row * rowValues + peak; at < (row + 1) * rowValues && !this.taken[peak + side]; at += stride) {
      power += (voltages[at + side] - this.neighbour * voltages[at]) ** 2;
    }
    return power;
  }

  /** A target lies between two gates, and is two point targets to the code. */
  private subtractPair({ voltages }: Block, row: number, target: number): void {
    const { neighbour, subtracted } = this;
    const { lags, responses } = this.sidelobes;
    const first = this.pairs[2 * target];
    const second = this.pairs[2 * target + 1];
    const { columns, stride, rowValues } = this.layout;
    const alone = first === second;
    for (let at = row * rowValues, done = 4 * target * this.layout.channels; at < (row + 1) * rowValues; at += stride) {
      const a = voltages[at + first] - subtracted[done];
      const b = voltages[at + second] - subtracted[done + 1];
      subtracted[done++] += a;
      subtracted[done++] += b;
      const firstPoint = alone ? a : (a - neighbour * b) / (1 - neighbour * neighbour);
      const secondPoint = alone ? 0 : b - neighbour * firstPoint;
      for (let i = 0; i < lags.length; i++) {
        const lag = lags[i];
        const response = responses[i];
        if (first + lag >= 0 && first + lag < columns) voltages[at + first + lag] -= response * firstPoint;
        if (second + lag >= 0 && second + lag < columns) voltages[at + second + lag] -= response * secondPoint;
      }
    }
    // Where the code's main lobe is wider than a gate, its flanks are no targets of their own.
    const { flank } = this;
    this.taken.fill(1, Math.max(Math.min(first, second) - flank, 0), Math.max(first, second) + flank + 1);
  }
}
