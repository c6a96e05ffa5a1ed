import { METEOR_LAYER } from '../../radar/atmosphere.js';
import { LinkGeometry } from '../../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS, antennaPairs, gatePathM, gatesFillPeriod, type Radar } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
import { address, roundUp, type Arena } from '../arena.js';
import { clamp } from '../statistics/least-squares.js';
import { decodingTaps } from './code.js';

/** Limit: integrated samples in a block, which is a quarter of a second on a usual link. */
export const BLOCK_ROWS = 32;

/** Derived: a median over fewer gates than this is moved by one echo with its sidelobes. */
export const MANY_GATES = 16;

/** Limit: the gates in each row whose noise is measured. */
export const PROBES_PER_ROW = 8;

/** The shape of a block. A row is one integrated sample of all gates, as [channel][I, Q][column]. */
export interface BlockLayout {
  /** One for each pair of a sending and a listening antenna, as [sender][listener]. */
  channels: number;
  listeners: number;
  gates: number;
  /** Gate `g` is column `margin + g`. The margins let a code's sidelobes cross the ends of the pulse. */
  margin: number;
  /** Columns before decoding, which needs a code's length more than it gives. */
  rawColumns: number;
  /** Columns after decoding. */
  columns: number;
  /** From one plane (I or Q of a channel) to the next, and from one row to the next. */
  stride: number;
  rowValues: number;
  /** The first gates, whose whole code is sampled and whose noise therefore has its full power. */
  wholeGates: number;
  /** Whether gates past the last one are the next pulse's first ones. */
  cyclic: boolean;
  pulsesPerRow: number;
  rowRateHz: number;
  /** How many times longer trails last than on a monostatic radar at 32 MHz. What tells clutter by lasting waits as much longer. */
  patience: number;
}

/** Derived: a continuous wave is decoded out to meteors this far from the link's middle, 7° over its horizon. */
const FARTHEST_METEOR_M = 430_000;

/** Derived: the usual decay time of a monostatic radar at 32 MHz. */
const REFERENCE_DECAY_S = 0.13;
/** Limit: the windows that it lengthens have to fit into the 30 s after which a stream's start is forgotten. */
const PATIENCE = { least: 1, most: 2.5 };

/** The gates after decoding. Most of a continuous wave's lie beyond any meteor. */
function decodedGates(radar: Radar): number {
  const { link } = radar;
  if (!waveformOf(link).continuous) return link.gates;
  const pathM = 2 * Math.hypot(FARTHEST_METEOR_M, new LinkGeometry(radar).baselineM / 2);
  const gates = Math.ceil((pathM / SPEED_OF_LIGHT_MPS - link.firstGateDelayS) / link.gateSpacingS);
  return gates >= MANY_GATES && gates < link.gates && gatePathM(link, 0) < 2 * METEOR_LAYER.heightM
    ? gates
    : link.gates;
}

export function blockLayout(radar: Radar, pulsesPerRow: number, margin: number): BlockLayout {
  const { link } = radar;
  const { length, continuous } = waveformOf(link);
  const channels = antennaPairs(radar);
  const gates = decodedGates(radar);
  const cyclic = gatesFillPeriod(link) && gates === link.gates;
  const columns = gates + 2 * margin;
  const taps = decodingTaps(link).length;
  // The kernels work on 8 columns at a time, and the filter bank reads up to 4 columns past the gates.
  const stride = roundUp(columns, 8) + roundUp(taps + 4, 4);
  return {
    channels,
    listeners: radar.receiver.antennas.length,
    gates,
    margin,
    rawColumns: columns + taps - 1,
    columns,
    stride,
    rowValues: 2 * channels * stride,
    wholeGates: cyclic || continuous ? gates : Math.max(1, gates - length + 1),
    cyclic,
    pulsesPerRow,
    rowRateHz: link.prfHz / pulsesPerRow,
    patience: clamp(new LinkGeometry(radar).usualDecayTimeS / REFERENCE_DECAY_S, PATIENCE),
  };
}

/** How many listeners so many working channels have. Senders add channels, but no noise of their own. */
export function liveListeners({ channels, listeners }: BlockLayout, liveChannels: number): number {
  return (liveChannels * listeners) / channels;
}

export function blocksIn({ rowRateHz }: BlockLayout, seconds: number): number {
  return Math.ceil((seconds * rowRateHz) / BLOCK_ROWS);
}

/** `to - from` in gates, the shorter way round where the gates are cyclic. */
export function gateStep({ gates, cyclic }: BlockLayout, from: number, to: number): number {
  return cyclic ? to - from - gates * Math.round((to - from) / gates) : to - from;
}

