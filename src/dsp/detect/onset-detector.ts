import type { Arena } from '../arena.js';
import { MANY_GATES, type BlockLayout } from '../decode/block.js';
import { DopplerFilters, type FilterShape } from './doppler-filters.js';
import { beamNoise, medianScatter, quantileByChannels } from '../statistics/noise-law.js';
import type { NoiseTracker } from '../statistics/noise-tracker.js';
import type { RowRing } from './row-ring.js';
import { median } from '../statistics/median.js';

/**
 * Derived: a filter whose decay time is off by a factor r keeps 4r / (1 + r)² of an echo's energy. These steps keep
 * about 85 % or more, from 20 ms to half a second on a usual link. The middle one is cut short because that halves the
 * bank's cost and loses under 1 % of the echoes. Hops are at most half a decay time.
 */
export const FILTER_SHAPES: readonly FilterShape[] = [
  { length: 8, decayRows: 4, hop: 2 },
  { length: 16, decayRows: 14, hop: 4 },
  { length: 64, decayRows: 36, hop: 16 },
];

/** Tuned on simulated skies: an onset is this many times what its filter held just before. Tails are not. */
const ONSET_RISE = 2;
/** Tuned on simulated skies: no rise is told from a window that gaps left less than this share of its gain. */
const LEAST_EARLIER_GAIN = 0.4;
/** Tuned on simulated skies: a filter's threshold follows its median over gates from this many deviations up. */
const COMMON_RISE = 3;

/** A window in which a filter passed the threshold. */
export interface Onset {
  row: number;
  gate: number;
  cyclesPerRow: number;
  shape: FilterShape;
  /** Over the noise, summed over the channels. */
  energy: number;
}

/** The matched detector: a bank of filters over Doppler, decay time and half gates, with a set false-alarm rate. */
export class OnsetDetector {
  private readonly filters: DopplerFilters[];
  private readonly nextRows: number[];
  /** By the number of working channels. */
  private readonly thresholds: number[];
  private readonly noiseMedians: number[];
  private readonly commonRises: Float32Array;
  private readonly ranked: Float32Array;

  constructor(
    arena: Arena,
    private readonly layout: BlockLayout,
    private readonly noise: NoiseTracker,
    falseAlarmsPerHour: number,
    private readonly onOnset: (onset: Onset) => void,
  ) {
    this.filters = FILTER_SHAPES.map((shape) => new DopplerFilters(arena, layout, shape));
    this.nextRows = FILTER_SHAPES.map(() => 0);
    // Each output counts as a trial of its own. Neighbours overlap, so the true rate is somewhat lower.
    const trialsPerRow = this.filters.reduce(
      (sum, { bins, halfGates, shape }) => sum + (bins * halfGates) / shape.hop,
      0,
    );
    const falseAlarm = Math.max(falseAlarmsPerHour / (3600 * layout.rowRateHz * trialsPerRow), 1e-15);
    const summed = (levels: number[]): number[] => levels.map((level, live) => level * Math.max(live, 1));
    this.thresholds = summed(quantileByChannels(1 - Math.min(falseAlarm, 0.5), layout.channels));
    this.noiseMedians = summed(quantileByChannels(0.5, layout.channels));
    this.commonRises = new Float32Array(Math.max(...this.filters.map(({ bins }) => bins)));
    this.ranked = new Float32Array(layout.wholeGates);
  }

  /** The energy that a filter must find. */
  get threshold(): number {
    return this.thresholds[this.noise.liveChannels];
  }

  /** Runs every window that the ring now holds whole. */
  scan(ring: RowRing): void {
    for (let index = 0; index < this.filters.length; index++) {
      const filters = this.filters[index];
      for (; this.nextRows[index] + filters.shape.length <= ring.head; this.nextRows[index] += filters.shape.hop) {
        filters.run(ring, this.nextRows[index], this.noise);
        this.search(filters, this.nextRows[index]);
      }
    }
  }

  reset(): void {
    for (const filters of this.filters) filters.reset();
    this.nextRows.fill(0);
  }

  private search(filters: DopplerFilters, row: number): void {
    const { threshold } = this;
    const { bins, halfGates, shape } = filters;
    const earlierGain = filters.gain(filters.windowsBack) / filters.gain(0);
    if (!(earlierGain > LEAST_EARLIER_GAIN)) return;
    const leastRise = ONSET_RISE / Math.min(earlierGain, 1);
    let searched = false;
    for (let halfGate = 0; halfGate < halfGates; halfGate++) {
      if (!(filters.peak(halfGate) > threshold)) continue;
      if (!searched) this.commonRises.fill(0);
      searched = true;
      let best = -1;
      let energy = threshold;
      for (let bin = 0; bin < bins; bin++) {
        const output = filters.output(0, halfGate, bin);
        if (output <= energy || !isOnset(filters, halfGate, bin, leastRise)) continue;
        best = bin;
        energy = output;
      }
      if (best < 0 || energy <= threshold * this.commonRise(filters, best)) continue;
      this.onOnset({ row, gate: halfGate / 2, cyclesPerRow: best / bins - Math.round(best / bins), shape, energy });
    }
  }

  /** Interference that the cancellers left shows as a rise of one Doppler bin in most gates. */
  private commonRise(filters: DopplerFilters, bin: number): number {
    const { ranked, commonRises } = this;
    if (this.layout.wholeGates < MANY_GATES) return 1;
    if (commonRises[bin] === 0) {
      for (let gate = 0; gate < ranked.length; gate++) ranked[gate] = filters.output(0, 2 * gate, bin);
      const { liveChannels } = this.noise;
      const excess = median(ranked) / this.noiseMedians[liveChannels] - 1;
      commonRises[bin] =
        excess > COMMON_RISE * medianScatter(liveChannels, ranked.length) ? beamNoise(excess, liveChannels) : 1;
    }
    return commonRises[bin];
  }
}

/** A peak in range and Doppler that was not there a window earlier. */
function isOnset(filters: DopplerFilters, halfGate: number, bin: number, leastRise: number): boolean {
  const output = filters.output(0, halfGate, bin);
  for (let side = -1; side <= 1; side += 2) {
    if (filters.output(0, halfGate + side, bin) > output || filters.output(0, halfGate, bin + side) > output)
      return false;
  }
  for (let near = bin - 1; near <= bin + 1; near++) {
    if (leastRise * filters.output(filters.windowsBack, halfGate, near) > output) return false;
  }
  return true;
}
