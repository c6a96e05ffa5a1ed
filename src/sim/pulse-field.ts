import { valuesPerPulse, type Radar } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import type { Complex } from './complex.js';
import { MATCHED_FILTER, filterGates, gaussianFilter, type ReceiverFilter } from './receiver-filter.js';
import type { Scene } from './scene.js';
import type { Trace, Weights } from './senders.js';

/** The phasors of an echo at the antennas of both ends. */
export interface Steering {
  /** Absent if one antenna sends. */
  senders: Complex[] | undefined;
  listeners: Complex[];
}

/**
 * Within a long code, an echo's voltage is worked out this often and joined by straight lines.
 * At a Doppler shift of 50 Hz, that is right to 50 dB.
 */
const VOLTAGE_STEP_S = 5e-4;

/** What the antennas deliver during one pulse period, after the receiver's filter, in units of the noise's amplitude. */
export class PulseField {
  /** [gate][channel][I, Q] */
  readonly values: Float32Array;
  /** The start of the transmitted pulse, from the start of the scene. */
  timeS = 0;
  /** The gates in which the receiver is switched off during this pulse. */
  blankedGates: readonly number[] = [];
  readonly filter: ReceiverFilter;
  /** The rate of transmitted pulses, which is above the link's where the receiver sums them. */
  readonly sentHz: number;
  /** The gates that noise is drawn for: the link's, and those on either side that the filter draws on. */
  readonly noiseGates: number;
  /** The gates from one value of an echo's voltage to the next. A plain pulse is so short that one value serves. */
  private readonly stepGates: number | undefined;
  /** The sum of an array's codes. */
  private readonly summed: { re: Float64Array; im: Float64Array };
  private readonly filtered: Float64Array;

  constructor(
    private readonly radar: Radar,
    { filterGates: widthGates }: Scene,
  ) {
    const { prfHz, integrations = 1, gates, gateSpacingS } = radar.link;
    this.values = new Float32Array(valuesPerPulse(radar));
    this.filter = widthGates ? gaussianFilter(widthGates) : MATCHED_FILTER;
    this.sentHz = prfHz * integrations;
    this.noiseGates = gates + this.filter.noiseTaps.length - 1;
    this.stepGates = waveformOf(radar.link).plain ? undefined : Math.ceil(VOLTAGE_STEP_S / gateSpacingS);
    this.summed = { re: new Float64Array(gates), im: new Float64Array(gates) };
    this.filtered = new Float64Array(2 * gates);
  }

  clear(): void {
    this.values.fill(0);
    if (this.blankedGates.length > 0) this.blankedGates = [];
  }

  /** Where in a cycle of codes the pulse was that was sent some pulses ago. A receiver sums only pulses of one code. */
  turn(cycle: number, pulsesAgo = 0): number {
    const pulse = Math.floor((Math.round(this.timeS * this.sentHz) - pulsesAgo) / (this.radar.link.integrations ?? 1));
    return ((pulse % cycle) + cycle) % cycle;
  }

  /** Adds the echo of a point, whose `voltage` after decoding is given for the time at which the wave was sent. */
  addEcho(traces: Trace[], { senders, listeners }: Steering, voltage: (sentS: number) => Complex): void {
    const { stepGates } = this;
    const { gateSpacingS } = this.radar.link;
    let known = NaN;
    let value: Complex = [0, 0];
    for (const trace of traces) {
      const { pulsesAgo, firstGate, gates } = trace;
      const pulseS = this.timeS - pulsesAgo / this.sentHz;
      const { re, im } = this.weightsOf(trace, senders);
      if (stepGates) value = voltage(pulseS + trace.firstSentS);
      else if (pulsesAgo !== known) value = voltage(pulseS);
      known = pulsesAgo;
      for (let from = 0; from < gates;) {
        const to = Math.min(gates, from + (stepGates ?? gates));
        const next = stepGates ? voltage(pulseS + trace.firstSentS + to * gateSpacingS) : value;
        const slopeI = (next[0] - value[0]) / (to - from);
        const slopeQ = (next[1] - value[1]) / (to - from);
        for (let i = value[0], q = value[1]; from < to; from++, i += slopeI, q += slopeQ) {
          const imaginary = im ? im[from] : 0;
          this.addToGate(firstGate + from, listeners, i * re[from] - q * imaginary, q * re[from] + i * imaginary);
        }
        value = next;
      }
    }
  }

  /** Adds a wave within the filter's band that owes nothing to the transmitter, given for the time of each gate. */
  addTone(steering: Complex[], voltage: (timeS: number) => Complex): void {
    const { gates, gateSpacingS, firstGateDelayS } = this.radar.link;
    for (let gate = 0; gate < gates; gate++) {
      const value = voltage(this.timeS + firstGateDelayS + gate * gateSpacingS);
      this.addToGate(gate, steering, value[0], value[1]);
    }
  }

  /** When one of the `noiseGates` of this pulse is sampled. */
  noiseTimeS(index: number): number {
    const { gateSpacingS, firstGateDelayS } = this.radar.link;
    return this.timeS + firstGateDelayS + (index - (this.filter.noiseTaps.length >> 1)) * gateSpacingS;
  }

  /** Adds a broadband wave, given as I and Q for each of the `noiseGates`, before the filter. */
  addNoise(steering: Complex[], white: Float64Array, amplitude = 1): void {
    const { filtered, values } = this;
    filterGates(this.filter.noiseTaps, white, 2, filtered);
    const stride = 2 * steering.length;
    for (let channel = 0; channel < steering.length; channel++) {
      const re = amplitude * steering[channel][0];
      const im = amplitude * steering[channel][1];
      for (let from = 0, at = 2 * channel; from < filtered.length; from += 2, at += stride) {
        values[at] += filtered[from] * re - filtered[from + 1] * im;
        values[at + 1] += filtered[from] * im + filtered[from + 1] * re;
      }
    }
  }

  /** What all the antennas together put into a trace's gates in the present pulse. */
  private weightsOf({ weights, gates, pulsesAgo }: Trace, senders: Complex[] | undefined): Weights {
    const turn = this.turn(weights[0].length, pulsesAgo);
    if (!senders) return weights[0][turn];
    const sumRe = this.summed.re.fill(0, 0, gates);
    const sumIm = this.summed.im.fill(0, 0, gates);
    for (let sender = 0; sender < senders.length; sender++) {
      const { re, im } = weights[sender][turn];
      const cos = senders[sender][0];
      const sin = senders[sender][1];
      for (let gate = 0; gate < gates; gate++) {
        sumRe[gate] += cos * re[gate];
        sumIm[gate] += sin * re[gate];
      }
      for (let gate = 0; im && gate < gates; gate++) {
        sumRe[gate] -= sin * im[gate];
        sumIm[gate] += cos * im[gate];
      }
    }
    return this.summed;
  }

  private addToGate(gate: number, steering: Complex[], re: number, im: number): void {
    const { values } = this;
    for (let channel = 0, at = gate * steering.length * 2; channel < steering.length; channel++) {
      const phasor = steering[channel];
      values[at++] += re * phasor[0] - im * phasor[1];
      values[at++] += re * phasor[1] + im * phasor[0];
    }
  }
}
