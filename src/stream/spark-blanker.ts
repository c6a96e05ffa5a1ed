import { address, type Arena } from '../dsp/arena.js';
import { BLOCK_ROWS, type BlockLayout } from '../dsp/decode/block.js';
import { clamp } from '../dsp/statistics/least-squares.js';
import { median } from '../dsp/statistics/median.js';
import { noiseQuantile } from '../dsp/statistics/noise-law.js';
import type { GateRings } from './gate-rings.js';

/** Gates that are judged, and blanked, together. */
const GROUP_GATES = 4;
/** Derived: noise is blanked this seldom, even if a group's samples are so correlated that only a quarter count. */
const FALSE_SPARK = { probability: 1e-4, independentShare: 0.25 };
/** Tuned on simulated sparks and trails: a spark has this many times what the pulses before and after it show. */
const OVER_NEIGHBOURS = 1.5;
/** Tuned on simulated sparks: the share of the threshold that holds next to a spark. */
const EDGE_SHARE = 0.4;
/** Tuned on simulated sparks: an outlier lies so many median deviations off, and rounds end once this share stays. */
const CLIPPING = { scatters: 4, settled: 0.9, rounds: 5 };
const PROBES = 256;
/** Limit: the pulses that a spark may last, so that the look ahead stays under a block. */
const RUN_PULSES = { least: 1, most: 12 };
/** A spark, or a few that follow each other, last no longer than this. The chirp of a trail's rise lasts far longer. */
const LONGEST_SPARK_S = 0.005;

/**
 * Blanks what is loud in a pulse or a few, before pulses are averaged: sparks from power lines, and short strokes of
 * lightning. The test is `(x[n] - x[n-1])·(x[n] - x[n+1])`, which is a spark's power, is the noise power on average,
 * and is not raised by anything that changes smoothly, however strong. A spark is replaced from the pulses around it.
 * Sparks in pulses that follow each other spoil that test, so each is followed out to where the pulses agree again.
 */
export class SparkBlanker {
  /** Pulses past a block's own that it needs. */
  readonly lookAhead: number;
  /** The share of the last block's samples that were blanked. */
  share = 0;
  /** Of the last block: its row, and its power over the noise, which is 0 if there was no plain spark. */
  readonly loudest = { row: 0, snr: 0 };
  private readonly groups: number;
  private readonly planes: number;
  /** [pulse][group], from the pulse before `firstPulse` on. */
  private readonly spikes: Float32Array;
  /** The power of one group's change from one pulse to the next. */
  private readonly change: Float32Array;
  private readonly blanked: Uint8Array;
  private readonly blankedInPulse: Uint8Array;
  /** The places in `spikes` from which the noise is measured, and their values. */
  private readonly probed: Uint32Array;
  private readonly probes: Float32Array;
  private readonly deviations: Float32Array;
  /** The test's threshold, and its median and median deviation in noise, over its mean. */
  private readonly threshold: number;
  private readonly noiseMedian: number;
  private readonly noiseScatter: number;
  private readonly marginPulses: number;
  /** The pulses that a spark may last. */
  private readonly longestRun: number;
  private firstPulse = 0;
  /** Whether the last block, or its margins, had a spark. */
  private any = false;

  /** `marginPulses` are the pulses on either side of a block that its margins are filled from. */
  constructor(
    private readonly arena: Arena,
    private readonly rings: GateRings,
    private readonly layout: BlockLayout,
    marginPulses: number,
  ) {
    this.groups = Math.ceil(layout.gates / GROUP_GATES);
    this.longestRun = clamp(Math.ceil(LONGEST_SPARK_S * layout.rowRateHz * layout.pulsesPerRow), RUN_PULSES);
    // A spark is mended from the pulses around its run, which have to be judged too.
    this.marginPulses = marginPulses += this.longestRun + 1;
    this.lookAhead = marginPulses + this.longestRun + 1;
    this.planes = 2 * layout.channels;
    this.blankedInPulse = new Uint8Array(BLOCK_ROWS * layout.pulsesPerRow + 2 * marginPulses);
    this.blanked = new Uint8Array(this.blankedInPulse.length * this.groups);
    this.spikes = arena.floats(this.blanked.length + 2 * this.groups);
    this.change = arena.floats(1);
    // The golden ratio spreads the probes evenly over pulses and gates, whatever their numbers.
    const { length } = this.spikes;
    this.probed = arena.integers(Math.min(PROBES, length));
    this.probed.set(this.probed.map((_, probe) => ((probe * 0.618034) % 1) * length));
    [this.probes, this.deviations] = [arena.floats(PROBES), arena.floats(PROBES)];
    // In noise the test is 1.5 times the mean power of its samples, less half that of as many others.
    const samples = Math.min(GROUP_GATES, layout.gates) * layout.channels;
    const independent = Math.max(FALSE_SPARK.independentShare * samples, 1);
    this.threshold = 1.5 * noiseQuantile(1 - FALSE_SPARK.probability, independent) - 0.5;
    this.noiseMedian = 1 - 0.4 / samples;
    this.noiseScatter = 0.6745 * Math.sqrt(2.5 / samples);
  }

