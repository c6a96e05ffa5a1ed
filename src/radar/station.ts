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
  /** Of a receiver's antenna: any word. Channels with unlike words have no fixed phase or gain between them. */
  polarization?: string;
}

/** Binary chips, a cycle of binary codes, the chips of a seed, or complex chips. `waveformOf` samples them. */
export type Code = number[] | number[][] | { seed: number; chips: number } | { i: number[]; q: number[] };

/** It sends towards `u` with phase `+2π (u·r)/λ + phaseOffset`, in the transmitter's own east, north and up. */
export interface SendingAntenna extends Omit<Antenna, 'polarization'> {
  code: Code;
}

export interface Transmitter extends Site {
  /** Absent if one antenna sends the link's code. */
  antennas?: SendingAntenna[];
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
  transmitter?: Transmitter;
  frequencyHz: number;
  /** The rate of the pulses that the receiver delivers. */
  prfHz: number;
  /** Transmitted pulses that the receiver sums into each one that it delivers; 1 if absent. */
  integrations?: number;
  gates: number;
  gateSpacingS: number;
  firstGateDelayS: number;
  /** In a continuous stream, pulses leave this long after the whole multiples of their period since 1970; 0 if absent. */
  pulseOffsetS?: number;
  /** The Doppler shift that a target at rest shows, which is subtracted; 0 if absent. */
  frequencyOffsetHz?: number;
  /** Binary chips; `[1]` for samples that are already decoded. Empty if `codes` or the transmitter's antennas have them. */
  code: number[];
  /** What is configured as `code`, if that is not one list of binary chips. */
  codes?: Code;
  /** Pulse `n` sends code `n + codeOffset` of a cycle; 0 if absent. */
  codeOffset?: number;
  /** The gates in one chip; 1 if absent. */
  samplesPerChip?: number;
  /** The receiver delivers I - jQ, so that an approaching trail turns the phase backwards. */
  conjugate: boolean;
}

/** All that the signal core needs to know about one stream of pulses. */
export interface Radar {
  receiver: Receiver;
  link: Link;
  /** The other continuous-wave links whose transmitters are in the same samples. */
  sharedWith?: Link[];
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

/** A link as a configuration spells it. */
export function asConfigured({ code, codes, ...link }: Link): Omit<Link, 'code' | 'codes'> & { code?: Code } {
  return link.transmitter?.antennas ? link : { ...link, code: codes ?? code };
}

/** The channels after decoding: one for each sending and each listening antenna, numbered `sender × listeners + listener`. */
export function antennaPairs({ receiver, link }: Radar): number {
  return receiver.antennas.length * (link.transmitter?.antennas?.length ?? 1);
}
