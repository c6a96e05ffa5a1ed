import { address, roundUp, type Arena } from '../arena.js';
import { BLOCK_ROWS, MANY_GATES, blocksIn, type Block, type BlockLayout } from '../decode/block.js';
import { cell, colouringOf, whiteningOf, type Matrix } from '../statistics/covariance.js';
import { lowerThird, median } from '../statistics/median.js';
import type { Noise, NoiseTracker } from '../statistics/noise-tracker.js';

/** Derived: on a usual link this holds 40,000 samples, which give each correlation to 0.5 %. */
const WINDOW_S = 2;
/** Derived: even noise from one direction leaves 99 gates in 100 under this many times the lower third of them. */
const QUIET_GATE = 1 + 3.4 / Math.sqrt(BLOCK_ROWS);
/** Tuned on simulated lightning: a block this far over the window's median holds a flash, and not the lasting noise. */
const QUIET_BLOCK = 1.1;
/** Tuned on simulated lightning: few flashes are loud in this many blocks running. */
const SWELL_BLOCKS = 2;
/** Limit: a channel that has just come back counts with this share of its noise, and none is whitened by over 40 dB. */
const LEAST = { ownShare: 0.5, independentShare: 1e-4 };

/**
 * Makes the noise of the channels independent and of power 1. Noise from one direction, such as a radio source or a
 * distant transmitter, is correlated between the antennas; whitening it amounts to a null in that direction.
 * The covariance is that of the quiet gates in the last seconds. With few gates, the channels are only scaled.
 */
