import { address, type Arena } from '../dsp/arena.js';
import type { DeafGates } from '../dsp/clean/carrier-canceller.js';
import { BLOCK_ROWS, MANY_GATES, blocksIn, type Block, type BlockLayout } from '../dsp/decode/block.js';
import { median } from '../dsp/statistics/median.js';
import type { Waveform } from '../radar/waveform.js';
import type { GateRings } from './gate-rings.js';

/** Over 8 pairs of pulses, one channel's noise falls under this share of the median once in 300,000 blocks. */
const SILENT = { share: 0.1, pairs: 8 };
/** Longer than the strongest meteor keeps a converter at its limit. */
const LASTING_S = 2;
/** A channel that is clipped in more than this share of the gates is at fault itself. */
const SATURATED_SHARE = 0.5;

/**
 * Finds the gates in which the receiver cannot hear, as a rule because the transmitter is on: their samples are
 * clipped, or the receiver is blanked and they hold no noise. They are set to zero before decoding.
 */
export class BlockedGates implements DeafGates {
  any = false;
  /** For each gate after decoding, the share of its code that the receiver hears. */
  readonly coverage: Float32Array;
  private readonly blocked: Uint8Array;
  /** For each gate, the blocks since it last could hear. */
  private readonly deafBlocks: Uint32Array;
  /** The power of each gate's change from one cycle of the code to the next, which no steady signal adds to. */
  private readonly changes: Float32Array;
  /** The same in one pair of pulses. */
  private readonly change: Float32Array;
  /** [gate][listener]: 1 if it was at the converter's limit in every pulse that was looked at. */
  private readonly clipped: Uint8Array;
  private readonly ranked: Float32Array;
  private readonly lastingBlocks: number;

  constructor(
    private readonly arena: Arena,
    private readonly rings: GateRings,
    private readonly layout: BlockLayout,
    private readonly waveform: Waveform,
  ) {
    const { gates, listeners } = layout;
    this.coverage = arena.floats(gates).fill(1);
    this.blocked = new Uint8Array(gates);
    this.deafBlocks = new Uint32Array(gates);
    this.changes = arena.floats(gates);
    this.change = arena.floats(rings.pulseValues / (2 * listeners));
    this.clipped = new Uint8Array(gates * listeners);
    this.ranked = new Float32Array(gates);
    this.lastingBlocks = blocksIn(layout, LASTING_S);
  }

  /** Looks at the newest block's worth of pulses. */
  update(): void {
    const { blocked, changes, deafBlocks } = this;
    const { gates, listeners } = this.layout;
    if (gates < MANY_GATES || this.waveform.continuous || !this.measure()) return;
    this.ranked.set(changes);
    const silent = SILENT.share * median(this.ranked);
    const anyClipped = this.clipped.includes(1);
    if (!anyClipped && !this.any && this.arena.countOver(changes, 0, gates, silent) === gates)
      return void deafBlocks.fill(0);
    let changed = false;
    for (let gate = 0; gate < gates; gate++) {
      let deaf = changes[gate] < silent;
      for (let at = gate * listeners; anyClipped && at < (gate + 1) * listeners; at++) deaf ||= this.clipped[at] === 1;
      deafBlocks[gate] = deaf ? Math.min(deafBlocks[gate] + 1, this.lastingBlocks) : 0;
      const out = deafBlocks[gate] === this.lastingBlocks ? 1 : 0;
      changed ||= out !== blocked[gate];
      blocked[gate] = out;
    }
    if (changed) this.cover();
  }

  isBlocked(gate: number): boolean {
    const { gates, cyclic } = this.layout;
    return cyclic ? this.blocked[(gate + gates) % gates] === 1 : gate >= 0 && gate < gates && this.blocked[gate] === 1;
  }

  /** Sets the blocked gates of undecoded rows to zero. */
  silence({ raw }: Block): void {
    const { margin, rawColumns, stride } = this.layout;
    for (let column = 0; this.any && column < rawColumns; column++) {
      if (!this.isBlocked(column - margin)) continue;
      for (let at = column; at < raw.length; at += stride) raw[at] = 0;
    }
  }

  /** A gate that cannot hear in a stream's first block is left out at once. */
  reset(): void {
    this.deafBlocks.fill(this.lastingBlocks);
  }

  private cover(): void {
    const { length } = this.waveform;
    this.any = this.blocked.includes(1);
    for (let gate = 0; gate < this.coverage.length; gate++) {
      let heard = 0;
      for (let chip = 0; chip < length; chip++) if (!this.isBlocked(gate + chip)) heard++;
      this.coverage[gate] = heard / length;
    }
  }

  /** Fills `changes` and `clipped`. Returns whether there were pulses enough. */
  private measure(): boolean {
    const { rings, changes, clipped } = this;
    const { gates, listeners, pulsesPerRow } = this.layout;
    const { head } = rings;
    const { cycle } = this.waveform;
    let pairs = 0;
    let anyClipped = true;
    changes.fill(0);
    clipped.fill(1);
    for (
      let pulse = head - 1;
      pulse >= head - BLOCK_ROWS * pulsesPerRow && pairs < SILENT.pairs;
      pulse -= 2 * pulsesPerRow
    ) {
      if (!rings.has(pulse) || !rings.has(pulse - cycle)) continue;
      rings.spikes(address(this.change), pulse - cycle, pulse, pulse - cycle, 2 * listeners);
      this.arena.kernels.addFloat32(address(changes), address(this.change), gates);
      if (anyClipped && rings.clippedValues(pulse) === 0) {
        clipped.fill(0);
        anyClipped = false;
      }
      const first = rings.offset(pulse);
      for (let cell = 0; anyClipped && cell < clipped.length; cell++) {
        if (clipped[cell] && !rings.isClipped(first + 2 * cell)) clipped[cell] = 0;
      }
      anyClipped &&= clipped.includes(1);
      pairs++;
    }
    for (let listener = 0; anyClipped && listener < listeners; listener++) {
      let count = 0;
      for (let cell = listener; cell < clipped.length; cell += listeners) count += clipped[cell];
      for (let cell = listener; count > SATURATED_SHARE * gates && cell < clipped.length; cell += listeners)
        clipped[cell] = 0;
    }
    return pairs === SILENT.pairs;
  }
}
