// What the noise of the received samples says of the cables. It needs no echo, and so is known within a second.
import { median } from '../../dsp/statistics/median.js';
import { likeness, type Series } from '../../fit/series.js';
import type { GateRings } from '../gate-rings.js';

/** Derived: independent noise of so many samples has a likeness of about 0.01, and never one of 0.15. */
const SAMPLES = 96;
/**
 * Derived: two receivers on one antenna share the sky's noise, which is most of theirs. A radio source or a spark is
 * shared by all antennas, so the pair has to be unlike the others too, unless it is the very same numbers.
 */
const LIKENESS = { twins: 0.6, others: 0.15, identical: 1 - 1e-6 };
/** Derived: a mixer's I and Q differ by a decibel or so, and one that is 25 dB under the other is not connected. */
const LEAST_PART_SHARE = 0.003;

export interface NoiseFaults {
  /** For each listener, another with the same signal; -1 if there is none. */
  twins: number[];
  /** For each listener, whether it lacks I or Q. */
  unbalanced: boolean[];
}

/** Compares the changes from one cycle of codes to the next in the newest pulses. Nothing if too many are missing. */
export function compareNoise(
  rings: GateRings,
  { gates, listeners, cycle, pulses }: { gates: number; listeners: number; cycle: number; pulses: number },
): NoiseFaults | undefined {
  const { samples, head } = rings;
  const phases: Series[] = Array.from({ length: listeners }, () => new Float64Array(2 * SAMPLES));
  const sizes = new Float64Array(2 * listeners);
  const counts = new Uint32Array(listeners);
  for (let probe = 0; probe < SAMPLES; probe++) {
    const pulse = head - 1 - Math.floor((probe * pulses) / SAMPLES);
    if (!rings.has(pulse) || !rings.has(pulse - cycle)) continue;
    const place = 2 * listeners * Math.floor((probe * gates) / SAMPLES);
    const [now, before] = [rings.offset(pulse) + place, rings.offset(pulse - cycle) + place];
    for (let listener = 0; listener < listeners; listener++) {
      const re = samples[now + 2 * listener] - samples[before + 2 * listener];
      const im = samples[now + 2 * listener + 1] - samples[before + 2 * listener + 1];
      const size = Math.sqrt(re * re + im * im);
      if (!(size > 0 && size < Infinity)) continue;
      // Only the phase is kept, so that an echo in a few gates weighs no more than noise.
      sizes[2 * listener] += (phases[listener][2 * probe] = re / size) ** 2;
      sizes[2 * listener + 1] += (phases[listener][2 * probe + 1] = im / size) ** 2;
      counts[listener]++;
    }
  }
  const noisy = [...phases.keys()].filter((listener) => counts[listener] > SAMPLES / 2);
  if (noisy.length === 0) return undefined;

  const alike = phases.map(() => new Float64Array(listeners));
  for (const a of noisy) for (const b of noisy) if (b < a) alike[a][b] = alike[b][a] = likeness(phases[a], phases[b]);
  const areTwins = (a: number, b: number): boolean => {
    if (alike[a][b] < LIKENESS.twins) return false;
    const others = Float64Array.from(noisy.filter((c) => c !== a && c !== b).map((c) => alike[a][c]));
    return alike[a][b] > LIKENESS.identical || median(others) < LIKENESS.others;
  };
  return {
    twins: phases.map((_, a) => noisy.find((b) => areTwins(a, b)) ?? -1),
    unbalanced: phases.map(
      (_, at) => noisy.includes(at) && Math.min(sizes[2 * at], sizes[2 * at + 1]) < LEAST_PART_SHARE * counts[at],
    ),
  };
}
