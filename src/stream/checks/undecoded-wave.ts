import type { Echo } from '../../radar/echo.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import type { Radar } from '../../radar/station.js';
import type { PulseReader } from './pulse-reader.js';

/** Derived: a wave with a fifth of the noise's power repeats this well, and noise over 1,000 samples a third as well. */
const LEAST_REPEAT = 0.16;
/** Derived: a code is unlike itself this many chips later, and a carrier is not. */
const CARRIER_LAG_CHIPS = 5;
/** Limit: the looks running that make the verdict at first, and once the code has been seen to fit. */
const LOOKS = { atFirst: 8, later: 150 };
/** Derived: the crests that a wrong code makes of an echo have nothing like this contrast to the gates beside them. */
const LEAST_CONTRAST_DB = 20;

/**
 * Judges the code of a continuous wave. A wrong one decodes nothing, so no echo can show it. But the direct wave still
 * repeats from period to period, without gathering into any gate.
 */
export class UndecodedWave {
  verdict: Pick<SignalStatus, 'codeFits'> = {};
  private looks = 0;

  constructor(
    private readonly radar: Radar,
    private readonly reader: PulseReader,
  ) {}

  /** Whether the last look raised a doubt. */
  get eager(): boolean {
    return this.looks > 0;
  }

  /** `decodes` says whether the code made a sharp, steady signal of this pulse. */
  look(pulse: number, listener: number, decodes: boolean): void {
    // The wave that repeats may be another link's.
    if (!this.reader.waveform.continuous || (this.radar.sharedWith && !decodes)) return;
    if (decodes) return this.confirm();
    const lag = CARRIER_LAG_CHIPS * (this.radar.link.samplesPerChip ?? 1);
    const repeat = this.reader.has(pulse - 1) ? this.correlation(pulse, listener, 0) : 0;
    const undecoded = repeat > LEAST_REPEAT && this.correlation(pulse, listener, lag) < repeat / 2;
    this.looks = undecoded ? this.looks + 1 : 0;
    if (this.looks >= (this.verdict.codeFits ? LOOKS.later : LOOKS.atFirst)) this.verdict = { codeFits: false };
    else if (this.verdict.codeFits === false) this.verdict = {};
  }

  add({ kind, features }: Echo): void {
    const sharp = (features?.contrastInRangeDb ?? 0) > LEAST_CONTRAST_DB;
    if (this.reader.waveform.continuous && kind === 'underdense' && sharp) this.confirm();
  }

  private confirm(): void {
    this.looks = 0;
    this.verdict = { codeFits: true };
  }

  /** From 0 to 1: of a period with the one before it, so many samples later. The DC offset does not count. */
  private correlation(pulse: number, listener: number, lag: number): number {
    const { rings, listeners, link } = this.reader;
    const { samples } = rings;
    const count = link.gates - lag;
    let [re, im, meanRe, meanIm, power] = [0, 0, 0, 0, 0];
    let [at, other] = [rings.offset(pulse) + 2 * listener, rings.offset(pulse - 1) + 2 * (listener + lag * listeners)];
    for (let gate = 0; gate < count; gate++, at += 2 * listeners, other += 2 * listeners) {
      re += samples[at] * samples[other] + samples[at + 1] * samples[other + 1];
      im += samples[at + 1] * samples[other] - samples[at] * samples[other + 1];
      meanRe += samples[at] / count;
      meanIm += samples[at + 1] / count;
      power += samples[at] ** 2 + samples[at + 1] ** 2;
    }
    const steady = count * (meanRe ** 2 + meanIm ** 2);
    return Math.hypot(re - steady, im) / (power - steady);
  }
}
