import { median } from '../../dsp/statistics/median.js';
import { likeness, phaseAt } from '../../fit/series.js';
import { LinkGeometry, toDirection } from '../../radar/geometry.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import { SPEED_OF_LIGHT_MPS, aliasPathM, gatePathM, type Radar } from '../../radar/station.js';
import { dot } from '../../radar/wgs84.js';
import type { PulseReader } from './pulse-reader.js';
import type { SteadySignal } from './steady-signal.js';

/** Limit: of so many last looks, so many have to show the same signal. */
const LOOKS = { kept: 8, agreeing: 4 };
/** Derived: between the first and the last of four looks, an aircraft's range or its Doppler shift moves by more. */
const SAME = { gates: 0.3, dopplerHz: 0.5, leastLikeness: 0.8 };
/** Derived: no echo has a shorter path than the direct wave, so a steady signal this near its gate is that wave. */
const IN_PLACE_CHIPS = 1.5;
/** Derived: five random phases fit a plane wave from the horizon this well a few times in a hundred. */
const PLANE_WAVE = { leastCoherence: 0.95, leastAntennas: 4 };
/** Limit: the ground wave may be bent off the transmitter's bearing by this much, as a cosine of 20°. */
const TOWARDS_TRANSMITTER = 0.94;
/** Tuned on simulated sites: the least contrast of a radar's own pulse where clutter can be told from it, and where not. */
const OWN_PULSE_CONTRAST = { told: 100, untold: 100_000 };
/** Limit: no ground wave from further away than this is taken to reach the converter's limit. */
const CLIPPING_REACH_M = 50_000;
/** Limit: a frequency is reported once its standard error is under this. */
const MOST_ERROR_HZ = 0.06;

/** A steady signal, and what the receiver did meanwhile. */
export interface Sighting extends SteadySignal {
  listeners: number[];
  /** The converter was at its limit in the signal's gate. */
  clipped: boolean;
  /** The receiver was switched off in the gate where the transmitted pulse is expected. */
  blanked: boolean;
}

type Offsets = Pick<SignalStatus, 'measuredPulseOffsetS' | 'measuredFrequencyOffsetHz'>;

/** Tells the direct wave, or a monostatic radar's own pulse, from other steady signals, and gives its delay and frequency. */
export class DirectWaveMeter {
  /** Empty while it is not seen. */
  offsets: Offsets = {};
  /** Whether the last look saw a steady signal that too few others have seen. */
  eager = false;
  /** Where the direct wave falls if the timing is as configured. It may lie outside the gates. */
  readonly expectedGate: number;
  private readonly geometry: LinkGeometry;
  private readonly periodGates: number;
  /** The newest first. */
  private looks: (Sighting | undefined)[] = [];

  constructor(
    private readonly radar: Radar,
    private readonly reader: PulseReader,
  ) {
    const gateM = SPEED_OF_LIGHT_MPS * radar.link.gateSpacingS;
    this.geometry = new LinkGeometry(radar);
    this.periodGates = aliasPathM(radar.link) / gateM;
    const gate = (this.geometry.baselineM - gatePathM(radar.link, 0)) / gateM;
    this.expectedGate = gate - this.periodGates * Math.floor((gate + 0.5) / this.periodGates);
  }

  /** Takes what each look saw, if anything. */
  add(sighting: Sighting | undefined): void {
    this.looks = [sighting, ...this.looks.slice(0, LOOKS.kept - 1)];
    const seen = this.looks.filter((look) => look !== undefined);
    const same = seen
      .map((one) => seen.filter((other) => this.agree(one, other)))
      .find((all) => all.length >= LOOKS.agreeing);
    this.eager = sighting !== undefined && !same?.includes(sighting);
    this.offsets = same && this.isDirect(same[0]) ? this.offsetsOf(same) : {};
  }

  /** How many gates after the expected one a signal comes, within half a pulse period. */
  lateGates(gate: number): number {
    const late = gate - this.expectedGate;
    return late - this.periodGates * Math.round(late / this.periodGates);
  }

  private agree(a: Sighting, b: Sighting): boolean {
    return (
      Math.abs(this.reader.gateStep(a.gate, b.gate)) < SAME.gates &&
      Math.abs(a.dopplerHz - b.dopplerHz) < SAME.dopplerHz &&
      likeness(a.amplitudes, b.amplitudes) > SAME.leastLikeness
    );
  }

  /** Out of its place, it might be a hill. That sends a plane wave from the horizon, and not from the transmitter. */
  private isDirect(sighting: Sighting): boolean {
    const { link } = this.radar;
    const { gate, contrast, narrow, clipped, blanked } = sighting;
    if (!narrow && !clipped) return false;
    if (Math.abs(this.lateGates(gate)) < IN_PLACE_CHIPS * (link.samplesPerChip ?? 1)) return true;
    // What lies in the very first gate may be the end of something that began before it.
    if (!this.reader.cyclic && gate < 1) return false;
    const fromHill = this.comesFromHill(sighting);
    // What drives the converter to its limit is a transmitter on this site.
    if (!this.geometry.monostatic) return fromHill !== true && !(clipped && this.geometry.baselineM > CLIPPING_REACH_M);
    if (blanked || clipped) return !blanked;
    const told = fromHill !== undefined && this.expectedGate < link.gates;
    return !fromHill && contrast > OWN_PULSE_CONTRAST[told ? 'told' : 'untold'];
  }

  /** Undefined if the antennas cannot tell. */
  private comesFromHill({ amplitudes, listeners }: Sighting): boolean | undefined {
    const { geometry } = this;
    const { antennas } = this.radar.receiver;
    const alike = listeners.filter((at) => antennas[at].polarization === antennas[listeners[0]].polarization);
    if (alike.length < PLANE_WAVE.leastAntennas) return undefined;
    let fromHill = false;
    for (let azimuthDeg = 0; azimuthDeg < 360; azimuthDeg++) {
      const direction = toDirection(azimuthDeg, 88);
      let [re, im] = [0, 0];
      for (const listener of alike) {
        const residualRad = phaseAt(amplitudes, listener) - geometry.phaseRad(listener, direction);
        re += Math.cos(residualRad) / alike.length;
        im += Math.sin(residualRad) / alike.length;
      }
      if (re * re + im * im < PLANE_WAVE.leastCoherence) continue;
      if (!geometry.monostatic && dot(direction, geometry.baseline) > TOWARDS_TRANSMITTER * geometry.baselineM)
        return false;
      fromHill = true;
    }
    return fromHill;
  }

  private offsetsOf(same: Sighting[]): Offsets {
    const { gateSpacingS, pulseOffsetS = 0, frequencyOffsetHz = 0 } = this.radar.link;
    const lateGates = median(Float64Array.from(same, ({ gate }) => this.lateGates(gate)));
    const meanHz = same.reduce((sum, { dopplerHz }) => sum + dopplerHz, 0) / same.length;
    const squares = same.reduce((sum, { dopplerHz }) => sum + (dopplerHz - meanHz) ** 2, 0);
    const errorHz = Math.sqrt(squares / (same.length - 1) / same.length);
    return {
      measuredPulseOffsetS: Number((pulseOffsetS + lateGates * gateSpacingS).toFixed(7)) + 0,
      ...(errorHz < MOST_ERROR_HZ && {
        measuredFrequencyOffsetHz: Number((frequencyOffsetHz + meanHz).toFixed(2)) + 0,
      }),
    };
  }
}
