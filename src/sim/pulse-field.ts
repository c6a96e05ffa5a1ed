import type { LinkGeometry } from '../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS, valuesPerPulse, type Radar } from '../radar/station.js';
import type { Vector } from '../radar/wgs84.js';

export type Complex = readonly [number, number];

export function polar(amplitude: number, phaseRad: number): Complex {
  return [amplitude * Math.cos(phaseRad), amplitude * Math.sin(phaseRad)];
}

export function times(a: Complex, b: Complex): Complex {
  return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
}

/** What the antennas deliver during one pulse period, before the receiver, in units of the noise's amplitude. */
export class PulseField {
  /** [gate][channel][I, Q] */
  readonly values: Float32Array;
  /** The start of the transmitted pulse, from the start of the scene. */
  timeS = 0;

  constructor(
    private readonly radar: Radar,
    private readonly geometry: LinkGeometry,
  ) {
    this.values = new Float32Array(valuesPerPulse(radar));
  }

  /** A plane wave's phasor at each channel. */
  steering(direction: Vector): Complex[] {
    return this.radar.receiver.antennas.map((_, channel) => polar(1, this.geometry.phaseRad(channel, direction)));
  }

  /**
   * Adds the echo of a point, whose `voltage` after decoding is given for the time at which a pulse was sent.
   * It may be the echo of an earlier pulse, or of two where the code straddles the start of the period.
   */
  addEcho(pathM: number, steering: Complex[], voltage: (sentS: number) => Complex): void {
    const { code, gates, gateSpacingS, firstGateDelayS, integrations = 1 } = this.radar.link;
    const prfHz = this.radar.link.prfHz * integrations;
    const delayS = pathM / SPEED_OF_LIGHT_MPS - firstGateDelayS;
    for (let pulsesAgo = Math.floor((delayS + code.length * gateSpacingS) * prfHz); ; pulsesAgo--) {
      const position = (delayS - pulsesAgo / prfHz) / gateSpacingS;
      if (position >= gates) return;
      const [re, im] = voltage(this.timeS - pulsesAgo / prfHz);
      const first = Math.floor(position);
      const late = position - first;
      for (let chip = Math.max(0, -first); chip <= code.length && first + chip < gates; chip++) {
        // A filter matched to one chip has a triangular response, so a gate sees the two chips that overlap it.
        const weight = ((1 - late) * (code[chip] ?? 0) + late * (code[chip - 1] ?? 0)) / Math.sqrt(code.length);
        this.addToGate(first + chip, steering, re * weight, im * weight);
      }
    }
  }

  /** Adds a wave that owes nothing to the transmitter, whose `voltage` is given for the time of each gate. */
  addInterference(steering: Complex[], voltage: (timeS: number) => Complex): void {
    const { gates, gateSpacingS, firstGateDelayS } = this.radar.link;
    for (let gate = 0; gate < gates; gate++) {
      const value = voltage(this.timeS + firstGateDelayS + gate * gateSpacingS);
      this.addToGate(gate, steering, value[0], value[1]);
    }
  }

  private addToGate(gate: number, steering: Complex[], re: number, im: number): void {
    let at = gate * steering.length * 2;
    for (const phasor of steering) {
      this.values[at++] += re * phasor[0] - im * phasor[1];
      this.values[at++] += re * phasor[1] + im * phasor[0];
    }
  }
}
