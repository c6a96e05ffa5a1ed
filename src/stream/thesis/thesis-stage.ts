import { BLOCK_ROWS, gateStep, type Block } from '../../dsp/decode/block.js';
import { sidelobesOf, type Sidelobes } from '../../dsp/decode/code.js';
import { QuantileCleaner } from '../../dsp/clean/quantile-cleaner.js';
import { ThresholdDetector, type Streak } from '../../dsp/detect/threshold-detector.js';
import { Identifier } from '../../fit/identifier.js';
import { InputError } from '../../radar/errors.js';
import { describeWaveform, waveformOf } from '../../radar/waveform.js';
import { FitBudget } from '../fit-budget.js';
import { FullRateCutter } from './full-rate-cutter.js';
import { LONGEST_ECHO_S } from '../../radar/settings.js';
import type { Stage, StageContext } from '../stage.js';

/** Cut out on either side of a streak. The thesis leaves it open. */
const MARGIN_S = 0.24;
/** Sidelobes can pass the threshold this many rows before their echo does, as the rise is spread in range. */
const LEAD_ROWS = 6;
/** A sidelobe with this SNR can pass the threshold with the help of noise. */
const VISIBLE_SIDELOBE_SNR = 0.5;
const MOST_PENDING = 1024;

/** Steps 5 to 8 of the thesis: clean, threshold, take the strongest streak with its sidelobes, and cut it out. */
export class ThesisStage implements Stage {
  /** A streak may wait for a stronger one that began at its end. */
  static readonly rawS = 1.5 * LONGEST_ECHO_S;
  static readonly cleansSite = false;
  static readonly margin = (): number => 0;

  readonly drainRows: number;
  private readonly cleaner: QuantileCleaner;
  private readonly detector: ThresholdDetector;
  private readonly identifier: Identifier;
  private readonly cutter: FullRateCutter;
  private readonly budget: FitBudget;
  private readonly marginRows: number;
  private readonly sidelobes: Sidelobes;
  private pending: Streak[] = [];
  /** Streaks already cut, for as long as they can cover a pending one. */
  private taken: Streak[] = [];

  constructor(private readonly context: StageContext) {
    const { layout, radar, settings } = context;
    const { plain } = waveformOf(radar.link);
    if (!plain) {
      const waveform = `link ${radar.link.id} has ${describeWaveform(radar.link)}`;
      throw new InputError(
        `the thesis method needs pulses with one real code, but ${waveform}; use the matched method`,
      );
    }
    this.marginRows = Math.ceil(MARGIN_S * layout.rowRateHz);
    this.drainRows = this.marginRows + BLOCK_ROWS;
    this.cleaner = new QuantileCleaner(layout);
    this.detector = new ThresholdDetector(layout, Math.ceil(LONGEST_ECHO_S * layout.rowRateHz), (streak) => {
      if (this.pending.length < MOST_PENDING) this.pending.push(streak);
      else this.budget.shed++;
    });
    this.cutter = new FullRateCutter(context);
    this.budget = new FitBudget(context);
    this.identifier = new Identifier(radar, settings);
    this.sidelobes = sidelobesOf(radar.link);
  }

  get shed(): number {
    return this.budget.shed;
  }

  detect(block: Block): void {
    this.budget.refill();
    const { power, liveChannels } = this.context.noise;
    block.measurePower(power, liveChannels);
    this.cleaner.clean(block, liveChannels);
    this.detector.scan(block, liveChannels);
    if (this.pending.length > 0) this.takeFinished(block.firstRow + BLOCK_ROWS);
  }

  reset(): void {
    this.cleaner.reset();
    this.detector.reset();
    this.pending = [];
    this.taken = [];
  }

  private takeFinished(headRow: number): void {
    const waiting: Streak[] = [];
    for (const streak of this.pending.sort((a, b) => b.peakSnr - a.peakSnr)) {
      const covers = (stronger: Streak): boolean => this.covers(stronger, streak);
      if (streak.open || streak.endRow + this.marginRows > headRow || waiting.some(covers)) waiting.push(streak);
      else if (!this.taken.some(covers)) {
        this.taken.push(streak);
        if (this.budget.spend()) this.report(streak);
      }
    }
    this.pending = waiting;
    const oldestRow = Math.min(headRow - BLOCK_ROWS, ...waiting.map((streak) => streak.firstRow));
    this.taken = this.taken.filter((streak) => streak.endRow + this.marginRows > oldestRow);
  }

  /** How many gates on either side belong to a streak. */
  private reachGates({ peakSnr }: Streak): number {
    return peakSnr * this.sidelobes.highest ** 2 > VISIBLE_SIDELOBE_SNR ? this.sidelobes.reachGates : 1;
  }

  private covers(stronger: Streak, weaker: Streak): boolean {
    return (
      Math.abs(gateStep(this.context.layout, stronger.gate, weaker.gate)) <= this.reachGates(stronger) &&
      weaker.peakRow >= stronger.firstRow - LEAD_ROWS &&
      weaker.peakRow < stronger.endRow + this.marginRows
    );
  }

  private report(streak: Streak): void {
    const cut = this.cutter.cut(streak, this.marginRows, this.reachGates(streak));
    this.context.report({ echo: this.identifier.identify(cut), cut });
  }
}
