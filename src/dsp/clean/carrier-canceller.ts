import { address, type Arena } from '../arena.js';
import { BLOCK_ROWS, MANY_GATES, type Block, type BlockLayout } from '../decode/block.js';
import { fourierTables } from '../fourier-tables.js';
import { median } from '../statistics/median.js';

/** Limit: carriers are looked for in three rows of a block. */
const PROBED_ROWS = { first: 5, step: 11 };
/** Derived: on five channels, a bin of noise stays under this many times the median of the spectrum over gates. */
const LINE_OVER_MEDIAN = 4;
/** Tuned on simulated skies: gates this far over the median, without the carrier, hold an echo and are not fitted. */
const ECHO_OVER_MEDIAN = 3;
/** Derived: fitted over all rows, noise stays under this many times its mean. It is measured this many tones away. */
const LINE_OVER_NOISE = 2;
const NEIGHBOUR_TONES = 3;
/** Limit: carriers in a block, and passes of the fit for each. */
const MOST_CARRIERS = 4;
const REFINEMENTS = 3;

/** The gates of undecoded rows that have been set to zero, and have to stay so. */
export interface DeafGates {
  readonly any: boolean;
  isBlocked(gate: number): boolean;
  silence(block: Block): void;
}

/** A carrier that was taken out of a block. */
export interface Carrier {
  /** Of one row and gate, as the mean over the channels. */
  power: number;
  /** Where it falls in the Doppler band, in cycles a row. */
  cyclesPerRow: number;
}

/**
 * Takes narrowband interference out of undecoded rows. A steady tone fills every gate and turns by the same
 * angle from each gate to the next, which no echo does. So each row and channel loses one complex number
 * in `gates`, and meteors keep their energy even at the carrier's own Doppler shift.
 */
export class CarrierCanceller {
  /** The strongest in the last block, or a power of 0. */
  readonly strongest: Carrier = { power: 0, cyclesPerRow: 0 };
  /** The address of the kernel's `Line`. */
  private readonly line: number;
  private readonly spectrum: Float32Array;
  private readonly ranked: Float32Array;
  /** The address of the kernel's `Tone`, and its [cos, sin][column]. */
  private readonly tone: number;
  private readonly turns: Float32Array;
  /** [share in the mean, and that times the distance from the middle][column] */
  private readonly weights: Float32Array;
  /** [row][channel][I, Q] */
  private readonly amplitudes: Float64Array;
  private readonly leftOver: Float32Array;
  /** 1 for the gates without clutter, and for those of them that also hold no echo. */
  private readonly clear: Float32Array;
  private readonly fitted: Uint8Array;
  private readonly threshold: number;

  constructor(
    private readonly arena: Arena,
    private readonly layout: BlockLayout,
  ) {
    const bins = 2 ** Math.ceil(Math.log2(1.5 * Math.max(layout.gates, MANY_GATES)));
    this.line = arena.record({
      bins,
      ...fourierTables(arena, bins, 4),
      work: address(arena.floats(8 * bins)),
      gates: layout.gates,
      channels: layout.channels,
      planeBytes: 4 * layout.stride,
      rowStep: 4 * PROBED_ROWS.step * layout.rowValues,
    });
    this.spectrum = arena.floats(bins);
    this.ranked = new Float32Array(bins);
    this.turns = arena.floats(2 * layout.stride);
    this.weights = arena.floats(2 * layout.stride);
    this.amplitudes = arena.doubles(2 * BLOCK_ROWS * layout.channels);
    this.tone = arena.record({
      turns: address(this.turns),
      amplitudes: this.amplitudes.byteOffset,
      channels: BLOCK_ROWS * layout.channels,
      planeBytes: 4 * layout.stride,
    });
    this.leftOver = arena.floats(layout.stride);
    this.clear = arena.floats(layout.gates);
    this.fitted = new Uint8Array(layout.gates);
    this.threshold = 1 + (LINE_OVER_MEDIAN - 1) * Math.sqrt(5 / Math.min(layout.channels, 5));
  }