  /** Finds the sparks in the block that starts at a pulse. */
  scan(blockPulse: number): void {
    const { spikes, blanked, blankedInPulse, groups, loudest, marginPulses } = this;
    this.firstPulse = blockPulse - marginPulses;
    const noisePower = this.measure();
    const least = noisePower > 0 ? this.threshold * noisePower : Infinity;
    const ownPulses = blankedInPulse.length - 2 * marginPulses;
    loudest.snr = 0;
    blankedInPulse.fill(0);
    blanked.fill(0);
    for (let pulse = 0; pulse < blankedInPulse.length; pulse++) {
      if (!blankedInPulse[pulse]) {
        const next = this.arena.firstOver(
          spikes,
          (pulse + 1) * groups,
          (blankedInPulse.length - pulse) * groups,
          least,
        );
        pulse = Math.floor(next / groups) - 1;
        if (pulse === blankedInPulse.length) break;
      }
      const own = pulse >= marginPulses && pulse < marginPulses + ownPulses;
      for (let at = pulse * groups; at < (pulse + 1) * groups; at++) {
        const spike = spikes[at + groups];
        if (spike <= EDGE_SHARE * least) continue;
        // A burst reaches into the groups beside it, where less of it shows.
        if (spike <= least && !(at > 0 && blanked[at - 1]) && !(spikes[at + groups + 1] > least)) continue;
        if (!blanked[at] && !this.blankRun(at, least)) continue;
        // Noise reaches the threshold now and then, but never twice that.
        if (!own || spike < 2 * least || spike < loudest.snr * noisePower) continue;
        loudest.snr = spike / noisePower;
        loudest.row = Math.floor((pulse - marginPulses) / this.layout.pulsesPerRow);
      }
    }
    this.any = blankedInPulse.includes(1);
    let count = 0;
    const end = (marginPulses + ownPulses) * groups;
    for (let at = marginPulses * groups; this.any && (at = blanked.indexOf(1, at)) >= 0 && at < end; at++) count++;
    this.share = count / (ownPulses * groups);
  }

  /** Takes the sparks out of the sum, from index `at` on, of some gates in the row that starts at a pulse. */
  repair(sums: Float32Array, at: number, first: number, firstGate: number, gates: number): void {
    for (let pulse = first; this.any && pulse < first + this.layout.pulsesPerRow; pulse++) {
      if (this.blankedInPulse[pulse - this.firstPulse] && this.rings.has(pulse))
        this.repairPulse(sums, at, pulse, firstGate, gates);
    }
  }

