import { median } from '../../dsp/statistics/median.js';
import type { Echo } from '../../radar/echo.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import type { Receiver } from '../../radar/station.js';

/** Derived: with this energy over five channels, noise moves a phase by 8°, which seldom picks a wrong lobe. */
const LEAST_ENERGY_DB = 21;
/** Tuned on simulated skies: a sound link fails under this share of its strong trails, and swapped cables over that. */
const FAILING_SHARE = { sound: 0.15, faulty: 0.45 };
/** Derived: these log odds are reached once in some 30,000 trails of a link that fails 15 %, and in 30 of one that fails 45 %. */
const LOG_ODDS = { verdict: 8, most: 10 };
/** Derived: the spread of `n` phases exceeds `ln n` plus this many standard deviations about once in a hundred. */
const SPREAD_DEVIATIONS = 2.9;
/** Cited: VHF radars see nearly all trails between these heights, and their median between 85 and 97 km. */
const HEIGHTS_M = { bottom: 75_000, top: 110_000, lowestMedian: 82_000, highestMedian: 100_000 };
/** Derived: the trails that are remembered, and how many give their median height to 2 km. */
const TRAILS = { kept: 30, forMedian: 20 };

interface Trail {
  failure: 'phases' | 'heights' | undefined;
  /** NaN if it has none, or if heights are not judged. */
  heightM: number;
}

/** Watches whether the strong trails, taken together, are plane waves from the meteor layer. */
export class SkyWatch {
  verdict: Pick<SignalStatus, 'skyMisfit'> = {};
  private trails: Trail[] = [];
  /** Page's cumulative sum, of the log odds that the link is faulty. The verdict stands until it is back at 0. */
  private logOdds = 0;
  private faulty = false;
  /**
   * Detection limits that cut into the meteor layer reject sound trails, or move them to other lobes. And `thesis` takes
   * a real site's clutter for trails, which fit no plane wave on a sound link either.
   */
  private readonly judges: boolean;

  constructor(
    private readonly receiver: Receiver,
    { method, minHeightM, maxHeightM }: DetectionSettings,
  ) {
    this.judges = method === 'matched' && minHeightM <= HEIGHTS_M.bottom && maxHeightM >= HEIGHTS_M.top;
  }

  add({ kind, reason, heightM = NaN, features = {}, channels = [] }: Echo): void {
    const { energyDb = 0, phaseResidualDeg = 0 } = features;
    if (!this.judges || kind !== 'underdense' || energyDb < LEAST_ENERGY_DB || reason === 'no_interferometer') return;
    const noiseDeg = Math.max(...channels.map(({ phaseErrorDeg }) => phaseErrorDeg));
    const mostDeg = (SPREAD_DEVIATIONS + Math.log(channels.length)) * Math.hypot(noiseDeg, this.receiver.phaseErrorDeg);
    const phases = reason === 'phase_misfit' || phaseResidualDeg > mostDeg;
    // A trail whose decay does not suit its height is as likely to be misplaced.
    const misplaced = reason === 'height_out_of_range' || reason === 'decay_out_of_range';
    const heights = misplaced || heightM < HEIGHTS_M.bottom || heightM > HEIGHTS_M.top;
    this.note({ failure: phases ? 'phases' : heights ? 'heights' : undefined, heightM });
  }

  private note(trail: Trail): void {
    const { sound, faulty } = FAILING_SHARE;
    const step = Math.log(trail.failure ? faulty / sound : (1 - faulty) / (1 - sound));
    this.logOdds = Math.max(0, Math.min(LOG_ODDS.most, this.logOdds + step));
    this.faulty = this.logOdds > (this.faulty ? 0 : LOG_ODDS.verdict);

    const trails = (this.trails = [trail, ...this.trails.slice(0, TRAILS.kept - 1)]);
    const counts = { trails: trails.length, failing: trails.filter(({ failure }) => failure).length };
    const phases = trails.filter(({ failure }) => failure === 'phases').length;
    const heightsM = Float64Array.from(trails, ({ heightM }) => heightM).filter(Number.isFinite);
    const medianHeightM = heightsM.length < TRAILS.forMedian ? NaN : Math.round(median(heightsM));
    if (this.faulty)
      this.verdict = { skyMisfit: { of: 4 * phases > counts.failing ? 'phases' : 'heights', ...counts } };
    else if (medianHeightM < HEIGHTS_M.lowestMedian || medianHeightM > HEIGHTS_M.highestMedian) {
      this.verdict = { skyMisfit: { of: 'layer', ...counts, medianHeightM } };
    } else this.verdict = {};
  }
}
