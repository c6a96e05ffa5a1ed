import { address, type Arena } from '../dsp/arena.js';
import { BLOCK_ROWS, type BlockLayout } from '../dsp/decode/block.js';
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
const PROBES = 256;

/**
 * Blanks what is loud in one pulse alone, before pulses are averaged: sparks from power lines, and short strokes of
 * lightning. The test is `(x[n] - x[n-1])·(x[n] - x[n+1])`, which is a spark's power, is the noise power on average,
 * and is not raised by anything that changes smoothly, however strong. A spark is replaced by its neighbours' mean.
 */
export class SparkBlanker {
  /** Pulses past a block that it needs. */
  static readonly lookAhead = 2;

  /** The share of the last block's samples that were blanked. */
  share = 0;
  /** Of the last block: its row, and its power over the noise, which is 0 if there was no plain spark. */
  readonly loudest = { row: 0, snr: 0 };
  private readonly groups: number;
  private readonly planes: number;
  /** [pulse][group], from the pulse before `firstPulse` on. */
  private readonly spikes: Float32Array;
  private readonly blanked: Uint8Array;
  private readonly blankedInPulse: Uint8Array;
  private readonly probes = new Float32Array(PROBES);
  /** The test's threshold, and its median and median deviation in noise, over its mean. */
  private readonly threshold: number;
  private readonly noiseMedian: number;
  private readonly noiseScatter: number;
  private firstPulse = 0;

  /** `marginPulses` are the pulses on either side of a block that its margins are filled from. */
  constructor(
    private readonly arena: Arena,
    private readonly rings: GateRings,
    private readonly layout: BlockLayout,
    private readonly marginPulses: number,
  ) {
    this.groups = Math.ceil(layout.gates / GROUP_GATES);
    this.planes = 2 * layout.channels;
    this.blankedInPulse = new Uint8Array(BLOCK_ROWS * layout.pulsesPerRow + 2 * marginPulses);
    this.blanked = new Uint8Array(this.blankedInPulse.length * this.groups);
    this.spikes = arena.floats(this.blanked.length + 2 * this.groups);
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
    let count = 0;
    loudest.snr = 0;
    blankedInPulse.fill(0);
    blanked.fill(0);
    for (let at = 0; at < blanked.length; at++) {
      const spike = spikes[at + groups];
      if (spike <= EDGE_SHARE * least) continue;
      // A burst reaches into the groups beside it, where less of it shows.
      if (spike <= least && !(blanked[at - 1] || (spikes[at + groups + 1] > least && this.standsAlone(at + 1))))
        continue;
      if (!this.standsAlone(at)) continue;
      const pulse = Math.floor(at / groups);
      blanked[at] = blankedInPulse[pulse] = 1;
      if (pulse < marginPulses || pulse >= marginPulses + ownPulses) continue;
      count++;
      // Noise reaches the threshold now and then, but never twice that.
      if (spike < 2 * least || spike < loudest.snr * noisePower) continue;
      loudest.snr = spike / noisePower;
      loudest.row = Math.floor((pulse - marginPulses) / this.layout.pulsesPerRow);
    }
    this.share = count / (ownPulses * groups);
  }

  /** Takes a pulse's sparks out of a sum, from index `at` on, to which some of its gates have been added. */
  repair(sums: Float32Array, at: number, pulse: number, firstGate: number, gates: number): void {
    const index = pulse - this.firstPulse;
    if (!this.blankedInPulse[index]) return;
    const { rings, planes } = this;
    const { samples } = rings;
    const before = rings.offset(pulse - 1);
    const own = rings.offset(pulse);
    const after = rings.offset(pulse + 1);
    for (let gate = firstGate; gate < firstGate + gates; gate++) {
      if (!this.blanked[index * this.groups + Math.floor(gate / GROUP_GATES)]) continue;
      for (let value = gate * planes; value < (gate + 1) * planes; value++) {
        const smooth = (samples[before + value] + samples[after + value]) / 2;
        sums[at + value - firstGate * planes] += smooth - samples[own + value];
      }
    }
  }

  private standsAlone(at: number): boolean {
    const { spikes, groups } = this;
    return spikes[at + groups] > OVER_NEIGHBOURS * Math.max(Math.abs(spikes[at]), Math.abs(spikes[at + 2 * groups]));
  }

  /** Fills `spikes`, with 0 where a pulse or its neighbour is missing, and returns the noise power in them. */
  private measure(): number {
    const { rings, spikes, groups, planes, probes } = this;
    const { kernels } = this.arena;
    const groupValues = GROUP_GATES * planes;
    const values = this.layout.gates * planes;
    const kernel = rings.samples instanceof Int16Array ? kernels.spikesInt16 : kernels.spikesFloat32;
    for (let at = 0, pulse = this.firstPulse - 1; at < spikes.length; at += groups, pulse++) {
      if (rings.has(pulse - 1) && rings.has(pulse) && rings.has(pulse + 1)) {
        const out = address(spikes, at);
        kernel(out, rings.address(pulse - 1), rings.address(pulse), rings.address(pulse + 1), groupValues, values);
      } else spikes.fill(0, at, at + groups);
    }
    // The golden ratio spreads the probes evenly over pulses and gates, whatever their numbers.
    let count = 0;
    for (let probe = 0; probe < Math.min(PROBES, spikes.length); probe++) {
      const spike = spikes[Math.floor(((probe * 0.618034) % 1) * spikes.length)];
      if (spike !== 0) probes[count++] = spike;
    }
    if (8 * count < Math.min(PROBES, spikes.length)) return NaN;
    // A carrier lowers the test in all gates, but not its scatter.
    const middle = median(probes, count);
    for (let probe = 0; probe < count; probe++) probes[probe] = Math.abs(probes[probe] - middle);
    return Math.max(middle / this.noiseMedian, median(probes, count) / this.noiseScatter);
  }
}
