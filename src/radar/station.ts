export const SPEED_OF_LIGHT_MPS = 299_792_458;

/** A named place on WGS84. */
export interface Site {
  name: string;
  latitudeDeg: number;
  longitudeDeg: number;
  heightM: number;
}

/** An antenna at `r` sees a wave from direction `u` with phase `+2π (u·r)/λ + phaseOffset`. */
export interface Antenna {
  eastM: number;
  northM: number;
  upM: number;
  phaseOffsetDeg: number;
}

export interface Receiver extends Site {
  /** One a channel, in channel order. */
  antennas: Antenna[];
  /** How well each phase offset is known: one standard deviation. */
  phaseErrorDeg: number;
}

/** One transmitter as one receiver hears it. */
export interface Link {
  id: number;
  /** Absent if the link is monostatic. */
  transmitter?: Site;
  frequencyHz: number;
  /** The rate of the pulses that the receiver delivers. */
  prfHz: number;
  /** Transmitted pulses that the receiver sums into each one that it delivers; 1 if absent. */
  integrations?: number;
  gates: number;
  gateSpacingS: number;
  firstGateDelayS: number;
  /** One chip a gate; `[1]` for samples that are already decoded. */
  code: number[];
  /** The receiver delivers I - jQ, so that an approaching trail turns the phase backwards. */
  conjugate: boolean;
}

/** All that the signal core needs to know about one stream of pulses. */
export interface Radar {
  receiver: Receiver;
  link: Link;
}

/** The phase error of an ordinary, maintained array. */
export const DEFAULT_PHASE_ERROR_DEG = 5;

export function wavelengthM(link: Link): number {
  return SPEED_OF_LIGHT_MPS / link.frequencyHz;
}

/** The path from transmitter to receiver that falls on a (fractional) gate, before any alias is added. */
export function gatePathM(link: Link, gate: number): number {
  return SPEED_OF_LIGHT_MPS * (link.firstGateDelayS + gate * link.gateSpacingS);
}

function transmittedPeriodS(link: Link): number {
  return 1 / (link.prfHz * (link.integrations ?? 1));
}

/** Paths that differ by this much fall on the same gate. */
export function aliasPathM(link: Link): number {
  return SPEED_OF_LIGHT_MPS * transmittedPeriodS(link);
}

/** Whether the gates fill the pulse period, so that a code in the last gates runs on into the next pulse. */
export function gatesFillPeriod(link: Link): boolean {
  return Math.abs(transmittedPeriodS(link) / link.gateSpacingS - link.gates) < 0.5;
}

/** The numbers (I and Q apart) in one whole pulse. */
export function valuesPerPulse({ receiver, link }: Radar): number {
  return link.gates * receiver.antennas.length * 2;
}
