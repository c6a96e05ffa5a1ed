import { BLOCK_ROWS, blocksIn } from '../../dsp/decode/block.js';
import type { Carrier } from '../../dsp/clean/carrier-canceller.js';
import { decibels, echoTime, tidy } from '../../fit/findings.js';
import type { Echo } from '../../radar/echo.js';
import type { Sparks } from '../decoders/decoder.js';
import { echoId, type StageContext } from '../stage.js';

/** Interference that returns within this time is one episode. */
const QUIET_S = 1;
/** An impulse that doubles the power in most gates is worth a record. Fainter ones are only weighed down. */
const LEAST_IMPULSE = 1;
/** Lightning can pass for a line in one block, but not for this long. */
const LEAST_CARRIER_S = 0.6;

/** Reports each episode of interference in all gates once. It has been cancelled, so it never becomes a candidate. */
export class InterferenceLog {
  /** Of the latest episode of impulses that were blanked or weighed down, and of the latest impulse that was fitted. */
  private firstImpulseRow = -Infinity;
  private lastImpulseRow = -Infinity;
  private lastFittedRow = -Infinity;
  private lastCarrierRow = -Infinity;
  private carrierBlocks = 0;

  constructor(private readonly context: StageContext) {}

  note(firstRow: number, impulseExcess: Float32Array, sparks: Sparks | undefined, carrier: Carrier): void {
    const { layout, noise } = this.context;
    const quietRows = QUIET_S * layout.rowRateHz;
    // A flash that fills whole rows is weighed down, and a spark is blanked. Either is measured in one pulse.
    let loudest = sparks?.loudest.row ?? 0;
    let snr = sparks?.loudest.snr ?? 0;
    for (let row = 0; row < BLOCK_ROWS; row++) {
      if (impulseExcess[row] <= Math.max(LEAST_IMPULSE, snr * layout.pulsesPerRow)) continue;
      loudest = row;
      snr = impulseExcess[row] / layout.pulsesPerRow;
    }
    if (snr > 0) {
      if (firstRow + loudest - this.lastImpulseRow > quietRows) {
        this.firstImpulseRow = firstRow + loudest;
        this.report('impulse', firstRow + loudest, snr);
      }
      this.lastImpulseRow = firstRow + loudest;
    }

    this.carrierBlocks = carrier.power > 0 ? this.carrierBlocks + 1 : 0;
    const leastBlocks = Math.max(blocksIn(layout, LEAST_CARRIER_S), 2);
    if (this.carrierBlocks < leastBlocks) return;
    const row = firstRow - (leastBlocks - 1) * BLOCK_ROWS;
    if (row - this.lastCarrierRow > quietRows) {
      const noisePower = noise.power.reduce((sum, power) => sum + power) / noise.liveChannels;
      this.report(
        'carrier',
        row,
        carrier.power / noisePower / layout.pulsesPerRow,
        carrier.cyclesPerRow * layout.rowRateHz,
      );
    }
    this.lastCarrierRow = firstRow;
  }

  /** Whether a row lies in the latest episode of impulses. */
  hasImpulses(row: number): boolean {
    const quietRows = QUIET_S * this.context.layout.rowRateHz;
    return row > this.firstImpulseRow - quietRows && row < this.lastImpulseRow + quietRows;
  }

  /** Notes an impulse that the fit has found, and returns whether it closely follows another. */
  repeatsImpulse(row: number): boolean {
    const repeats = Math.abs(row - this.lastFittedRow) < QUIET_S * this.context.layout.rowRateHz;
    this.lastFittedRow = row;
    return repeats;
  }

  reset(): void {
    this.firstImpulseRow = this.lastImpulseRow = this.lastFittedRow = this.lastCarrierRow = -Infinity;
    this.carrierBlocks = 0;
  }

  private report(kind: 'impulse' | 'carrier', row: number, snr: number, dopplerHz?: number): void {
    const { context } = this;
    const { radar, layout, clock, rings } = context;
    const pulse = row * layout.pulsesPerRow;
    const echo: Echo = {
      id: echoId(context, pulse, kind),
      station: radar.receiver.name,
      link: radar.link.id,
      time: echoTime(clock.timeUs(pulse)),
      kind,
      accepted: false,
      reason: 'not_underdense',
      method: 'matched',
      dopplerHz,
      snrDb: decibels(snr),
      features: { gateShare: 1 },
      ...rings.quality(pulse, pulse + BLOCK_ROWS * layout.pulsesPerRow),
    };
    context.report({ echo: tidy(echo) });
  }
}