/** The rows being worked on, in the three forms that they go through. */
export class Block {
  /** Of the first row, counted from the start of the stream. */
  firstRow = 0;
  /** For each row, the share of its pulses that came. */
  readonly presence: Float32Array;
  /** Integrated, less the DC offset. */
  readonly raw: Float32Array;
  /** Decoded. */
  readonly voltages: Float32Array;
  /** [row][column], `stride` apart: the mean over the channels of power over noise power. */
  readonly power: Float32Array;
  /** What `addNeighbours` adds to: the products, and the squares. */
  readonly neighbourSums: Float32Array;
  /** What `probePowers` writes, and the address of the kernel's `Probes`. */
  readonly probes: Float32Array;
  private readonly probing: number;
  private readonly channelWeights: Float32Array;
  private readonly taps: Float32Array;

  constructor(
    private readonly arena: Arena,
    readonly layout: BlockLayout,
    taps: readonly number[],
    /** For each gate, the share of its code that the receiver hears. It lies in the arena. */
    readonly coverage: Float32Array,
  ) {
    this.presence = arena.floats(BLOCK_ROWS);
    const perRow = Math.min(layout.wholeGates, PROBES_PER_ROW);
    const step = Math.floor(layout.wholeGates / perRow);
    this.probes = arena.floats(BLOCK_ROWS * PROBES_PER_ROW);
    this.probing = arena.record({
      presence: address(this.presence),
      coverage: address(coverage),
      rows: BLOCK_ROWS,
      rowBytes: 4 * layout.rowValues,
      planeBytes: 4 * layout.stride,
      perRow,
      step,
      slack: layout.wholeGates - step * (perRow - 1),
    });
    this.raw = arena.floats(BLOCK_ROWS * layout.rowValues);
    this.voltages = arena.floats(BLOCK_ROWS * layout.rowValues);
    this.power = arena.floats(BLOCK_ROWS * layout.stride);
    this.neighbourSums = arena.floats(2);
    this.channelWeights = arena.floats(layout.channels);
    this.taps = arena.floats(taps.length);
    this.taps.set(taps);
  }

  /** From `raw` to `voltages`. Decoding is linear, so it can follow the integration and cost that much less. */
  decode(): void {
    const { stride, columns } = this.layout;
    const { raw, voltages, taps } = this;
    const count = roundUp(columns, 8);
    const out = address(voltages);
    const source = address(raw);
    const filter = address(taps);
    for (let at = 0; at < 4 * raw.length; at += 4 * stride) {
      this.arena.kernels.correlate(out + at, source + at, 1, filter, taps.length, count);
    }
  }

  /** From `voltages` to `power`. Channels whose noise power is 0 are left out. */
  measurePower(noisePower: Float64Array, liveChannels: number): void {
    // A row that lacks some pulses is noisier by as much.
    for (let row = 0; row < BLOCK_ROWS; row++) this.measureRow(row, this.presence, noisePower, liveChannels);
  }

  /** Fills `probes` with a channel's power in a few whole gates of each row that came, and returns how many there are. */
  probePowers(channel: number): number {
    const first = address(this.voltages, 2 * channel * this.layout.stride + this.layout.margin);
    return this.arena.kernels.probePowers(address(this.probes), first, this.probing);
  }

  /** Keeps those of so many `probes` that are no louder than a level, and returns how many they are. */
  keepProbesUnder(level: number, count: number): number {
    return this.arena.kernels.keepWithin(address(this.probes), count, 0, level);
  }

  /** Sums, over the rows, the products of four decoded gates from one on with the next of each, and the squares of both. */
  addNeighbours(channel: number, gate: number, weight: number): void {
    const { stride, rowValues, margin } = this.layout;
    this.channelWeights[0] = weight;
    for (let plane = 2 * channel; plane < 2 * channel + 2; plane++) {
      const first = address(this.voltages, plane * stride + margin + gate);
      this.arena.kernels.addNeighbours(
        address(this.neighbourSums),
        first,
        BLOCK_ROWS,
        rowValues,
        address(this.channelWeights),
      );
    }
  }

  measureRow(row: number, weights: Float32Array, noisePower: Float64Array, liveChannels: number): void {
    const { stride, rowValues, channels } = this.layout;
    const { channelWeights } = this;
    for (let channel = 0; channel < channels; channel++) {
      channelWeights[channel] = noisePower[channel] > 0 ? weights[row] / (noisePower[channel] * liveChannels) : 0;
    }
    const voltages = address(this.voltages, row * rowValues);
    this.arena.kernels.sumPower(address(this.power, row * stride), voltages, address(channelWeights), channels, stride);
  }
}
