import { roundUp } from '../../dsp/arena.js';
import { BLOCK_ROWS, type Block } from '../../dsp/decode/block.js';
import { codeResponse } from '../../dsp/decode/code.js';
import { filterShapes } from '../../dsp/detect/filter-shapes.js';
import { OnsetDetector, type Onset } from '../../dsp/detect/onset-detector.js';
import { Identifier } from '../../fit/identifier.js';
import { LinkGeometry } from '../../radar/geometry.js';
import { LONGEST_ECHO_S } from '../../radar/settings.js';
import type { Background } from '../../radar/signal-status.js';
import type { Link } from '../../radar/station.js';
import { FitBudget } from '../fit-budget.js';
import type { Stage, StageContext } from '../stage.js';
import { BackgroundReport } from './background-report.js';
import { Candidates } from './candidates.js';
import { CleanRows } from './clean-rows.js';
import { Examiner } from './examiner.js';
import { HISTORY_S } from './gate-history.js';

/** Cut out before an onset, and at least this long after it: quiet on both sides tells a meteor from clutter. */
const CONTEXT_S = 1.25;
/** An echo goes on while its gate, over this long, has this many times the power that it had before the onset. */
const LASTING = { spanS: 0.256, power: 2 };
/** A candidate may wait this much longer for a stronger one just after it. */
const WAIT_S = 1;

/** The `matched` method: clean the rows, run the filter bank, wait for each echo's end, then fit it. */
export class MatchedStage implements Stage {
  /** Its cuts come from its own ring of rows. */
  static readonly rawS = 0;
  static readonly cleansSite = true;
  /** One code's length holds the targets whose sidelobes reach in, and another those whose sidelobes lie on them. */
  static readonly margin = (link: Link): number => Math.min(Math.max(2 * codeResponse(link).length, 6), link.gates);

  readonly drainRows: number;
  private readonly rows: CleanRows;
  private readonly detector: OnsetDetector;
  private readonly candidates: Candidates;
  private readonly examiner: Examiner;
  private readonly budget: FitBudget;
  private readonly report: BackgroundReport;
  private readonly contextRows: number;
  private readonly longestRows: number;

  constructor(private readonly context: StageContext) {
    const { arena, layout, noise, radar, settings } = context;
    const rowsIn = (seconds: number): number => Math.ceil(seconds * layout.rowRateHz);
    const shapes = filterShapes(new LinkGeometry(radar).usualDecayTimeS, layout.rowRateHz);
    // A better window can start a filter's length later, and is known a length after that.
    this.contextRows = Math.max(rowsIn(CONTEXT_S), ...shapes.map(({ length, hop }) => 2 * length + hop));
    this.longestRows = Math.max(rowsIn(LONGEST_ECHO_S), this.contextRows);
    this.drainRows = this.contextRows + BLOCK_ROWS;
    const ringRows =
      Math.max(rowsIn(HISTORY_S * layout.patience), this.contextRows) + this.longestRows + rowsIn(WAIT_S);
    this.rows = new CleanRows(context, roundUp(ringRows, BLOCK_ROWS) + BLOCK_ROWS);
    this.candidates = new Candidates(layout, noise, shapes);
    this.detector = new OnsetDetector(
      arena,
      layout,
      this.rows.ring,
      this.rows.noise,
      shapes,
      settings.falseAlarmsPerHour,
      (onset) => this.candidates.add(onset),
    );
    this.budget = new FitBudget(context);
    const identifier = new Identifier(radar, settings);
    this.examiner = new Examiner(context, this.rows, this.detector, identifier);
    this.report = new BackgroundReport(context, this.rows, this.detector, identifier);
  }

  get shed(): number {
    return this.candidates.shed + this.budget.shed;
  }

  prepare(block: Block): void {
    this.rows.beforeDecoding(block);
  }

  detect(block: Block): void {
    const { ring } = this.rows;
    this.rows.afterDecoding(block);
    this.detector.scan();
    this.report.note(block);

    this.budget.refill();
    this.examine(this.candidates.take((onset) => this.hasEnded(onset)));
    this.examiner.forgetBefore(ring.head - this.longestRows - this.contextRows - 4 * BLOCK_ROWS);
  }

  background(): Background {
    return { ...this.report.background(), unrecordedCandidates: this.examiner.unrecorded };
  }

  reset(): void {
    const origin = this.context.clock.origin / this.context.layout.pulsesPerRow;
    for (const part of [this.rows, this.detector, this.candidates, this.examiner]) part.reset(origin);
  }

  /** Takes the strongest that the budget allows. What is passed over costs nothing, and leaves room for weaker ones. */
  private examine(onsets: Onset[]): void {
    const { examiner, budget } = this;
    while (onsets.length > 0) {
      for (const onset of onsets.splice(0, budget.allowed || onsets.length).sort(this.candidates.fitOrder)) {
        if (!examiner.passesOver(onset) && budget.spend())
          examiner.examine(onset, Math.max(onset.row - this.contextRows, 0));
      }
    }
  }

  private hasEnded({ row, gate }: Onset): boolean {
    const { ring } = this.rows;
    const { head } = ring;
    if (head - row < this.contextRows) return false;
    if (head - row >= this.longestRows) return true;
    const span = Math.ceil(LASTING.spanS * this.context.layout.rowRateHz);
    const before = Math.max(ring.meanPower(Math.floor(gate), row - 2 * span, span), 1);
    return ring.meanPower(Math.floor(gate), head - span, span) < LASTING.power * before;
  }
}
