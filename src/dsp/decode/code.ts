import type { Link } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';

/**
 * The matched filter that is left to do on averaged pulses. It leaves the power of white noise as it is. Any waveform
 * but a plain one has been decoded by then.
 */
export function decodingTaps(link: Link): number[] {
  const { plain, codes } = waveformOf(link);
  return plain ? [...codes[0][0].re] : [1];
}

/**
 * What decoding makes of a point target at 0, 1, 2, ... gates from it, as a share of its peak, over a cycle.
 * The decoder of a continuous wave takes the sidelobes away itself.
 */
export function codeResponse(link: Link): number[] {
  const { codes, length, continuous } = waveformOf(link);
  const turns = codes.flat();
  return Array.from({ length: continuous ? Math.max(link.samplesPerChip ?? 1, 2) : length }, (_, lag) => {
    let sum = 0;
    for (const { re, im } of turns)
      for (let k = 0; k + lag < length; k++) sum += re[k] * re[k + lag] + im[k] * im[k + lag];
    return sum / turns.length;
  });
}

/** The part of that response that no cleaning takes away: the width of a chip, and at least the next gate. */
export function mainLobe(link: Link): number[] {
  return codeResponse(link).slice(0, Math.max(link.samplesPerChip ?? 1, 2));
}

/** Derived: decoded samples keep the sidelobes of their unknown code. This covers Barker codes of 7 to 13 chips. */
const UNKNOWN_CODE: Sidelobes = { reachGates: 16, highest: 1 / 7 };

export interface Sidelobes {
  /** From a target's own gate. */
  reachGates: number;
  /** As a share of the target's amplitude. */
  highest: number;
}

export function sidelobesOf(link: Link): Sidelobes {
  const { length } = waveformOf(link);
  if (length === 1) return UNKNOWN_CODE;
  return { reachGates: length, highest: Math.max(0, ...codeResponse(link).slice(1).map(Math.abs)) };
}
