import type { Arena } from '../arena.js';
import { MANY_GATES, liveListeners, type BlockLayout } from '../decode/block.js';
import { DopplerFilters, ONSET_VALUES } from './doppler-filters.js';
import type { FilterShape } from './filter-shapes.js';
import { beamNoise, medianScatter, quantileByChannels } from '../statistics/noise-law.js';
import type { Noise } from '../statistics/noise-tracker.js';
import type { RowRing } from './row-ring.js';
import { median } from '../statistics/median.js';

/** Tuned on simulated skies: an onset is this many times what its filter held just before, less the noise. Tails are not. */
const ONSET_RISE = 2;
/** Tuned on simulated skies: no rise is told from a window that gaps left less than this share of its gain. */
const LEAST_EARLIER_GAIN = 0.4;
/** Tuned on simulated gaps: a window with less than this share of its gain lies in a gap, and has no onset. */
const LEAST_GAIN = 0.15;
/** Tuned on simulated skies: a filter's threshold follows its median over gates from this many deviations up. */
const COMMON_RISE = 3;
/** Derived: fluctuating clutter passes this many times its mean energy in one look out of 20,000. */
const CREST_OVER_MEAN = 10;
/** Tuned on simulated layers: a spell of clutter goes on through a pause this long. */
const CLUTTER_PAUSE_S = 10;
/**
 * Tuned on simulated sending arrays: the sum over their many channels holds far more noise than the plane wave that the
 * fit finds. So this many times the candidates are fitted, which gains a twentieth more echoes.
 */
