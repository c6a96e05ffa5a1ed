import type { Link, Radar } from '../../../radar/station.js';

/** A period this near a whole number of samples is that number: `prfHz` was only rounded when it was typed. */
const WHOLE_PERIOD_SAMPLES = 0.01;
/** A gate that lies this near a sample, in samples, is on it. On the standard link that is 15 m of range. */
const ON_SAMPLE = 0.01;

/** Whether a stream at this rate has one sample for each of the link's gates, to half a gate at the last. */
export function isGateRate(sampleRateHz: number, { gateSpacingS, gates }: Link): boolean {
  return Math.abs(sampleRateHz * gateSpacingS - 1) * gates < 0.5;
}

/**
 * Where pulses lie in a continuous stream whose samples are numbered from 1970. Pulse `n` leaves `pulseOffsetS` after
 * `n` periods, as GPS-locked transmitters count, and its gate 0 is the sample nearest to `firstGateDelayS` after that.
 * The GNU Radio block has the same rule, in gnuradio/specular_radar/pulse_cutter.py.
 */
export class PulseGrid {
  /** In samples. It need not be a whole number. */
  readonly period: number;
  /** From a multiple of the period to gate 0, in samples. */
  private readonly delay: number;
  /** How far the sample that serves as gate 0 lies after it. It is 0 where that differs from pulse to pulse. */
  private readonly lateSamples: number;

  /** Sample `k` was taken at `k + sampleLag` sample periods since 1970. */
  constructor(
    readonly link: Link,
    readonly sampleRateHz: number,
    sampleLag = 0,
  ) {
    const period = sampleRateHz / link.prfHz;
    const whole = Math.abs(period - Math.round(period)) < WHOLE_PERIOD_SAMPLES;
    const delay = ((link.pulseOffsetS ?? 0) + link.firstGateDelayS) * sampleRateHz - sampleLag;
    this.period = whole ? Math.round(period) : period;
    this.delay = whole ? Math.round(delay) : delay;
    this.lateSamples = this.delay - delay;
  }

  firstSample(pulse: number): number {
    return Math.round(pulse * this.period + this.delay);
  }

  /** The first pulse whose gate 0 is not before a sample. */
  pulseFrom(sample: number): number {
    const pulse = Math.floor((sample - this.delay) / this.period);
    return this.firstSample(pulse) >= sample ? pulse : pulse + 1;
  }

  /** The pulses that lie wholly in the samples from `start` up to `end`. */
  pulsesWithin(start: number, end: number): { counter: number; timeUs: number; pulses: number } {
    const counter = this.pulseFrom(start);
    return { counter, timeUs: this.timeUs(counter), pulses: this.pulseFrom(end - this.link.gates + 1) - counter };
  }

  /** When a pulse left the transmitter. */
  timeUs(pulse: number): number {
    return pulse * ((this.period * 1e6) / this.sampleRateHz) + (this.link.pulseOffsetS ?? 0) * 1e6;
  }

  /** The radar with the delay that its gate 0 really has, so that a delay between two samples costs no range. */
  asSampled(radar: Radar): Radar {
    if (Math.abs(this.lateSamples) < ON_SAMPLE) return radar;
    const firstGateDelayS = Number((this.link.firstGateDelayS + this.lateSamples / this.sampleRateHz).toFixed(9));
    const sharedWith = radar.sharedWith?.map((link) => ({ ...link, firstGateDelayS }));
    return { ...radar, link: { ...radar.link, firstGateDelayS }, ...(sharedWith && { sharedWith }) };
  }
}

/** What is lost if a link that expects summed pulses is read from a continuous stream. */
export function summingWarning({ integrations = 1, prfHz }: Link): string | undefined {
  if (integrations === 1) return undefined;
  return (
    `a continuous stream holds every transmitted pulse, and only one in ${integrations} is read; ` +
    `write prfHz: ${prfHz * integrations} and leave out integrations`
  );
}
