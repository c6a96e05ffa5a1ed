import type { Onset, OnsetDetector } from '../../dsp/detect/onset-detector.js';
import type { Probe } from '../../dsp/detect/row-ring.js';
import type { Matrix } from '../../dsp/statistics/covariance.js';
import { clamp } from '../../dsp/statistics/least-squares.js';
import type { Identifier } from '../../fit/identifier.js';
import { energy } from '../../fit/series.js';
import type { EchoMask } from '../../fit/trail/echo-mask.js';
import { seedAmplitudes } from '../../fit/trail/seed.js';
import type { Cut } from '../../radar/cut.js';
import type { Echo, Kind } from '../../radar/echo.js';
import type { StageContext } from '../stage.js';
import type { CleanRows } from './clean-rows.js';
import { Episodes } from './episodes.js';
import { backgroundAt } from './gate-history.js';
import { glimpse, integratedCut, noiseCovarianceOf } from './integrated-cut.js';
import { KnownEchoes } from './known-echoes.js';
import { OtherGates } from './other-gates.js';

/**
 * A candidate that keeps less than this share of its energy once the background is nulled comes from the background's
 * direction. Since that may be swelling, it then has to be a trail, and to pass the threshold this many times over.
 */
const ALIKE = { mostLeft: 0.15, leastThresholds: 5 };
/** What may decay within this many rows, by its standard error, cannot be told from a spark. */
const BRIEF_ROWS = 1.5;
const LASTING: Kind[] = ['aircraft', 'sporadic_e', 'field_aligned', 'direct_wave'];

interface Found {
  echo: Echo;
  cut: Cut;
  mask: EchoMask | undefined;
}

/** Cuts a candidate out, holds it against its gate's background and the known echoes, and has it identified. */
export class Examiner {
  /** Candidates that left no record of their own: parts of known echoes, of clutter or of interference, and noise. */
  unrecorded = 0;
  private readonly known: KnownEchoes;
  private readonly otherGates: OtherGates;
  private readonly episodes: Episodes;

  constructor(
    private readonly context: StageContext,
    private readonly rows: CleanRows,
    private readonly detector: OnsetDetector,
    private readonly identifier: Identifier,
  ) {
    this.known = new KnownEchoes(context.layout);
    this.otherGates = new OtherGates(context, rows, detector);
    this.episodes = new Episodes(context.layout, detector);
  }

  /**
   * Whether a candidate is the ringing of a clutter filter that has only just set in, where the clutter has a record
   * already. Such a candidate is not worth cutting out.
   */
  passesOver({ gate, row }: Onset): boolean {
    if (!this.rows.sea.isSettling(Math.floor(gate), row) || this.episodes.isNew(gate, row)) return false;
    this.episodes.note(gate, row);
    this.unrecorded++;
    return true;
  }

  /** Reports the candidate, or counts it as unrecorded. Its cut starts at `firstRow`. */
  examine(onset: Onset, firstRow: number): void {
    const found = this.identifyAlone(onset, firstRow);
    if (found && this.isNews(found, onset, firstRow)) this.context.report({ echo: found.echo, cut: found.cut });
    else this.unrecorded++;
  }

  /** No later cut starts before this row. */
  forgetBefore(row: number): void {
    this.known.forgetBefore(row);
  }

  reset(): void {
    this.known.reset();
    this.episodes.reset();
  }

