import FFT from 'fft.js';
import type { Chips } from '../../radar/waveform.js';
import { address, type Arena } from '../arena.js';
import { bitReversed, fourierTables } from '../fourier-tables.js';

/** Derived: the kernels transform this many periods at once, one in each lane of a vector. */
export const BATCH_PERIODS = 4;

/** Periods of a continuous wave as [period][listener][I, Q][stride]. */
export interface Periods {
  samples: Float32Array;
  listeners: number;
  /** The samples in a period, and that rounded up for the kernels. */
  length: number;
  stride: number;
}

/** Cutting the code into segments lets a transform be little longer than the gates that are wanted. */
function cheapestPlan(length: number, gates: number, senders: number): { points: number; segments: number } {
  const plans = [1, 2, 3, 4].map((step) => {
    const points = 2 ** (Math.max(Math.floor(Math.log2(gates)), 3) + step);
    const segments = Math.ceil(length / (points - gates + 1));
    return { points, segments, cost: points * ((segments + senders) * Math.log2(points) + 2 * segments * senders) };
  });
  return plans.reduce((best, plan) => (plan.cost < best.cost ? plan : best));
}

/** The matched filter of a continuous wave: each period's circular correlation with each code, over the first gates. */
export class PeriodCorrelator {
  /** [period][gate][sender][listener][I, Q] */
  readonly decoded: Float32Array;
  /** Of each gate, summed over the periods and the channels. */
  readonly energies: Float32Array;
  private readonly codeSpectra: Float32Array[];
  private readonly spectra: Float32Array;
  private readonly work: Float32Array;
  private readonly tables: { twiddles: number; order: number };
  private readonly shape: Uint32Array;

  constructor(
    private readonly arena: Arena,
    private readonly periods: Periods,
    codes: readonly Chips[],
    private readonly gates: number,
  ) {
    const { listeners, length, stride } = periods;
    const { points, segments } = cheapestPlan(length, gates, codes.length);
    const hop = Math.ceil(length / segments);
    this.decoded = arena.floats(BATCH_PERIODS * gates * codes.length * listeners * 2);
    this.energies = arena.floats(gates);
    this.spectra = arena.floats(2 * BATCH_PERIODS * points * segments);
    this.work = arena.floats(2 * BATCH_PERIODS * points);
    this.shape = arena.integers(6);
    this.shape.set([points, segments, hop, length, stride, 2 * listeners * stride]);
    this.tables = fourierTables(arena, points, 8 * BATCH_PERIODS);
    const reversed = Array.from({ length: points }, (_, point) => bitReversed(point, points));

    const fft = new FFT(points);
    const [padded, spectrum] = [new Float64Array(2 * points), new Float64Array(2 * points)];
    this.codeSpectra = codes.map(({ re, im }) => {
      const spectra = arena.floats(2 * points * segments);
      for (let segment = 0; segment < segments; segment++) {
        padded.fill(0);
        for (let chip = segment * hop, to = 0; chip < Math.min((segment + 1) * hop, length); chip++, to += 2) {
          padded.set([re[chip] / points, im[chip] / points], to);
        }
        fft.transform(spectrum, padded);
        reversed.forEach((bin, at) =>
          spectra.set(spectrum.subarray(2 * bin, 2 * bin + 2), 2 * (segment * points + at)),
        );
      }
      return spectra;
    });
  }

  decode(): void {
    const { kernels } = this.arena;
    const { samples, listeners, stride } = this.periods;
    const { codeSpectra, gates } = this;
    const spectra = address(this.spectra);
    const work = address(this.work);
    const { twiddles, order } = this.tables;
    const shape = address(this.shape);
    this.energies.fill(0);
    for (let listener = 0; listener < listeners; listener++) {
      kernels.periodSpectra(spectra, address(samples, 2 * listener * stride), twiddles, shape);
      for (let sender = 0; sender < codeSpectra.length; sender++) {
        kernels.correlateSpectra(work, spectra, address(codeSpectra[sender]), order, twiddles, shape);
        const out = address(this.decoded, 2 * (sender * listeners + listener));
        kernels.storeGates(out, address(this.energies), work, order, gates, codeSpectra.length * listeners);
      }
    }
  }
}
