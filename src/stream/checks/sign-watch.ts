import { liveChannels } from '../../fit/channel-series.js';
import { addScaled, dampedTone, energy, overlap, type Series } from '../../fit/series.js';
import type { Cut } from '../../radar/cut.js';
import type { Echo } from '../../radar/echo.js';
import { parseTime } from '../../radar/time.js';

/** Tuned on simulated trails: the phase advances from this long before the peak until this long before it, seen in such steps. */
const RISE = { fromS: 0.07, untilS: 0.008, stepS: 0.012 };
/** Tuned on simulated trails: from this many standard errors on, one rise in fifty turns the wrong way. */
const LEAST_ERRORS = 2.2;
/** Derived: with less energy than this, no rise stands that far out of the noise. */
const LEAST_ENERGY_DB = 19;
/** Derived: a Doppler shift that is off by this much turns a rise half as far as its meteoroid does. */
const MOST_DOPPLER_ERROR_HZ = 1;
/**
 * Limit: the lead in votes that makes a verdict, and the greatest that is remembered. If one rise in ten turned the
 * wrong way, a right sign would be called wrong for a while after one start in 6,500.
 */
const LEAD = { verdict: 4, most: 8 };

/**
 * Tells whether I and Q are swapped. While the meteoroid nears the point at which its trail reflects, the path to it
 * shortens, whichever way it flies. So the phase of every rise advances against the trail's own Doppler shift, and it
 * falls back only in conjugated samples.
 */
export class SignWatch {
  /** Undefined until enough rises have told. */
  fits: boolean | undefined;
  private lead = 0;

  /** Whether it has a use for every trail, because it is not as sure of a right sign as it can be. */
  get eager(): boolean {
    return this.lead < LEAD.most;
  }

  add(echo: Echo, cut: Cut): void {
    this.lead = Math.max(-LEAD.most, Math.min(LEAD.most, this.lead + riseSense(echo, cut)));
    if (Math.abs(this.lead) >= LEAD.verdict) this.fits = this.lead > 0;
    else if (this.lead === 0) this.fits = undefined;
  }
}

/** 1 if the phase of an echo's rise advances, -1 if it falls back, and 0 if the echo cannot tell. */
export function riseSense({ time, dopplerHz = 0, dopplerErrorHz = Infinity, features }: Echo, cut: Cut): number {
  if (dopplerErrorHz > MOST_DOPPLER_ERROR_HZ || !((features?.energyDb ?? 0) > LEAST_ENERGY_DB)) return 0;
  const { sampleRateHz } = cut;
  const peak = Math.round(((parseTime(time) - cut.startUs) / 1e6) * sampleRateHz);
  const first = peak - Math.ceil(RISE.fromS * sampleRateHz);
  const end = peak + Math.ceil(RISE.fromS * sampleRateHz);
  if (first < 0 || end > cut.samples || cut.weights.subarray(first, end).includes(0)) return 0;
  const before = peak + 1 - first - Math.round(RISE.untilS * sampleRateHz);
  const rise = beamOf(cut, { first, peak, end }, dopplerHz / sampleRateHz).subarray(0, 2 * before);

  // The area that the voltage sweeps around the origin, and what noise in each sample does to that.
  const step = 2 * Math.max(Math.round(RISE.stepS * sampleRateHz), 1);
  const swept = overlap(rise.subarray(0, -step), rise.subarray(step)).im;
  const sensitivity = energy(rise.map((_, at) => (rise[at + step] ?? 0) - (rise[at - step] ?? 0))) / 2;
  const fromNoise = rise.length / 4;
  return swept ** 2 > LEAST_ERRORS ** 2 * Math.max(sensitivity - fromNoise, fromNoise) ? Math.sign(swept) : 0;
}

/** The two gates nearest to an echo and all channels, less its Doppler shift, summed in phase. Its noise has power 1. */
function beamOf(cut: Cut, { first, peak, end }: { first: number; peak: number; end: number }, cycles: number): Series {
  const drift = dampedTone(end - first, 0, Infinity, -cycles);
  const [beam, own] = [new Float64Array(drift.length), new Float64Array(drift.length)];
  const nearest = cut.seed.gate - cut.firstGate;
  let total = 0;
  for (let gate = Math.max(Math.floor(nearest), 0); gate <= Math.min(Math.ceil(nearest), cut.gates - 1); gate++) {
    for (const channel of liveChannels(cut)) {
      const scale = 1 / Math.sqrt(cut.noisePower[channel]);
      let [sumRe, sumIm] = [0, 0];
      let from = 2 * ((gate * cut.samples + first) * cut.channels + channel);
      for (let at = 0; at < own.length; at += 2, from += 2 * cut.channels) {
        own[at] = scale * (cut.voltages[from] * drift[at] - cut.voltages[from + 1] * drift[at + 1]);
        own[at + 1] = scale * (cut.voltages[from] * drift[at + 1] + cut.voltages[from + 1] * drift[at]);
        if (at < 2 * (peak - first)) continue;
        sumRe += own[at];
        sumIm += own[at + 1];
      }
      addScaled(beam, own, sumRe, -sumIm);
      total += sumRe ** 2 + sumIm ** 2;
    }
  }
  for (let at = 0; at < beam.length; at++) beam[at] /= Math.sqrt(total);
  return beam;
}