  /** `cluttered` has a 1 for each column that holds the ground or the sea, and so tells nothing of a carrier. */
  cancel(block: Block, deaf: DeafGates, cluttered: Uint8Array): void {
    const { clear } = this;
    this.strongest.power = 0;
    if (this.layout.gates < MANY_GATES) return;
    if (deaf.any || cluttered.includes(1)) this.findClearGates(deaf, cluttered);
    else clear.fill(1);
    for (let found = 0; found < MOST_CARRIERS; found++) {
      let radPerGate = this.findLine(block);
      if (Number.isNaN(radPerGate)) return;
      this.fitted.set(clear);
      let turn = this.fit(block, radPerGate);
      let power = 0;
      for (let pass = 0; pass < REFINEMENTS; pass++) {
        radPerGate += turn;
        this.fit(block, radPerGate);
        const floor = this.leaveOutEchoes(block);
        turn = this.fit(block, radPerGate);
        power = this.fittedPower();
        // Lightning, or a strong echo of a code with a peaked spectrum, can look like a line but leaves none.
        if (power * this.layout.gates < LINE_OVER_NOISE * floor) return;
      }
      if (!this.standsOut(block, radPerGate, power)) return;
      this.subtract(block);
      deaf.silence(block);
      if (power > this.strongest.power) this.describe(power);
    }
  }

  private findClearGates(deaf: DeafGates, cluttered: Uint8Array): void {
    const { gates, margin } = this.layout;
    const { clear } = this;
    let count = 0;
    for (let gate = 0; gate < gates; gate++)
      count += clear[gate] = deaf.isBlocked(gate) || cluttered[margin + gate] ? 0 : 1;
    // What fills nearly all gates at zero Doppler shift may be a carrier itself.
    if (count < MANY_GATES / 2) for (let gate = 0; gate < gates; gate++) clear[gate] = deaf.isBlocked(gate) ? 0 : 1;
  }

  private fittedPower(): number {
    let sum = 0;
    for (let at = 0; at < this.amplitudes.length; at++) sum += this.amplitudes[at] ** 2;
    return sum / BLOCK_ROWS / this.layout.channels;
  }

  /** A receiver's filter shapes the noise over the band, so a line must also stand over the tones on either side. */
  private standsOut(block: Block, radPerGate: number, power: number): boolean {
    const step = (2 * Math.PI * NEIGHBOUR_TONES) / this.layout.gates;
    let beside = 0;
    for (let side = -1; side <= 1; side += 2) {
      this.fit(block, radPerGate + side * step);
      beside += this.fittedPower() / 2;
    }
    this.fit(block, radPerGate);
    return power > LINE_OVER_NOISE * beside;
  }

  /** The angle a gate of the strongest line, or NaN. */
  private findLine({ raw }: Block): number {
    const { spectrum } = this;
    const { gates, margin, rowValues } = this.layout;
    const firstGate = address(raw, PROBED_ROWS.first * rowValues + margin);
    this.arena.kernels.gateSpectrum(address(spectrum), firstGate, address(this.clear), this.line);
    this.ranked.set(spectrum);
    const peak = this.arena.largestOver(spectrum, 0, spectrum.length, this.threshold * median(this.ranked));
    if (peak < 0) return NaN;
    const near = Math.min(Math.ceil((2 * NEIGHBOUR_TONES * spectrum.length) / gates), spectrum.length >> 1);
    for (let step = 0; step < 2 * near; step++)
      this.ranked[step] = spectrum[(peak - near + step) & (spectrum.length - 1)];
    return spectrum[peak] > this.threshold * median(this.ranked, 2 * near)
      ? (2 * Math.PI * peak) / spectrum.length
      : NaN;
  }

  /** Fits the amplitudes of a tone, and returns the change of angle that would fit better. */
  private fit({ raw }: Block, radPerGate: number): number {
    const { turns, weights, fitted } = this;
    const { gates, margin, stride, rawColumns } = this.layout;
    const stepRe = Math.cos(radPerGate);
    const stepIm = Math.sin(radPerGate);
    for (let column = 0, re = 1, im = 0; column < rawColumns; column++) {
      turns[column] = re;
      turns[stride + column] = im;
      const turned = re * stepRe - im * stepIm;
      im = re * stepIm + im * stepRe;
      re = turned;
    }
    let count = 0;
    let gateSum = 0;
    let gateSquares = 0;
    for (let gate = 0; gate < gates; gate++) {
      count += fitted[gate];
      gateSum += fitted[gate] * gate;
      gateSquares += fitted[gate] * gate * gate;
    }
    const middle = gateSum / count;
    for (let gate = 0; gate < gates; gate++) {
      weights[margin + gate] = fitted[gate] / count;
      weights[stride + margin + gate] = (fitted[gate] * (gate - middle)) / count;
    }
    const turn = this.arena.kernels.projectTone(address(raw), this.tone, address(weights));
    const power = this.fittedPower() * BLOCK_ROWS * this.layout.channels;
    return power > 0 ? (turn * count) / (power * (gateSquares - gateSum * middle)) : 0;
  }

