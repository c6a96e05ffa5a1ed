import type { Series } from '../../fit/series.js';
import { gatesFillPeriod, type Link, type Radar } from '../../radar/station.js';
import { waveformOf, type Chips, type Waveform } from '../../radar/waveform.js';
import type { GateRings } from '../gate-rings.js';

export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

/** Decodes single gates of single pulses straight from the rings, also in channels that the detector leaves out. */
export class PulseReader {
  readonly link: Link;
  readonly waveform: Waveform;
  readonly listeners: number;
  /** Whether gates past the last one are the next pulse's first ones. */
  readonly cyclic: boolean;
  /** The counter that pulse 0 of the stream has. */
  firstCounter = 0;

  /** It reads no further back than `reachPulses`, however long the rings are, so that their length changes no result. */
  constructor(
    radar: Radar,
    readonly rings: GateRings,
    private readonly reachPulses: number,
  ) {
    this.link = radar.link;
    this.waveform = waveformOf(radar.link);
    this.listeners = radar.receiver.antennas.length;
    this.cyclic = gatesFillPeriod(radar.link);
  }

  has(pulse: number): boolean {
    return pulse >= this.rings.head - this.reachPulses && this.rings.has(pulse);
  }

  /** A pulse's place in a cycle of so many turns. */
  turnOf(pulse: number, turns = this.waveform.cycle): number {
    return modulo(this.firstCounter + pulse + (this.link.codeOffset ?? 0), turns);
  }

  /** `to - from` in gates, the shorter way round where the gates are cyclic. */
  gateStep(from: number, to: number): number {
    const { gates } = this.link;
    return this.cyclic ? to - from - gates * Math.round((to - from) / gates) : to - from;
  }

  /** Correlates one listener's samples, from a gate of a pulse on, with some taps. The result goes to place `at` of `out`. */
  read(pulse: number, listener: number, gate: number, taps: Chips, out: Series, at: number): void {
    const { samples } = this.rings;
    const { gates, conjugate } = this.link;
    const { re: tapsRe, im: tapsIm } = taps;
    const planes = 2 * this.listeners;
    const sign = conjugate ? -1 : 1;
    let re = 0;
    let im = 0;
    for (let tap = 0; tap < tapsRe.length;) {
      const shift = Math.floor((gate + tap) / gates);
      const end = Math.min((shift + 1) * gates - gate, tapsRe.length);
      // A continuous wave's period is decoded as a ring.
      const source = this.waveform.continuous ? pulse : pulse + shift;
      if ((shift === 0 || this.cyclic) && this.has(source)) {
        let from = this.rings.offset(source) + (gate + tap - shift * gates) * planes + 2 * listener;
        for (; tap < end; tap++, from += planes) {
          const q = sign * samples[from + 1];
          re += tapsRe[tap] * samples[from] + tapsIm[tap] * q;
          im += tapsRe[tap] * q - tapsIm[tap] * samples[from];
        }
      }
      tap = end;
    }
    const finite = Number.isFinite(re + im);
    out[2 * at] = finite ? re : 0;
    out[2 * at + 1] = finite ? im : 0;
  }
}
