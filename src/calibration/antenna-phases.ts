import type { ChannelAmplitude } from '../radar/echo.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';

/** An echo's phase at one antenna, up to a constant that all antennas at that end share. */
export interface AntennaPhase {
  phaseRad: number;
  /** From noise alone. */
  errorRad: number;
}

/** Undefined for an antenna that is in none of the echo's pairs. */
type EndPhases = (AntennaPhase | undefined)[];

/** The amplitude of one pair of antennas, and one over the variance of each of its parts. */
interface Pair {
  antennas: [sender: number, listener: number];
  re: number;
  im: number;
  weight: number;
}

type Factor = { re: number; im: number; weight: number };

/** Each round shrinks the error by the square of the second singular value over the first, which is noise over echo. */
const ROUNDS = 4;
/** Keeps a weight finite where a file has rounded an error to zero. */
const LEAST_ERROR_RAD = 1e-6;

/** The weighted least-squares factors of one end, given those of the other. */
function factorsOf(pairs: Pair[], end: 0 | 1, count: number, others: Factor[]): Factor[] {
  const sums = Array.from({ length: count }, () => ({ re: 0, im: 0, weight: 0 }));
  for (const { antennas, re, im, weight } of pairs) {
    const [sum, other] = [sums[antennas[end]], others[antennas[1 - end]]];
    sum.re += weight * (re * other.re + im * other.im);
    sum.im += weight * (im * other.re - re * other.im);
    sum.weight += weight * (other.re ** 2 + other.im ** 2);
  }
  return sums.map(({ re, im, weight }) => ({ re: re / weight || 0, im: im / weight || 0, weight }));
}

/**
 * One trail's amplitude in a pair is the product of a factor of the sender and one of the listener, whatever the
 * listener's polarisation. So the factors are the principal singular vectors of the matrix of pairs. They are found by
 * alternating least squares, which also copes with unequal noise and with pairs that are missing.
 */
export function antennaPhases(
  channels: ChannelAmplitude[],
  senders: number,
  listeners: number,
): { senders: EndPhases; listeners: EndPhases } {
  const pairs = channels
    .map(({ channel, amplitude, phaseDeg, phaseErrorDeg }): Pair => {
      // With one sender there is nothing to weigh, and the phases need no amplitudes.
      const size = senders === 1 ? 1 : amplitude;
      return {
        antennas: [Math.floor(channel / listeners), channel % listeners],
        re: size * Math.cos(phaseDeg * RAD_PER_DEG),
        im: size * Math.sin(phaseDeg * RAD_PER_DEG),
        weight: (size * Math.max(phaseErrorDeg * RAD_PER_DEG, LEAST_ERROR_RAD)) ** -2,
      };
    })
    .filter(({ re, weight }) => Number.isFinite(re) && Number.isFinite(weight));
  if (pairs.length === 0) return { senders: [], listeners: [] };

  const snr = ({ re, im, weight }: Factor): number => weight * (re ** 2 + im ** 2);
  const [clearest] = pairs.reduce((a, b) => (snr(b) > snr(a) ? b : a)).antennas;
  let sent = Array.from({ length: senders }, (_, sender) => ({ re: Number(sender === clearest), im: 0, weight: 0 }));
  let heard: Factor[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    heard = factorsOf(pairs, 1, listeners, sent);
    sent = factorsOf(pairs, 0, senders, heard);
  }
  const phases = (factors: Factor[]): EndPhases =>
    factors.map((factor) =>
      snr(factor) > 0 ? { phaseRad: Math.atan2(factor.im, factor.re), errorRad: snr(factor) ** -0.5 } : undefined,
    );
  return { senders: phases(sent), listeners: phases(heard) };
}
