import type { CableFault, ChannelState } from '../../radar/signal-status.js';
import type { Link } from '../../radar/station.js';
import { BLOCK_ROWS, MANY_GATES, PROBES_PER_ROW, blocksIn, type Block, type BlockLayout } from '../decode/block.js';
import { codeResponse, mainLobe } from '../decode/code.js';
import { LEAST_FILTER_CORRELATION, RangeResponse, filterWidthGates } from '../decode/range-response.js';
import { median } from './median.js';
import { SlidingMedian } from './sliding-median.js';

/** Derived: with 8 gates probed in each row, this window holds 6,000 samples, which give the noise to 2.5 %. */
const WINDOW_S = 6;
/** Derived: noise keeps a stretch's power within this factor of the usual; beyond it, there is a target or a gap. */
const QUIET_STRETCH = 1.3;
/** Derived: so many pairs of gates beside each probe, which are one vector's, give their correlation to 0.005 on five channels. */
const PAIRS_PER_STRETCH = 4;
/** Derived: noise is this far over its median once in 4,000 samples, so what is louder is left out as a target. */
const LOUD_OVER_MEDIAN = 12;
/** Tuned on simulated lightning: noise that rises this much, for longer than a flash, is believed at once. */
const NOISE_STEP = { rise: 1.4, lastingS: 0.6 };
/** Tuned on simulated skies: a channel 25 dB under the others has lost its antenna or its amplifier. */
const DEAD_SHARE = 0.003;
/** Limit: the range fit divides by one minus the correlation. */
const MOST_CORRELATION = 0.9;

/** The noise of the rows that are being worked on. */
export interface Noise {
  /** For each channel, of one row; 0 if the channel is out of use. */
  readonly power: Float64Array;
  readonly liveChannels: number;
  /** The correlation of the noise in neighbouring gates, from the code or from the receiver's filter. */
  readonly gateCorrelation: number;
}

/** Each channel's noise power after integration and decoding, as a running median of block medians. */
export class NoiseTracker implements Noise {
  readonly power: Float64Array;
  /** The same for each of the receiver's own channels, also for those that are out of use. */
  readonly measuredPower: Float64Array;
  readonly states: ChannelState[];
  liveChannels = 0;
  gateCorrelation: number;
  /** What that correlation says of the receiver's filter. */
  response: RangeResponse;
  private readonly mainLobe: number[];
  private readonly codeResponse: number[];
  private readonly windows: SlidingMedian[];
  private readonly correlations: SlidingMedian;
  private readonly stretches = new Float32Array(BLOCK_ROWS * PROBES_PER_ROW);
  private readonly loudBlocks: Uint32Array;
  private readonly ranked: Float64Array;

  constructor(
    private readonly layout: BlockLayout,
    link: Link,
  ) {
    const blocks = blocksIn(layout, WINDOW_S);
    this.power = new Float64Array(layout.channels);
    this.measuredPower = new Float64Array(layout.listeners);
    this.loudBlocks = new Uint32Array(layout.listeners);
    this.ranked = new Float64Array(layout.channels);
    this.states = new Array<ChannelState>(layout.listeners).fill('ok');
    this.windows = this.states.map(() => new SlidingMedian(blocks));
    this.correlations = new SlidingMedian(blocks);
    this.codeResponse = codeResponse(link);
    this.mainLobe = mainLobe(link);
    this.response = new RangeResponse(0, this.mainLobe);
    this.gateCorrelation = this.codeResponse[1] ?? 0;
  }

  /** `saturated` and `faults` name the listeners that are to be left out whatever their noise is. */
  update(block: Block, saturated: Uint8Array, faults: readonly (CableFault | undefined)[] = []): void {
    const manyGates = this.layout.wholeGates >= MANY_GATES;
    let sounding = 0;
    for (let channel = 0; channel < this.layout.listeners; channel++) {
      const latest = this.blockPower(block, channel);
      this.windows[channel].add(latest);
      const usual = this.windows[channel].value;
      this.loudBlocks[channel] = latest > NOISE_STEP.rise * usual ? this.loudBlocks[channel] + 1 : 0;
      const louder = this.loudBlocks[channel] * BLOCK_ROWS > NOISE_STEP.lastingS * this.layout.rowRateHz;
      const stepped = manyGates && (louder || latest < DEAD_SHARE * usual);
      if (!Number.isNaN(usual)) this.measuredPower[channel] = stepped ? latest : usual;
      if (this.measuredPower[channel] > 0) this.ranked[sounding++] = this.measuredPower[channel];
    }

    const least = DEAD_SHARE * median(this.ranked, sounding);
    this.liveChannels = 0;
    for (let channel = 0; channel < this.layout.listeners; channel++) {
      const heard = this.measuredPower[channel] > least;
      const state = saturated[channel] ? 'saturated' : heard ? (faults[channel] ?? 'ok') : 'dead';
      this.states[channel] = state;
      // A listener has the same noise whichever sender's code it is decoded with.
      for (let pair = channel; pair < this.power.length; pair += this.states.length) {
        this.power[pair] = state === 'ok' ? this.measuredPower[channel] : 0;
        if (state === 'ok') this.liveChannels++;
      }
    }

    this.correlations.add(manyGates ? this.blockCorrelation(block) : NaN);
    const ofCode = this.codeResponse[1] ?? 0;
    const believed =
      Math.abs(this.correlations.value - ofCode) > LEAST_FILTER_CORRELATION ? this.correlations.value : ofCode;
    this.gateCorrelation = Math.max(-MOST_CORRELATION, Math.min(MOST_CORRELATION, believed));
    const filterGates = believed > ofCode ? filterWidthGates(this.gateCorrelation, this.codeResponse) : 0;
    if (filterGates !== this.response.filterGates) this.response = new RangeResponse(filterGates, this.mainLobe);
  }

  reset(): void {
    for (const window of this.windows) window.reset();
    this.correlations.reset();
    this.loudBlocks.fill(0);
  }

  /** `median |s|² / ln 2` (thesis, equation 2). */
  private blockPower(block: Block, channel: number): number {
    const count = block.probePowers(channel);
    const rough = median(block.probes, count);
    const quiet = block.keepProbesUnder(LOUD_OVER_MEDIAN * rough, count);
    return (quiet < count ? median(block.probes, quiet) : rough) / Math.LN2;
  }

  /** The median over stretches of range: a receiver's filter correlates all gates alike, and a target only its own. */
  private blockCorrelation(block: Block): number {
    const { channels, listeners, wholeGates } = this.layout;
    // Each listener and each sender's code is probed, but not every pair of them.
    const senders = channels / listeners;
    const step = Math.max(Math.floor((wholeGates - 1) / PROBES_PER_ROW), PAIRS_PER_STRETCH);
    let stretches = 0;
    for (let gate = 0; gate + step < wholeGates; gate += step) {
      const sums = block.neighbourSums.fill(0);
      let pairs = 0;
      for (let probe = 0; probe < Math.max(listeners, senders); probe++) {
        const channel = (probe % senders) * listeners + (probe % listeners);
        if (!(this.power[channel] > 0)) continue;
        block.addNeighbours(channel, gate + (probe % (step + 1 - PAIRS_PER_STRETCH)), 1 / this.power[channel]);
        pairs += 2 * BLOCK_ROWS * PAIRS_PER_STRETCH;
      }
      const overNoise = sums[1] / pairs;
      if (overNoise > 1 / QUIET_STRETCH && overNoise < QUIET_STRETCH)
        this.stretches[stretches++] = (2 * sums[0]) / sums[1];
    }
    return median(this.stretches, stretches);
  }
}
