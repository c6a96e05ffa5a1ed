import { roundUp } from '../../dsp/arena.js';
import { BLOCK_ROWS, type Block, type BlockLayout } from '../../dsp/decode/block.js';
import { CarrierCanceller } from '../../dsp/clean/carrier-canceller.js';
import { ImpulseWeigher } from '../../dsp/clean/impulse-weigher.js';
import { FILTER_SHAPES, OnsetDetector, type Onset } from '../../dsp/detect/onset-detector.js';
import { RowRing } from '../../dsp/detect/row-ring.js';
import { SidelobeCanceller } from '../../dsp/clean/sidelobe-canceller.js';
import { Identifier } from '../../fit/identifier.js';
import type { Link } from '../../radar/station.js';
import { Candidates, fitOrder } from './candidates.js';
import { FitBudget } from '../fit-budget.js';
import { integratedCut } from './integrated-cut.js';
import { InterferenceLog } from './interference-log.js';
import { KnownEchoes } from './known-echoes.js';
import { compareWithOtherGates } from './other-gates.js';
import { LONGEST_ECHO_S } from '../../radar/settings.js';
import type { Stage, StageContext } from '../stage.js';

/** Cut out before an onset, and at least this long after it: quiet on both sides tells a meteor from clutter. */
const CONTEXT_S = 1.25;
/** An echo goes on while its gate has this many times the power that it had before the onset. */
const LASTING_POWER = 2;

function contextRows({ rowRateHz }: BlockLayout): number {
  // A better window can start a filter's length later, and is known a length after that.
  const longest = Math.max(...FILTER_SHAPES.map(({ length, hop }) => 2 * length + hop));
  return Math.max(Math.ceil(CONTEXT_S * rowRateHz), longest);
}

function longestRows(layout: BlockLayout): number {
  return Math.max(Math.ceil(LONGEST_ECHO_S * layout.rowRateHz), contextRows(layout));
}

function ringRows(layout: BlockLayout): number {
  // A candidate may wait some blocks longer for a stronger one just after it.
  return roundUp(contextRows(layout) + longestRows(layout), BLOCK_ROWS) + 4 * BLOCK_ROWS;
}

/** The `matched` method: cancel interference, run the filter bank, wait for each echo's end, then fit it. */
export class MatchedStage implements Stage {
  /** Its cuts come from its own ring of rows. */
  static readonly rawS = 0;
  /** One code's length holds the targets whose sidelobes reach in, and another those whose sidelobes lie on them. */
  static readonly margin = (link: Link): number => Math.min(2 * link.code.length, link.gates);

  readonly drainRows: number;
  private readonly carriers: CarrierCanceller;
  private readonly impulses: ImpulseWeigher;
  private readonly sidelobes: SidelobeCanceller;
  private readonly interference: InterferenceLog;
  private readonly ring: RowRing;
  private readonly detector: OnsetDetector;
  private readonly candidates: Candidates;
  private readonly known: KnownEchoes;
  private readonly identifier: Identifier;
  private readonly contextRows: number;
  private readonly budget: FitBudget;

  constructor(private readonly context: StageContext) {
    const { arena, layout, noise, radar, settings } = context;
    this.contextRows = contextRows(layout);
    this.drainRows = this.contextRows + BLOCK_ROWS;
    this.carriers = new CarrierCanceller(layout);
    this.impulses = new ImpulseWeigher(layout);
    this.sidelobes = new SidelobeCanceller(layout, radar.link.code);
    this.interference = new InterferenceLog(context);
    this.ring = new RowRing(arena, layout, ringRows(layout));
    this.candidates = new Candidates(layout);
    this.detector = new OnsetDetector(arena, layout, noise, settings.falseAlarmsPerHour, (onset) =>
      this.candidates.add(onset),
    );
    this.budget = new FitBudget(context);
    this.known = new KnownEchoes(layout);
    this.identifier = new Identifier(radar, settings);
  }

  get shed(): number {
    return this.candidates.shed + this.budget.shed;
  }

  prepare(block: Block): void {
    this.carriers.cancel(block);
  }

  detect(block: Block): void {
    const { noise } = this.context;
    this.impulses.weigh(block, noise.liveChannels);
    this.sidelobes.cancel(block, this.impulses.weights, noise);
    this.interference.note(block.firstRow, this.impulses.excess, this.carriers.strongest);
    this.ring.append(block, this.impulses.weights);
    this.detector.scan(this.ring);

    this.budget.refill();
    const ended = this.candidates.take((onset) => this.hasEnded(onset));
    for (const onset of ended.filter(() => this.budget.spend()).sort(fitOrder)) this.identify(onset);
    this.known.forgetBefore(this.ring.head - this.ring.capacity);
  }

  reset(): void {
    for (const part of [this.impulses, this.interference, this.ring, this.detector, this.candidates, this.known])
      part.reset();
  }

  private hasEnded({ row, gate }: Onset): boolean {
    const age = this.ring.head - row;
    if (age < this.contextRows) return false;
    if (age >= longestRows(this.context.layout)) return true;
    const before = Math.max(this.gatePower(gate, row - 2 * BLOCK_ROWS), 1);
    return this.gatePower(gate, this.ring.head - BLOCK_ROWS) < LASTING_POWER * before;
  }

  /** Over the noise: the mean of a block's length of rows. */
  private gatePower(gate: number, firstRow: number): number {
    const { ring } = this;
    const { layout, noise } = this.context;
    let sum = 0;
    for (let row = firstRow; row < firstRow + BLOCK_ROWS; row++) {
      const weight = ring.weight(row);
      for (let plane = 0; weight > 0 && plane < 2 * layout.channels; plane++) {
        const voltage = ring.voltages[ring.offset(row) + plane * layout.stride + layout.margin + Math.floor(gate)];
        if (noise.power[plane >> 1] > 0) sum += (weight * voltage * voltage) / noise.power[plane >> 1];
      }
    }
    return sum / (BLOCK_ROWS * noise.liveChannels) || 0;
  }

  private identify(onset: Onset): void {
    const firstRow = Math.max(onset.row - this.contextRows, 0);
    const cut = integratedCut(this.context, this.ring, onset, firstRow);
    if (!this.known.peel(cut, firstRow, this.detector.threshold)) return;
    Object.assign(cut.seed, compareWithOtherGates(this.context, this.ring, onset));
    const echo = this.identifier.identify(cut, (mask) => this.known.add(cut, firstRow, mask));
    this.context.report({ echo, cut });
  }
}
