import { InputError } from '../../../radar/errors.js';
import type { Link } from '../../../radar/station.js';
import { isGateRate } from '../continuous/pulse-grid.js';
import type { SigmfMeta } from './sigmf-meta.js';

/** Allows for a rate or a gate spacing that was rounded when it was typed. */
const RATE_TOLERANCE = 0.002;
/** Periods and gates that differ by less than this many samples are equal. */
const SAME_SAMPLES = 0.01;

/**
 * Tells a continuous stream from gates that are already cut into pulses. The first has one sample each `gateSpacingS`,
 * and the second `gates` samples a pulse. Where the gates fill the period those rates are one, and only a link that
 * gives `pulseOffsetS` asks for its pulses to be found by their times.
 */
export function isContinuous(path: string, meta: SigmfMeta, link: Link, warn: (message: string) => void): boolean {
  const { sampleRateHz, radar: own } = meta;
  const { gates, prfHz, gateSpacingS, pulseOffsetS } = link;
  if (sampleRateHz === undefined) return false;
  const misfit = (rateHz: number): number => Math.abs(sampleRateHz / rateHz - 1);
  const [asGates, asStream] = [misfit(gates * prfHz), misfit(1 / gateSpacingS)];
  const fitsGates = asGates < RATE_TOLERANCE || misfit(prfHz) < RATE_TOLERANCE;
  const fitsStream = asStream < RATE_TOLERANCE || (isGateRate(sampleRateHz, link) && asStream < 0.01);

  // Specular writes only pulses, which were cut with the offset that it notes.
  if (own?.link && misfit(own.link.gates * own.link.prfHz) < RATE_TOLERANCE) {
    if (!fitsGates) warn(`recorded at ${own.link.prfHz} pulses a second, but read as the configured ${prfHz}`);
    if ((own.link.pulseOffsetS ?? 0) !== (pulseOffsetS ?? 0)) {
      warn('it is already cut into pulses, so the configured pulseOffsetS does not move them');
    }
    return false;
  }
  if (!fitsGates && !fitsStream) {
    throw new InputError(
      `${path}: core:sample_rate is ${sampleRateHz} Hz, but the link expects ${round(1 / gateSpacingS)} Hz of a ` +
        `continuous stream, or ${round(gates * prfHz)} Hz of bare gates; for a continuous stream, write ` +
        `gateSpacingS: ${round(1 / sampleRateHz)} and set gates and samplesPerChip to suit; else check gates and prfHz`,
    );
  }
  if (!fitsStream || asGates * gates >= SAME_SAMPLES) return fitsStream && asStream < asGates;
  if (pulseOffsetS !== undefined) return true;

  const periods = ((meta.captures[0].timeUs ?? 0) * prfHz) / 1e6;
  const offGridS = (periods - Math.round(periods)) / prfHz;
  if (Math.abs(offGridS) > gateSpacingS / 2 && Math.abs(offGridS - link.firstGateDelayS) > gateSpacingS / 2) {
    warn(
      `its first sample is taken as gate 0 of a pulse, though it is ${Math.round(offGridS * 1e6)} µs off the ` +
        'multiples of the period since 1970; if it is a continuous stream, give pulseOffsetS, which may be 0',
    );
  }
  return false;
}

function round(value: number): number {
  return Number(value.toPrecision(9));
}