const FAINT_CANDIDATES = 20;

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
  /** For each gate, the first and the last row of the spell in which lasting clutter has raised its threshold. */
  private readonly clutterSpells: { first: Float64Array; last: Float64Array };
  private readonly filters: DopplerFilters[];
  private readonly nextRows: number[];
  /** By the number of working channels. */
  private readonly thresholds: number[];
  private readonly plainThresholds: number[];
  private readonly noiseMedians: number[];
  private readonly commonRises: Float32Array;
  private readonly ranked: Float32Array;

  constructor(
    arena: Arena,
    private readonly layout: BlockLayout,
    private readonly ring: RowRing,
    private readonly noise: Noise & { quietGates: Uint8Array },
    shapes: readonly FilterShape[],
    falseAlarmsPerHour: number,
    private readonly onOnset: (onset: Onset) => void,
  ) {
    this.filters = shapes.map((shape) => new DopplerFilters(arena, layout, ring, shape));
    this.nextRows = shapes.map(() => 0);
    // Each output counts as a trial of its own. Neighbours overlap, so the true rate is somewhat lower.
    const trialsPerRow = this.filters.reduce(
      (sum, { bins, halfGates, shape }) => sum + (bins * halfGates) / shape.hop,
      0,
    );
    const falseAlarm = Math.max(falseAlarmsPerHour / (3600 * layout.rowRateHz * trialsPerRow), 1e-15);
    const summed = (levels: number[]): number[] => levels.map((level, live) => level * Math.max(live, 1));
    const thresholdsAt = (rate: number): number[] =>
      summed(quantileByChannels(1 - Math.min(rate, 0.5), layout.channels));
    this.plainThresholds = thresholdsAt(falseAlarm);
    this.thresholds =
      layout.channels > layout.listeners ? thresholdsAt(FAINT_CANDIDATES * falseAlarm) : this.plainThresholds;
    this.noiseMedians = summed(quantileByChannels(0.5, layout.channels));
    this.commonRises = new Float32Array(Math.max(...this.filters.map(({ bins }) => bins / 2)));
    this.clutterSpells = { first: new Float64Array(layout.gates), last: new Float64Array(layout.gates) };
    this.ranked = new Float32Array(layout.wholeGates);
  }

  /** The energy that a filter must find. */
  get threshold(): number {
    return this.thresholds[this.noise.liveChannels];
  }

  /** Whether an onset passed only because the link has several senders. Noise raises more of those than were asked for. */
  isFaint({ energy }: Onset): boolean {
    return energy <= this.plainThresholds[this.noise.liveChannels];
  }

  get longestDecayRows(): number {
    return this.filters[this.filters.length - 1].shape.decayRows;
  }

  /** The row since which a gate has been cluttered, or infinity if it is not at this row. */
  clutteredSince(gate: number, row: number): number {
    const { first, last } = this.clutterSpells;
    return row - last[gate] < CLUTTER_PAUSE_S * this.layout.rowRateHz ? first[gate] : Infinity;
  }

  /** The most that lasting clutter in a gate adds, now and then, to the filter that found an onset. */
  crestEnergy({ shape, cyclesPerRow }: Onset, gate: number): number {
    const filters = this.filters.find((each) => each.shape === shape)!;
    const bin = Math.round(cyclesPerRow * filters.bins);
    return CREST_OVER_MEAN * filters.clutterEnergy(2 * gate, bin, this.noise.liveChannels);
  }

  /** Runs every window that the ring now holds whole. */
  scan(): void {
    const { ring } = this;
    for (let index = 0; index < this.filters.length; index++) {
      const filters = this.filters[index];
      filters.listenTo(this.noise, this.threshold);
      for (; this.nextRows[index] + filters.shape.length <= ring.head; this.nextRows[index] += filters.shape.hop) {
        filters.run(this.nextRows[index]);
        this.search(filters, this.nextRows[index]);
      }
    }
  }

  /** The windows lie on a grid that is fixed in Unix time, in which the ring's row 0 is `origin`. */
  reset(origin: number): void {
    for (const filters of this.filters) filters.reset();
    this.filters.forEach(
      ({ shape: { hop } }, index) => (this.nextRows[index] = Math.ceil(origin / hop) * hop - origin),
    );
    this.clutterSpells.last.fill(-Infinity);
  }

  private search(filters: DopplerFilters, row: number): void {
    const { threshold } = this;
    const { bins, onsets, shape } = filters;
    const earlierGain = filters.gain(filters.windowsBack) / filters.gain(0);
    if (!(earlierGain > LEAST_EARLIER_GAIN && filters.gain(0) > LEAST_GAIN)) return;
    const end = ONSET_VALUES * filters.findOnsets(ONSET_RISE / Math.min(earlierGain, 1));
    if (end > 0) this.commonRises.fill(0);
    for (let at = 0; at < end;) {
      const halfGate = onsets[at] | 0;
      let best = -1;
      let energy = threshold;
      for (; at < end && onsets[at] === halfGate; at += ONSET_VALUES) {
        const bin = onsets[at + 1] | 0;
        const output = onsets[at + 2];
        if (output <= energy) continue;
        const clutter = filters.clutterEnergy(halfGate, bin, this.noise.liveChannels);
        if (clutter > 0) this.noteClutter(halfGate >> 1, row);
        if (output <= threshold + CREST_OVER_MEAN * clutter) continue;
        best = bin;
        energy = output;
      }
      if (best < 0 || energy <= threshold * this.commonRise(filters, best)) continue;
      this.onOnset({ row, gate: halfGate / 2, cyclesPerRow: best / bins - Math.round(best / bins), shape, energy });
    }
  }

  private noteClutter(gate: number, row: number): void {
    this.clutterSpells.first[gate] = Math.min(this.clutteredSince(gate, row), row);
    this.clutterSpells.last[gate] = row;
  }

  /** Interference that the cancellers left shows as a rise of one Doppler bin in most gates that hold no layer. */
  private commonRise(filters: DopplerFilters, bin: number): number {
    const { ranked, commonRises } = this;
    if (this.layout.wholeGates < MANY_GATES) return 1;
    if (bin & 1) return Math.max(this.commonRise(filters, bin - 1), this.commonRise(filters, (bin + 1) % filters.bins));
    if (commonRises[bin >> 1] === 0) {
      const quiet = filters.acrossGates(bin, this.noise.quietGates, ranked);
      const { liveChannels } = this.noise;
      const listeners = liveListeners(this.layout, liveChannels);
      const excess = median(ranked, quiet) / this.noiseMedians[liveChannels] - 1;
      commonRises[bin >> 1] = excess > COMMON_RISE * medianScatter(listeners, quiet) ? beamNoise(excess, listeners) : 1;
    }
    return commonRises[bin >> 1];
  }
}
