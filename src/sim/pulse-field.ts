import type { LinkGeometry } from '../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS, valuesPerPulse, wavelengthM, type Radar } from '../radar/station.js';
import { RAD_PER_DEG, type Vector } from '../radar/wgs84.js';
import { MATCHED_FILTER, filterGates, gaussianFilter, type ReceiverFilter } from './receiver-filter.js';
import type { Scene } from './scene.js';

export type Complex = readonly [number, number];

export function polar(amplitude: number, phaseRad: number): Complex {
  return [amplitude * Math.cos(phaseRad), amplitude * Math.sin(phaseRad)];
}

export function times(a: Complex, b: Complex): Complex {
  return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
}

/** How much of a point's echo one gate gets, and how many pulses before the present one that echo was sent. */
export interface Tap {
  gate: number;
  weight: number;
  pulsesAgo: number;
}

/** `Scene.couplingDb` is that of antennas this many wavelengths apart. */
const COUPLING_WAVELENGTHS = 2;
/** Nearer than this, in wavelengths, coupling no longer grows as one over the distance. */
const NEAR_FIELD_WAVELENGTHS = 0.5;

/** [to][from]: each antenna sends on a part of what it catches, as a spherical wave. */
function couplingOf({ receiver: { antennas }, link }: Radar, couplingDb: number): Complex[][] {
  return antennas.map((to, row) =>
    antennas.map((from, column): Complex => {
      if (row === column) return [1, 0];
      const apart = Math.hypot(to.eastM - from.eastM, to.northM - from.northM, to.upM - from.upM) / wavelengthM(link);
      const size = (10 ** (couplingDb / 20) * COUPLING_WAVELENGTHS) / Math.max(apart, NEAR_FIELD_WAVELENGTHS);
      // The phase offsets are those of the cables, which come after the coupling.
      return polar(size, (to.phaseOffsetDeg - from.phaseOffsetDeg) * RAD_PER_DEG - 2 * Math.PI * apart);
    }),
  );
}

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
  private readonly coupling: Complex[][] | undefined;
  private readonly filtered: Float64Array;

  constructor(
    private readonly radar: Radar,
    private readonly geometry: LinkGeometry,
    { filterGates: widthGates, couplingDb }: Scene,
  ) {
    const { prfHz, integrations = 1, gates } = radar.link;
    this.values = new Float32Array(valuesPerPulse(radar));
    this.filter = widthGates ? gaussianFilter(widthGates) : MATCHED_FILTER;
    this.sentHz = prfHz * integrations;
    this.noiseGates = gates + this.filter.noiseTaps.length - 1;
    this.coupling = couplingDb === undefined ? undefined : couplingOf(radar, couplingDb);
    this.filtered = new Float64Array(2 * gates);
  }

  clear(): void {
    this.values.fill(0);
    if (this.blankedGates.length > 0) this.blankedGates = [];
  }

  /** A plane wave's phasor at each channel. */
  steering(direction: Vector): Complex[] {
    const alone = this.radar.receiver.antennas.map((_, at) => polar(1, this.geometry.phaseRad(at, direction)));
    const coupled = this.coupling?.map((row) =>
      row.map((share, from) => times(share, alone[from])).reduce((a, b) => [a[0] + b[0], a[1] + b[1]]),
    );
    return coupled ?? alone;
  }

  /**
   * The gates that see a point, for a voltage of 1 after decoding. They may see the echo of an earlier pulse,
   * or of two where the code straddles the start of the period.
   */
  taps(pathM: number): Tap[] {
    const { code, gates, gateSpacingS, firstGateDelayS } = this.radar.link;
    const { filter, sentHz } = this;
    const { reach } = filter;
    const delayS = pathM / SPEED_OF_LIGHT_MPS - firstGateDelayS;
    const taps: Tap[] = [];
    for (let pulsesAgo = Math.floor((delayS + (code.length + reach) * gateSpacingS) * sentHz); ; pulsesAgo--) {
      const position = (delayS - pulsesAgo / sentHz) / gateSpacingS;
      if (position >= gates + reach) return taps;
      const first = Math.floor(position);
      const late = position - first;
      for (let step = Math.max(-reach, -first); step <= code.length + reach && first + step < gates; step++) {
        let sum = 0;
        for (let lag = -reach; lag <= reach + 1; lag++) sum += filter.response(lag - late) * (code[step - lag] ?? 0);
        taps.push({ gate: first + step, weight: sum / Math.sqrt(code.length), pulsesAgo });
      }
    }
  }

  /** Adds the echo of a point, whose `voltage` after decoding is given for the time at which a pulse was sent. */
  addEcho(taps: Tap[], steering: Complex[], voltage: (sentS: number) => Complex): void {
    let known = NaN;
    let value: Complex = [0, 0];
    for (const { gate, weight, pulsesAgo } of taps) {
      if (pulsesAgo !== known) value = voltage(this.timeS - pulsesAgo / this.sentHz);
      known = pulsesAgo;
      this.addToGate(gate, steering, value[0] * weight, value[1] * weight);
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

  private addToGate(gate: number, steering: Complex[], re: number, im: number): void {
    const { values } = this;
    for (let channel = 0, at = gate * steering.length * 2; channel < steering.length; channel++) {
      const phasor = steering[channel];
      values[at++] += re * phasor[0] - im * phasor[1];
      values[at++] += re * phasor[1] + im * phasor[0];
    }
  }
}
