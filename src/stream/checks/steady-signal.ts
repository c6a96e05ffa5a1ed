// One look at the newest pulses for a signal that is sharp in range and steady in time, as a transmitter's own is.
import { median } from '../../dsp/statistics/median.js';
import { energy, likeness, overlap, type Series } from '../../fit/series.js';
import { wrapRad } from '../../radar/geometry.js';
import type { Chips } from '../../radar/waveform.js';
import type { PulseReader } from './pulse-reader.js';
import { indexOfLargest, type RangeProfile } from './range-profile.js';

/**
 * Derived: a point target stands this many times over every other gate, which noise and the sidelobes of a wrong code
 * never do. Beyond the noise, the others hold at most this share of it; the sidelobes of Barker's 3 chips are 1/9.
 */
const SHARP = { overOthers: 3, mostShare: 1 / 6 };
/** Derived: a receiver's filter, and its recovery from a pulse that clips, spread a chip over this many more gates. */
const SPREAD_GATES = 2;
/** Derived: more than a chip from its peak, a target behind a usual filter keeps less than this share of its power. */
const MOST_SHOULDER_SHARE = 0.12;
/** Limit: the phase is followed over this long, in steps that grow by this factor so that no whole turn is lost. */
export const FOLLOWED = { spanS: 0.6, growth: 4 };
/** Derived: what fades by more than this factor in power meanwhile, or keeps less of its phases, is not steady. */
const STEADY = { mostFading: 3, leastLikeness: 0.7 };

export interface SteadySignal {
  /** Fractional. */
  gate: number;
  dopplerHz: number;
  /** Its power over that of the median gate. */
  contrast: number;
  narrow: boolean;
  /** Its amplitude in each listener, for the sender that is heard best. 0 in those that were not asked for. */
  amplitudes: Series;
}

/** The gate of a profile's peak and its power over the median, if that is the peak of a point target. */
export function sharpPeak(reader: PulseReader, powers: Float64Array): { gate: number; contrast: number } | undefined {
  const gate = indexOfLargest(powers);
  const reach = (reader.link.samplesPerChip ?? 1) + SPREAD_GATES;
  let next = 0;
  for (let other = 0; other < powers.length; other++) {
    if (powers[other] > next && Math.abs(reader.gateStep(gate, other)) > reach) next = powers[other];
  }
  const peak = powers[gate];
  if (!(peak > SHARP.overOthers * next)) return undefined;
  const floor = median(powers.slice());
  return next < SHARP.mostShare * peak + 2 * floor ? { gate, contrast: peak / floor } : undefined;
}

/** Whether a peak is no wider than a chip and a receiver's filter make it. Clutter is wider. */
export function isNarrow(reader: PulseReader, powers: Float64Array, gate: number, contrast: number): boolean {
  const chip = reader.link.samplesPerChip ?? 1;
  const most = powers[gate] * (MOST_SHOULDER_SHARE + 3 / contrast);
  return powers.every((power, other) => power < most || Math.abs(reader.gateStep(gate, other)) <= chip);
}

/** The centre of the main lobe, which is where a target lies between the gates. */
export function fineGate({ link }: PulseReader, profile: RangeProfile, listeners: number[], gate: number): number {
  const side = link.samplesPerChip ?? 1;
  let [moment, total] = [0, 0];
  for (let step = -side; step <= side; step++) {
    let share = 0;
    for (const listener of listeners) {
      share += overlap(profile.amplitudes(listener, gate, 1), profile.amplitudes(listener, gate + step, 1)).re;
    }
    moment += step * Math.max(share, 0);
    total += Math.max(share, 0);
  }
  return gate + moment / total;
}

/** `profile` holds the decoded pulses from `pulse` on, and `dcOffset` is what was taken out of them. */
export function steadySignal(
  reader: PulseReader,
  profile: RangeProfile,
  { pulse, listeners, dcOffset }: { pulse: number; listeners: number[]; dcOffset: Series },
): SteadySignal | undefined {
  const { link, waveform } = reader;
  const powers = new Float64Array(link.gates);
  for (const listener of listeners) profile.powers(listener).forEach((power, gate) => (powers[gate] += power));
  const peak = sharpPeak(reader, powers);
  if (!peak || (!reader.cyclic && peak.gate > link.gates - waveform.length)) return undefined;

  const bySender = profile.amplitudes(listeners[0], peak.gate, 1);
  const sender = indexOfLargest(waveform.codes.map((_, at) => Math.hypot(bySender[2 * at], bySender[2 * at + 1])));
  const code = waveform.codes[sender][reader.turnOf(pulse)];
  const amplitudesAt = (from: number, taps = code, gate = peak.gate): Series => {
    const out = new Float64Array(2 * reader.listeners);
    const [sumRe, sumIm] = [taps.re, taps.im].map((part) => part.reduce((sum, tap) => sum + tap));
    for (const listener of listeners) {
      reader.read(from, listener, gate, taps, out, listener);
      const [dcRe, dcIm] = [dcOffset[2 * listener], dcOffset[2 * listener + 1]];
      out[2 * listener] -= sumRe * dcRe + sumIm * dcIm;
      out[2 * listener + 1] -= sumRe * dcIm - sumIm * dcRe;
    }
    return out;
  };

  const amplitudes = amplitudesAt(pulse);
  let radPerPulse = waveform.continuous
    ? turnWithinPeriod(code, peak.gate, (...part) => amplitudesAt(pulse, ...part))
    : 0;
  const longest = waveform.cycle * Math.max(Math.floor((FOLLOWED.spanS * link.prfHz) / waveform.cycle), 1);
  for (let lag = waveform.cycle, last = false; !last; lag = Math.min(lag * FOLLOWED.growth, longest)) {
    last = lag === longest;
    if (!reader.has(pulse - lag)) return undefined;
    const earlier = amplitudesAt(pulse - lag);
    const fading = Math.abs(Math.log(energy(earlier) / energy(amplitudes)));
    if (!(fading < Math.log(STEADY.mostFading) && likeness(earlier, amplitudes) > STEADY.leastLikeness))
      return undefined;
    const { re, im } = overlap(earlier, amplitudes);
    radPerPulse += wrapRad(Math.atan2(im, re) - radPerPulse * lag) / lag;
  }
  return {
    gate: fineGate(reader, profile, listeners, peak.gate),
    dopplerHz: (radPerPulse * link.prfHz) / (2 * Math.PI),
    contrast: peak.contrast,
    narrow: isNarrow(reader, powers, peak.gate, peak.contrast),
    amplitudes,
  };
}

/** A continuous wave's period is so long that an oscillator may turn by over half a cycle in it. Its two halves tell. */
function turnWithinPeriod(
  { re, im }: Chips,
  gate: number,
  amplitudesOf: (taps: Chips, gate: number) => Series,
): number {
  const half = re.length >> 1;
  const [early, late] = [0, half].map((firstGate) => {
    const chipAt = (part: Float64Array): Float64Array =>
      part.subarray(0, half).map((_, at) => part[(firstGate + at - gate + re.length) % re.length]);
    return amplitudesOf({ re: chipAt(re), im: chipAt(im) }, firstGate);
  });
  const turn = overlap(early, late);
  return (Math.atan2(turn.im, turn.re) * re.length) / half;
}
