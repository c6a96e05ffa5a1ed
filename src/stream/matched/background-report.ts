import { BLOCK_ROWS, MANY_GATES, type Block } from '../../dsp/decode/block.js';
import type { OnsetDetector } from '../../dsp/detect/onset-detector.js';
import { strongestComponent, submatrix } from '../../dsp/statistics/covariance.js';
import { tidy } from '../../fit/findings.js';
import type { Identifier } from '../../fit/identifier.js';
import type { Background } from '../../radar/signal-status.js';
import type { StageContext } from '../stage.js';
import type { CleanRows } from './clean-rows.js';

/** The share of blanked samples is a mean over about this long. */
const MEMORY_S = 10;
/** The noise's direction is worked out this often. */
const DIRECTION_S = 2;
/** Coupling between the antennas alone gives a smaller share than this. */
const LEAST_DIRECTIONAL_SHARE = 0.1;

type NoiseDirection = Pick<Background, 'directionalNoiseShare' | 'noiseAzimuthDeg' | 'noiseZenithDeg'>;

/** Puts what the cleaning has learnt of a site into figures for its operator. No echo depends on them. */
export class BackgroundReport {
  private blankedShare = 0;
  private blocks = 0;
  /** Of the last block that held pulses. */
  private row = 0;
  private readonly covariance: Float64Array;
  private direction: NoiseDirection = {};
  private directionRow = -Infinity;

  constructor(
    private readonly context: StageContext,
    private readonly rows: CleanRows,
    private readonly detector: OnsetDetector,
    private readonly identifier: Identifier,
  ) {
    this.covariance = rows.noise.covariance.slice();
  }

  note(block: Block): void {
    const { firstRow, presence } = block;
    if (presence[BLOCK_ROWS - 1] === 0) return;
    const { layout } = this.context;
    this.row = firstRow;
    this.blocks = Math.min(this.blocks + 1, (MEMORY_S * layout.rowRateHz) / BLOCK_ROWS);
    this.blankedShare += ((this.rows.sparksIn(block)?.share ?? 0) - this.blankedShare) / Math.max(this.blocks, 1);
    this.covariance.set(this.rows.noise.covariance);
  }

  background(): Background {
    const { rowRateHz, gates, margin } = this.context.layout;
    if (Math.abs(this.row - this.directionRow) >= DIRECTION_S * rowRateHz) {
      this.direction = this.findDirection();
      this.directionRow = this.row;
    }
    const all = Array.from({ length: gates }, (_, gate) => gate);
    return {
      gatesLeftOut: all.filter((gate) => this.context.blocked.isBlocked(gate)),
      clutteredGates: all.filter(
        (gate) => this.rows.sea.filtered[margin + gate] || this.detector.clutteredSince(gate, this.row) < Infinity,
      ),
      ...tidy({ blankedShare: this.blankedShare, ...this.direction }),
    };
  }

  private findDirection(): NoiseDirection {
    const { listeners: channels, wholeGates } = this.context.layout;
    const scales = Array.from({ length: channels }, (_, i) => Math.sqrt(this.covariance[2 * i * (channels + 1)]));
    const live = [...scales.keys()].filter((channel) => scales[channel] > 0);
    if (wholeGates < MANY_GATES || live.length < 2) return {};
    // A source with a share s of each channel's noise gives their correlations the eigenvalue 1 + (channels - 1) s.
    const { power, vector } = strongestComponent(submatrix(this.covariance, live, scales));
    const share = Math.max((power - 1) / (live.length - 1), 0);
    const bearing = share > LEAST_DIRECTIONAL_SHARE ? this.identifier.directionOf(vector, live) : undefined;
    return { directionalNoiseShare: share, noiseAzimuthDeg: bearing?.azimuthDeg, noiseZenithDeg: bearing?.zenithDeg };
  }
}
