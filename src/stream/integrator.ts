import { address, type Arena } from '../dsp/arena.js';
import { BLOCK_ROWS, type Block, type BlockLayout } from '../dsp/decode/block.js';
import { DcTracker } from './dc-offset.js';
import type { GateRings } from './gate-rings.js';
import { SparkBlanker } from './spark-blanker.js';

/** Columns of a row that come from one pulse: the pulse itself or, where gates are cyclic, a neighbour. */
interface Span {
  pulseShift: number;
  firstGate: number;
  column: number;
  gates: number;
}

function spansOf({ gates, margin, rawColumns, cyclic }: BlockLayout): Span[] {
  const spans: Span[] = [];
  for (let column = 0; column < rawColumns;) {
    const pulseShift = Math.floor((column - margin) / gates);
    const firstGate = column - margin - pulseShift * gates;
    const span = { pulseShift, firstGate, column, gates: Math.min(gates - firstGate, rawColumns - column) };
    if (cyclic || pulseShift === 0) spans.push(span);
    column += span.gates;
  }
  return spans;
}

/** Steps 1 and 2 of the method: averages pulses coherently, and takes off each channel's DC offset. */
export class Integrator {
  readonly dc: DcTracker;
  readonly sparks: SparkBlanker | undefined;
  /** Pulses past its own that a block needs. */
  readonly lookAhead: number;
  nonFiniteValues = 0;
  private readonly spans: Span[];
  private readonly planes: number;
  /** [row][column][channel][I, Q] */
  private readonly sums: Float32Array;
  /** [row][span]: the pulses in each sum. */
  private readonly summed: Int32Array;
  private readonly blockSum: Float32Array;
  private readonly corrections: Float32Array;

  constructor(
    private readonly arena: Arena,
    private readonly rings: GateRings,
    private readonly layout: BlockLayout,
    private readonly conjugate: boolean,
    blanksSparks: boolean,
  ) {
    this.planes = 2 * layout.channels;
    this.spans = spansOf(layout);
    const marginPulses = Math.max(...this.spans.map(({ pulseShift }) => Math.abs(pulseShift)));
    this.sparks = blanksSparks ? new SparkBlanker(arena, rings, layout, marginPulses) : undefined;
    this.lookAhead = this.sparks?.lookAhead ?? marginPulses;
    this.sums = arena.floats(BLOCK_ROWS * layout.rawColumns * this.planes);
    this.summed = new Int32Array(BLOCK_ROWS * this.spans.length);
    this.blockSum = arena.floats(layout.gates * this.planes);
    this.corrections = arena.floats(2 * this.planes);
    this.dc = new DcTracker(arena, layout, layout.gates, this.planes, false);
  }

  /** Fills `block.raw` and `block.presence` with the rows from `firstRow` on. */
  integrate(block: Block, firstRow: number): void {
    block.firstRow = firstRow;
    this.sparks?.scan(firstRow * this.layout.pulsesPerRow);
    this.dc.add(this.blockSum, this.sumPulses(block));
    this.toPlanes(block);
  }

  reset(): void {
    this.dc.reset();
  }

  /** Returns the number of pulses present. */
  private sumPulses({ firstRow, presence }: Block): number {
    const { rings, spans, planes, blockSum } = this;
    const { pulsesPerRow, rawColumns } = this.layout;
    blockSum.fill(0);
    let present = 0;
    for (let row = 0; row < BLOCK_ROWS; row++) {
      for (let index = 0; index < spans.length; index++) {
        const span = spans[index];
        const at = (row * rawColumns + span.column) * planes;
        const first = (firstRow + row) * pulsesPerRow + span.pulseShift;
        const nonFinite = rings.sum(this.sums, at, first, pulsesPerRow, span.firstGate * planes, span.gates * planes);
        this.sparks?.repair(this.sums, at, first, span.firstGate, span.gates);
        const summed = rings.present(first, pulsesPerRow);
        this.summed[row * spans.length + index] = summed;
        if (span.pulseShift !== 0) continue;
        this.arena.kernels.addFloat32(address(blockSum), address(this.sums, at), blockSum.length);
        this.nonFiniteValues += nonFinite;
        presence[row] = summed / pulsesPerRow;
        present += summed;
      }
    }
    return present;
  }

  private toPlanes({ raw }: Block): void {
    const { spans, planes, corrections } = this;
    const { rawColumns, rowValues, stride } = this.layout;
    let corrected = -1;
    for (let row = 0; row < BLOCK_ROWS; row++) {
      for (let index = 0; index < spans.length; index++) {
        const { column, gates } = spans[index];
        const summed = this.summed[row * spans.length + index];
        if (summed !== corrected) this.setCorrections((corrected = summed));
        const out = address(raw, row * rowValues + column);
        const sum = address(this.sums, (row * rawColumns + column) * planes);
        this.arena.kernels.toPlanes(out, stride, sum, planes, address(corrections), gates);
      }
    }
  }

  /** Sets what turns a sum of so many pulses into their mean, less the DC offset. */
  private setCorrections(summed: number): void {
    for (let plane = 0; plane < this.planes; plane++) {
      const sign = summed === 0 ? 0 : this.conjugate && plane % 2 === 1 ? -1 : 1;
      this.corrections[2 * plane] = sign / (summed || 1);
      this.corrections[2 * plane + 1] = -sign * this.dc.offset[plane];
    }
  }
}
