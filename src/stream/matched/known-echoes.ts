import { gateStep, type BlockLayout } from '../../dsp/decode/block.js';
import { RangeResponse } from '../../dsp/decode/range-response.js';
import { transform } from '../../dsp/statistics/covariance.js';
import { whiteningFor } from '../../fit/channel-series.js';
import type { EchoMask } from '../../fit/trail/echo-mask.js';
import { seedAmplitudes } from '../../fit/trail/seed.js';
import { energy, likeness } from '../../fit/series.js';
import type { Cut } from '../../radar/cut.js';

/** If a reported echo accounts for all but this share of a candidate, the rest is the error of its model. */
const MODEL_ERROR_SHARE = 0.1;
/** Channel amplitudes that agree this well, but for twice their noise, come from one direction. */
const SAME_DIRECTION = 0.8;
const SAME_SOURCE_CELLS = 1.5;

interface Known {
  mask: EchoMask;
  /** Of its cut. */
  firstRow: number;
  firstGate: number;
  gate: number;
}

/** The echoes of the last seconds. They are kept out of later cuts, so that none is reported twice or hides another. */
export class KnownEchoes {
  private known: Known[] = [];

  constructor(private readonly layout: BlockLayout) {}

  add(cut: Cut, firstRow: number, mask: EchoMask): void {
    this.known.push({ mask, firstRow, firstGate: cut.firstGate, gate: cut.seed.gate });
  }

  /** Subtracts the known trails from a cut. */
  peel(cut: Cut, firstRow: number): void {
    for (const known of this.near(cut)) this.subtract(known, cut, firstRow);
  }

  /** Peels a cut, and returns whether its candidate is more than a part of a known echo. */
  isNew(cut: Cut, firstRow: number, threshold: number): boolean {
    const near = this.near(cut);
    if (near.length === 0) return true;
    const before = energy(seedAmplitudes(cut));
    this.peel(cut, firstRow);
    const amplitudes = seedAmplitudes(cut);
    const after = energy(amplitudes);
    if (after < before && (after < MODEL_ERROR_SHARE * before || (after < threshold && before > threshold)))
      return false;

    return !near.some(({ mask, gate, firstRow: knownRow }) => {
      const sample = firstRow + cut.seed.sample - knownRow;
      return (
        sample >= mask.ownFrom &&
        sample < mask.ownUntil &&
        Math.abs(gateStep(this.layout, gate, cut.seed.gate)) <=
          SAME_SOURCE_CELLS * RangeResponse.of(cut).resolutionGates &&
        mask.amplitudes.length === amplitudes.length &&
        likeness(transform(whiteningFor(cut).whitening, mask.amplitudes.slice()), amplitudes) >
          SAME_DIRECTION - amplitudes.length / after
      );
    });
  }

  forgetBefore(row: number): void {
    if (this.known.length > 0) this.known = this.known.filter((known) => known.firstRow + known.mask.samples > row);
  }

  reset(): void {
    this.known = [];
  }

  private near({ seed, gates }: Cut): Known[] {
    return this.known.filter(({ gate }) => Math.abs(gateStep(this.layout, gate, seed.gate)) <= gates);
  }

  private subtract({ mask, firstGate, firstRow: knownRow }: Known, cut: Cut, firstRow: number): void {
    if (!mask.trail) return;
    const { shape, voltages } = mask.trail;
    const planes = 2 * cut.channels;
    const shift = firstRow - knownRow;
    const end = Math.min(cut.samples, mask.samples - shift);
    voltages.forEach((amplitudes, index) => {
      const gate = gateStep(this.layout, cut.firstGate, firstGate + index);
      if (gate < 0 || gate >= cut.gates) return;
      for (let sample = Math.max(0, -shift); sample < end; sample++) {
        const re = shape[2 * (sample + shift)];
        const im = shape[2 * (sample + shift) + 1];
        for (let plane = 0, at = (gate * cut.samples + sample) * planes; plane < planes; plane += 2, at += 2) {
          cut.voltages[at] -= amplitudes[plane] * re - amplitudes[plane + 1] * im;
          cut.voltages[at + 1] -= amplitudes[plane] * im + amplitudes[plane + 1] * re;
        }
      }
    });
  }
}