  /** What a candidate is, with known echoes and its gate's background taken out. Undefined if nothing is left of it. */
  private identifyAlone(onset: Onset, firstRow: number): Found | undefined {
    const probe = {
      row: onset.row,
      gate: onset.gate,
      cyclesPerRow: onset.cyclesPerRow,
      decayRows: onset.shape.decayRows,
    };
    // Most candidates end at one of the next two tests, which need only their first rows.
    const start = glimpse(this.context, this.rows, onset);
    let background = this.setBackground(start, probe);
    let cut: Cut | undefined;
    if (!background || energy(seedAmplitudes(start)) >= this.detector.threshold) {
      if (!this.known.isNew(start, onset.row, this.detector.threshold)) return undefined;
      cut = integratedCut(this.context, this.rows, onset, firstRow);
      cut.noiseCovariance = start.noiseCovariance!;
      this.known.peel(cut, firstRow);
      let found = this.identify(cut, onset, background);
      // The fit may have moved to a Doppler shift or a decay time at which the background is stronger.
      const moved = this.probeOf(found.echo, probe);
      if (moved) {
        const before = background;
        background = this.setBackground(cut, moved);
        if (before ?? background) found = this.identify(cut, onset, background);
      }
      if (!background || this.standsOut(found.echo, cut, onset)) return found;
    }

    // This is a crest of what was there before. If that has had no record, it gets one, as it is without the null.
    if (!this.episodes.isNew(onset.gate, onset.row)) return void this.episodes.note(onset.gate, onset.row);
    cut ??= integratedCut(this.context, this.rows, onset, firstRow);
    cut.noiseCovariance = noiseCovarianceOf(cut, this.rows.ring.colouring(onset.row));
    const crest = this.identify(cut, onset, undefined);
    return LASTING.includes(crest.echo.kind) ? crest : undefined;
  }

  /** Takes note of what was found, and returns whether it tells more than the records so far. */
  private isNews({ echo, cut, mask }: Found, onset: Onset, firstRow: number): boolean {
    if (this.detector.isFaint(onset) && !echo.accepted) return false;
    if (LASTING.includes(echo.kind)) this.episodes.note(onset.gate, onset.row);
    else if (this.rows.sea.isSettling(Math.floor(onset.gate), onset.row)) return false;
    if (mask) this.known.add(cut, firstRow, mask);
    return !this.continuesImpulses(echo, onset);
  }

  /** What the blanker leaves of sparks is faint or brief, and belongs to the record of their episode. */
  private continuesImpulses(echo: Echo, { row }: Onset): boolean {
    const { kind, reason, accepted, decayTimeS = Infinity, decayTimeErrorS = 0 } = echo;
    const { interference } = this.rows;
    if (kind === 'impulse') return interference.repeatsImpulse(row) || interference.hasImpulses(row);
    const brief = (decayTimeS - decayTimeErrorS) * this.context.layout.rowRateHz < BRIEF_ROWS;
    return !accepted && (brief || reason === 'weak') && interference.hasImpulses(row);
  }

  /** Whether an echo is a meteor of its own, and no change in its gate's background. */
  private standsOut({ kind }: Echo, cut: Cut, onset: Onset): boolean {
    const left = energy(seedAmplitudes(cut));
    if (left > ALIKE.mostLeft * onset.energy) return kind === 'underdense' || kind === 'overdense';
    return kind === 'underdense' && left > ALIKE.leastThresholds * this.detector.threshold;
  }

  private identify(cut: Cut, onset: Onset, background: Matrix | undefined): Found {
    Object.assign(cut.seed, this.otherGates.compare(onset, background));
    let mask: EchoMask | undefined;
    const echo = this.identifier.identify(cut, (found) => (mask = found));
    return { echo, cut, mask };
  }

  /** Gives a cut the background that a filter finds in its gate, and returns that if it is more than noise. */
  private setBackground(cut: Cut, probe: Probe): Matrix | undefined {
    const { ring, noise } = this.rows;
    const background = backgroundAt(ring, this.context.layout, noise, probe);
    cut.noiseCovariance = noiseCovarianceOf(cut, ring.colouring(probe.row), background);
    return background;
  }

  /** The filter that matches an echo, if it is unlike the one that found it. */
  private probeOf({ dopplerHz = 0, decayTimeS = Infinity }: Echo, seed: Probe): Probe | undefined {
    const { rowRateHz } = this.context.layout;
    const decayRows = clamp(decayTimeS * rowRateHz, { least: 1, most: this.detector.longestDecayRows });
    const cyclesPerRow = dopplerHz / rowRateHz;
    const detuned = 2 * Math.PI * Math.abs(cyclesPerRow - seed.cyclesPerRow) * decayRows > 1;
    return detuned || decayRows > 2 * seed.decayRows ? { ...seed, cyclesPerRow, decayRows } : undefined;
  }
}
