import { copyOf, doubles } from '../slab.js';
import { address, type Arena } from '../arena.js';
import { BLOCK_ROWS, type Block, type BlockLayout } from '../decode/block.js';
import type { Matrix } from '../statistics/covariance.js';

/** Derived: a vector of the kernels holds this many neighbouring gates, which make a quad. */
export const LANES = 4;

/** A filter at one range, and the row at which its candidate begins. */
export interface Probe {
  row: number;
  gate: number;
  cyclesPerRow: number;
  decayRows: number;
}

/** The last seconds of cleaned, decoded and whitened rows, with their weights. */
export class RowRing {
  /** [quad][slot][channel][I, Q][lane]. All its readers follow a few gates through time, which then lie together. */
  readonly voltages: Float32Array;
  /** From one row to the next, and from one quad to the next. */
  readonly rowValues: number;
  readonly quadValues: number;
  /** The number of the next row. */
  head = 0;
  /** The number that row 0 would have if rows were counted from 1970. */
  origin = 0;
  /** For each slot. */
  readonly weights: Float32Array;
  /** [slot][column], as `Block.power`. */
  private readonly powers: Float32Array;
  /** For each block, what undoes its whitening. */
  private readonly colourings: Matrix[];
  /** For `filter`: the taps, the same as whole numbers, and one quad's output. */
  private readonly taps: Float32Array;
  private readonly tapRows: Uint32Array;
  private readonly filtered: Float32Array;
  /** For `follow`: the kernel's `Follower`, and its output. */
  private readonly follower: Float64Array;
  private readonly looks: Float64Array;
  /** For `copy`: one quad, and a block's colouring. */
  private readonly coloured: Float32Array;
  private readonly factors: Float32Array;