  /** Returns the median power of what the tone leaves. */
  private leaveOutEchoes({ raw }: Block): number {
    const { gates, margin } = this.layout;
    const { leftOver } = this;
    this.arena.kernels.subtractTone(address(raw), this.tone, address(leftOver.fill(0)));
    let count = 0;
    for (let gate = 0; gate < gates; gate++) if (this.clear[gate]) this.ranked[count++] = leftOver[margin + gate];
    const floor = median(this.ranked, count);
    for (let gate = 0; gate < gates; gate++) {
      this.fitted[gate] = leftOver[margin + gate] <= ECHO_OVER_MEDIAN * floor ? this.clear[gate] : 0;
    }
    return (2 * floor) / this.amplitudes.length;
  }

  private subtract(block: Block): void {
    const { gates, margin, rawColumns } = this.layout;
    this.continueInto(block, 0, margin);
    this.continueInto(block, margin + gates, rawColumns);
    this.arena.kernels.subtractTone(address(block.raw), this.tone, 0);
  }

  /**
   * Scales the tone in a margin to what that holds. Cyclic margins come from the pulses before and after, and the gates
   * need not fill the period exactly, so the tone's phase there is measured. Other margins are empty.
   */
  private continueInto(block: Block, first: number, end: number): void {
    const { turns } = this;
    const { stride, cyclic } = this.layout;
    const [re, im] = cyclic ? this.factorIn(block, first, end) : [0, 0];
    for (let column = first; column < end; column++) {
      const cos = turns[column];
      turns[column] = re * cos - im * turns[stride + column];
      turns[stride + column] = re * turns[stride + column] + im * cos;
    }
  }

  /** What some columns hold of the fitted tone, as a complex factor. If most are cluttered, it is taken to run on. */
  private factorIn({ raw }: Block, first: number, end: number): [number, number] {
    const { turns, amplitudes } = this;
    const { stride, margin, gates } = this.layout;
    let clear = 0;
    let re = 0;
    let im = 0;
    for (let column = first; column < end; column++) {
      if (!this.clear[(column - margin + gates) % gates]) continue;
      let sumRe = 0;
      let sumIm = 0;
      for (let index = 0, at = column; index < amplitudes.length; index += 2, at += 2 * stride) {
        sumRe += amplitudes[index] * raw[at] + amplitudes[index + 1] * raw[at + stride];
        sumIm += amplitudes[index] * raw[at + stride] - amplitudes[index + 1] * raw[at];
      }
      re += turns[column] * sumRe + turns[stride + column] * sumIm;
      im += turns[column] * sumIm - turns[stride + column] * sumRe;
      clear++;
    }
    if (2 * clear < end - first) return [1, 0];
    const power = clear * this.fittedPower() * BLOCK_ROWS * this.layout.channels;
    const scale = 1 / Math.max(power, Math.hypot(re, im));
    return power > 0 ? [re * scale, im * scale] : [0, 0];
  }

  private describe(power: number): void {
    const { amplitudes } = this;
    const row = 2 * this.layout.channels;
    let re = 0;
    let im = 0;
    for (let at = row; at < amplitudes.length; at += 2) {
      re += amplitudes[at] * amplitudes[at - row] + amplitudes[at + 1] * amplitudes[at + 1 - row];
      im += amplitudes[at + 1] * amplitudes[at - row] - amplitudes[at] * amplitudes[at + 1 - row];
    }
    this.strongest.power = power;
    this.strongest.cyclesPerRow = Math.atan2(im, re) / (2 * Math.PI);
  }
}