export class ChannelWhitener implements Noise {
  /** Of the whitened rows: 1, or 0 for a channel that is out of use. */
  readonly power: Float64Array;
  /** Of the listeners in one row before whitening, and its Cholesky factor, which undoes the whitening. */
  readonly covariance: Matrix;
  readonly colouring: Matrix;
  /** For each of the first gates, 1 if it held no more than most gates in the last block that could tell. */
  readonly quietGates: Uint8Array;
  private readonly whitening: Matrix;
  private readonly factors: Float32Array;
  /** [pair][re, im][column] */
  private readonly products: Float32Array;
  /** `quietGates` by column, and the sums of `products` over those. */
  private readonly quietColumns: Float32Array;
  private readonly sums: Float32Array;
  private readonly rowWeights: Float32Array;
  private readonly gatePowers: Float32Array;
  private readonly ranked: Float32Array;
  /** Each block's covariance, and its power over the noise: NaN if it has none. */
  private readonly history: Matrix[];
  private readonly blockPowers: Float64Array;
  private blocks = 0;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
    private readonly noise: NoiseTracker,
  ) {
    const { listeners: channels, stride, wholeGates } = layout;
    const matrix = (): Matrix => new Float64Array(2 * channels ** 2);
    this.power = new Float64Array(layout.channels);
    [this.covariance, this.colouring, this.whitening] = [matrix(), matrix(), matrix()];
    this.factors = arena.floats(2 * channels ** 2);
    this.products = arena.floats(channels * (channels + 1) * stride);
    this.quietColumns = arena.floats(roundUp(stride, 8));
    this.sums = arena.floats(channels * (channels + 1));
    this.rowWeights = arena.floats(BLOCK_ROWS);
    this.history = Array.from({ length: blocksIn(layout, WINDOW_S) + 1 }, matrix);
    this.blockPowers = new Float64Array(this.history.length).fill(NaN);
    this.quietGates = new Uint8Array(wholeGates).fill(1);
    this.gatePowers = arena.floats(roundUp(wholeGates, 4));
    this.ranked = new Float32Array(Math.max(wholeGates, this.history.length));
  }

  get liveChannels(): number {
    return this.noise.liveChannels;
  }

  get gateCorrelation(): number {
    return this.noise.gateCorrelation;
  }

  /** Whitens `block.voltages` in place. */
  whiten(block: Block): void {
    const { listeners, stride, wholeGates } = this.layout;
    const slot = this.blocks++ % this.history.length;
    this.blockPowers[slot] = wholeGates < MANY_GATES ? NaN : this.measure(block, this.history[slot]);
    this.average();
    this.factors.set(whiteningOf(colouringOf(this.covariance, this.colouring), this.whitening));
    // Each sender's channels have the same noise, and share none with another's.
    for (let at = 0; at < block.voltages.length; at += 2 * listeners * stride) {
      this.arena.kernels.mixChannels(address(block.voltages, at), address(this.factors), listeners, stride);
    }
  }

  reset(): void {
    this.blockPowers.fill(NaN);
  }

  /** Writes the covariance of the block's quiet gates, and returns their power over the noise. */
  private measure({ voltages, presence, coverage }: Block, out: Matrix): number {
    const { products, gatePowers, ranked } = this;
    const { listeners: channels, stride, margin, wholeGates, rowValues } = this.layout;
    let rows = 0;
    for (let row = 0; row < BLOCK_ROWS; row++) rows += Math.sign((this.rowWeights[row] = presence[row]));
    if (2 * rows < BLOCK_ROWS) return NaN;
    const weights = address(this.rowWeights);
    this.arena.kernels.crossProducts(
      address(products),
      address(voltages),
      weights,
      BLOCK_ROWS,
      channels,
      stride,
      rowValues,
    );

    gatePowers.fill(0);
    for (let i = 0; i < channels; i++) {
      const scale = this.noise.power[i] > 0 ? 1 / (rows * this.noise.power[i]) : 0;
      const own = address(products, i * (i + 3) * stride + margin);
      this.arena.kernels.addScaled(address(gatePowers), own, scale, gatePowers.length);
    }
    let whole = 0;
    for (let gate = 0; gate < wholeGates; gate++) if (coverage[gate] === 1) ranked[whole++] = gatePowers[gate];
    const loud = QUIET_GATE * lowerThird(ranked, whole);
    let quiet = 0;
    let power = 0;
    for (let gate = 0; gate < wholeGates; gate++) {
      this.quietGates[gate] = coverage[gate] === 1 && gatePowers[gate] <= loud ? 1 : 0;
      this.quietColumns[margin + gate] = this.quietGates[gate];
      power += this.quietGates[gate] * gatePowers[gate];
      quiet += this.quietGates[gate];
    }
    const { sums } = this;
    this.arena.kernels.project(address(sums), address(products), address(this.quietColumns), sums.length / 2, stride);
    for (let i = 0, at = 0; i < channels; i++) {
      for (let part = cell(channels, i, 0); part < cell(channels, i, i + 1); part++)
        out[part] = sums[at++] / (rows * quiet);
    }
    return power / (quiet * this.noise.liveChannels);
  }

  private average(): void {
    const { covariance, history, blockPowers, ranked, noise } = this;
    const { listeners: channels } = this.layout;
    let measured = 0;
    for (const power of blockPowers) if (power > 0) ranked[measured++] = power;
    const loud = QUIET_BLOCK * median(ranked, measured);
    // Noise that is swelling, as a distant transmitter's does, is taken from the last blocks alone.
    let swelling = true;
    for (let age = 1; age <= SWELL_BLOCKS; age++) swelling &&= blockPowers[(this.blocks - age) % history.length] > loud;
    let quiet = 0;
    covariance.fill(0);
    // Oldest first, so that the rounding does not depend on where the stream began.
    for (let age = swelling ? history.length - SWELL_BLOCKS : 0; age < history.length; age++) {
      const slot = (this.blocks + age) % history.length;
      if (!swelling && !(blockPowers[slot] > 0 && blockPowers[slot] <= loud)) continue;
      for (let at = 0; at < covariance.length; at++) covariance[at] += history[slot][at];
      quiet++;
    }
    for (let i = 0; i < channels; i++) {
      for (let pair = i; pair < this.power.length; pair += channels) this.power[pair] = noise.power[i] > 0 ? 1 : 0;
      for (let at = cell(channels, i, 0), j = 0; j <= i; j++, at += 2) {
        const scale = (this.power[i] * this.power[j]) / (quiet || 1);
        covariance[at] *= scale;
        covariance[at + 1] *= scale;
      }
      const own = cell(channels, i, i);
      if (covariance[own] < LEAST.ownShare * noise.power[i]) covariance[own] = noise.power[i];
      covariance[own] *= 1 + LEAST.independentShare;
    }
  }
}