  /** `capacity` is a whole number of blocks. */
  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
    readonly capacity: number,
  ) {
    this.rowValues = 2 * layout.channels * LANES;
    this.quadValues = capacity * this.rowValues;
    this.voltages = arena.floats(Math.ceil(layout.columns / LANES) * this.quadValues);
    this.taps = arena.floats(3 * capacity);
    this.tapRows = new Uint32Array(this.taps.buffer, this.taps.byteOffset, this.taps.length);
    this.filtered = arena.floats(this.rowValues);
    this.coloured = arena.floats(this.quadValues);
    this.follower = arena.doubles(8);
    this.looks = arena.doubles(2 * layout.channels * (capacity + 1));
    this.factors = arena.floats(2 * layout.listeners ** 2);
    this.weights = arena.floats(capacity);
    this.powers = new Float32Array(capacity * layout.stride);
    this.colourings = Array.from({ length: capacity / BLOCK_ROWS }, () => new Float64Array(2 * layout.listeners ** 2));
  }

  append(block: Block, weights: Float32Array, colouring: Matrix): void {
    const { channels, stride } = this.layout;
    const slot = block.firstRow % this.capacity;
    const out = address(this.voltages, slot * this.rowValues);
    const [planes, quads] = [2 * channels * BLOCK_ROWS, this.voltages.length / this.quadValues];
    this.arena.kernels.toQuads(out, 4 * this.quadValues, address(block.voltages), planes, stride, quads);
    this.colouring(block.firstRow).set(colouring);
    this.weights.set(weights, slot);
    this.powers.set(block.power, slot * stride);
    this.head = block.firstRow + BLOCK_ROWS;
  }

  /** Where the I of a gate's first channel lies in `voltages`. Its Q, and each further I and Q, lie `LANES` on. */
  at(row: number, gate: number): number {
    const column = this.layout.margin + gate;
    return (column >> 2) * this.quadValues + (row % this.capacity) * this.rowValues + (column & 3);
  }

  colouring(row: number): Matrix {
    return this.colourings[Math.floor((row % this.capacity) / BLOCK_ROWS)];
  }

  /** 0 for a row that the ring does not hold. */
  weight(row: number): number {
    return this.holds(row) ? this.weights[row % this.capacity] : 0;
  }

  /** The mean power of some rows of a gate, over the noise. Rows count by their weight. */
  meanPower(gate: number, firstRow: number, rows: number): number {
    const { stride, margin } = this.layout;
    let sum = 0;
    for (let row = firstRow; row < firstRow + rows; row++) {
      if (this.holds(row)) sum += this.powers[(row % this.capacity) * stride + margin + gate];
    }
    return sum / rows;
  }

  /** Some gates' rows, unwhitened, as [gate][row][channel][I, Q]. Rows of weight 0 are zero. */
  copy(firstRow: number, rows: number, firstGate: number, gates: number): Float32Array {
    const { channels, listeners, margin } = this.layout;
    const { coloured, factors } = this;
    const planes = 2 * channels;
    const gateValues = rows * planes;
    const out = new Float32Array(gates * gateValues);
    for (let gate = 0, lanes; gate < gates; gate += lanes) {
      const lane = (margin + firstGate + gate) & 3;
      lanes = Math.min(LANES - lane, gates - gate);
      for (let done = 0, count; done < rows; done += count) {
        const row = firstRow + done;
        count = Math.min(rows - done, BLOCK_ROWS - (row % BLOCK_ROWS));
        factors.set(this.colouring(row));
        const quad = address(this.voltages, this.at(row, firstGate + gate) - lane);
        const groups = (count * channels) / listeners;
        this.arena.kernels.colourQuad(
          address(coloured, done * planes),
          4 * gateValues,
          quad,
          groups,
          address(factors),
          listeners,
        );
      }
      out.set(coloured.subarray(lane * gateValues, (lane + lanes) * gateValues), gate * gateValues);
    }
    for (let row = 0; row < rows; row++) {
      if (this.weight(firstRow + row) > 0) continue;
      for (let at = row * planes; at < out.length; at += rows * planes) out.fill(0, at, at + planes);
    }
    return out;
  }

  /**
   * Runs a filter with one complex pole along a gate's rows, from `first` to `last`. Between two gates it takes their sum.
   * Returns its outputs about a decay time apart, as [look][channel][I, Q], and scaled so that noise has power 1.
   */
  follow({ gate, cyclesPerRow, decayRows }: Probe, gateCorrelation: number, first: number, last: number): Float64Array {
    const { looks, follower, capacity } = this;
    const { channels } = this.layout;
    const [kept, angle] = [Math.exp(-1 / decayRows), 2 * Math.PI * cyclesPerRow];
    follower.set([
      address(this.voltages, this.at(0, Math.floor(gate))),
      address(this.voltages, this.at(0, Math.ceil(gate))),
      channels,
      capacity,
      address(this.weights),
      kept * Math.cos(angle),
      kept * Math.sin(angle),
      2 + 2 * (Number.isInteger(gate) ? 1 : gateCorrelation),
    ]);
    const rows = Math.max(last + 1 - first, 0);
    const count = this.arena.kernels.followGate(
      looks.byteOffset,
      follower.byteOffset,
      first % capacity,
      rows,
      Math.ceil(decayRows),
    );
    return copyOf(looks.subarray(0, 2 * channels * count));
  }

  /** What one filter, as I, Q, I, Q, ..., finds from a row on: [gate][channel][I, Q], with noise of power 1. */
  filter(firstRow: number, shape: Float64Array): Float64Array {
    const { taps, filtered } = this;
    const { gates, channels, margin } = this.layout;
    const length = shape.length / 2;
    let shapeEnergy = 0;
    for (let n = 0; n < length; n++) {
      const weight = this.weight(firstRow + n);
      this.tapRows[3 * n] = 4 * ((firstRow + n) % this.capacity) * this.rowValues;
      taps[3 * n + 1] = weight * shape[2 * n];
      taps[3 * n + 2] = -weight * shape[2 * n + 1];
      shapeEnergy += weight * (shape[2 * n] ** 2 + shape[2 * n + 1] ** 2);
    }
    const outputs = doubles(2 * gates * channels);
    const scale = 1 / Math.sqrt(shapeEnergy);
    for (let column = margin, to = 0; to < outputs.length; column++) {
      if (column === margin || column % LANES === 0) {
        const quad = address(this.voltages, (column >> 2) * this.quadValues);
        this.arena.kernels.filterChannels(address(filtered), quad, channels, address(taps), length);
      }
      for (let at = column & 3; at < filtered.length; at += LANES) outputs[to++] = scale * filtered[at];
    }
    return outputs;
  }

  reset(origin: number): void {
    this.origin = origin;
    this.head = 0;
  }

  /** The oldest row that it holds. */
  get tail(): number {
    return Math.max(this.head - this.capacity, 0);
  }

  private holds(row: number): boolean {
    return row >= this.tail && row < this.head;
  }
}