  private repairPulse(sums: Float32Array, at: number, pulse: number, firstGate: number, gates: number): void {
    const index = pulse - this.firstPulse;
    const { rings, planes, groups, blanked } = this;
    const { samples } = rings;
    const own = rings.offset(pulse);
    for (let gate = firstGate, end; gate < firstGate + gates; gate = end) {
      end = Math.min(gate - (gate % GROUP_GATES) + GROUP_GATES, firstGate + gates);
      const group = index * groups + Math.floor(gate / GROUP_GATES);
      if (!blanked[group]) continue;
      let back = 1;
      let on = 1;
      while (back < this.longestRun && blanked[group - back * groups]) back++;
      while (on < this.longestRun && blanked[group + on * groups]) on++;
      // Two clean pulses on a side, where there are two, add less noise than one.
      const farBack = blanked[group - (back + 1) * groups] || !rings.has(pulse - back - 1) ? back : back + 1;
      const farOn = blanked[group + (on + 1) * groups] || !rings.has(pulse + on + 1) ? on : on + 1;
      const ofAfter = (back + farBack) / (back + farBack + on + farOn);
      const before = rings.offset(pulse - back);
      const earlier = rings.offset(pulse - farBack);
      const after = rings.offset(pulse + on);
      const later = rings.offset(pulse + farOn);
      for (let value = gate * planes; value < end * planes; value++) {
        const from = (samples[before + value] + samples[earlier + value]) / 2;
        const smooth = from + ofAfter * ((samples[after + value] + samples[later + value]) / 2 - from);
        sums[at + value - firstGate * planes] += smooth - samples[own + value];
      }
    }
  }

  /** Blanks the pulses of the spark that a spike is in, and returns whether it is a spark. */
  private blankRun(at: number, least: number): boolean {
    const { spikes, groups, longestRun } = this;
    let before = this.loudPulses(at, -1, least);
    let after = this.loudPulses(at, 1, least);
    if (before + after >= longestRun) {
      // The gates hold a strong echo too, so only a spark in one pulse can be told.
      const beside = Math.max(Math.abs(spikes[at]), Math.abs(spikes[at + 2 * groups]));
      if (!(spikes[at + groups] > OVER_NEIGHBOURS * beside)) return false;
      before = after = 0;
    }
    const index = Math.floor(at / groups);
    const last = Math.min(after, this.blankedInPulse.length - 1 - index);
    for (let step = -Math.min(before, index); step <= last; step++) {
      this.blanked[at + step * groups] = this.blankedInPulse[index + step] = 1;
    }
    return true;
  }

  /** How many pulses lie between a spike and the first two, on one side, that differ by no more than noise. */
  private loudPulses(at: number, side: number, least: number): number {
    const { rings, groups, planes, longestRun, change } = this;
    const pulse = this.firstPulse + Math.floor(at / groups);
    const first = (at % groups) * GROUP_GATES * planes;
    const end = Math.min(first + GROUP_GATES * planes, this.layout.gates * planes);
    for (let count = 0; count < longestRun && rings.has(pulse + (count + 2) * side); count++) {
      const far = pulse + (count + 2) * side;
      rings.spikes(address(change), far, far - side, far, end - first, first, end);
      if (change[0] < least) return count;
    }
    return longestRun;
  }

  /** Fills `spikes`, with 0 where a pulse or its neighbour is missing, and returns the noise power in them. */
  private measure(): number {
    const { rings, spikes, groups, planes, probes } = this;
    const { kernels } = this.arena;
    const pulses = spikes.length / groups;
    for (let done = 0; done < pulses;) {
      const pulse = this.firstPulse - 1 + done;
      const out = address(spikes, done * groups);
      const run = rings.spikesOfRun(out, pulse, pulses - done, GROUP_GATES * planes);
      if (run === 0 && rings.present(pulse - 1, 3) < 3) spikes.fill(0, done * groups, (done + 1) * groups);
      else if (run === 0) rings.spikes(out, pulse - 1, pulse, pulse + 1, GROUP_GATES * planes);
      done += run || 1;
    }
    const count = kernels.pickNonZero(address(probes), address(spikes), address(this.probed), this.probed.length);
    if (8 * count < this.probed.length) return NaN;
    return this.noiseIn(count);
  }

  /** Sparks and the pulses beside them may be most of the probes, so the outliers are dropped in turns. */
  private noiseIn(count: number): number {
    const { probes, deviations } = this;
    const { kernels } = this.arena;
    for (let round = 1; ; round++) {
      const middle = median(probes, count);
      kernels.distances(address(deviations), address(probes), count, middle);
      // A carrier lowers the test in all gates, but not its scatter.
      const noisePower = Math.max(middle / this.noiseMedian, median(deviations, count) / this.noiseScatter);
      const reach = CLIPPING.scatters * this.noiseScatter * noisePower;
      const kept = kernels.keepWithin(address(probes), count, middle, reach);
      if (round === CLIPPING.rounds || kept > CLIPPING.settled * count) return noisePower;
      count = kept;
    }
  }
}
