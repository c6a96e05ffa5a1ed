import { noPulses } from '../../ingest/input-report.js';
import type { LinkStatus } from '../../radar/station-status.js';
import type { Radar } from '../../radar/station.js';
import { DAY_US, parseTime } from '../../radar/time.js';
import { RECENT_S, type LinkObservations, type RecentCounts } from './observations.js';
import { RecentRise } from './recent-rise.js';

/** A sender is held back once about this much waits to be processed. */
const LAGGING_S = 1;
/** The usual noise is the median of one value a minute, and needs ten of them. */
const NOISE_MINUTES = { least: 10, kept: 120 };
const HOUR_S = 3600;

type Remembered = Omit<LinkObservations, 'source' | 'input' | 'phaseMisfit'>;

/** Remembers what one status of a link cannot show: how it has been over the last minute, hours and day. */
export class LinkWatch {
  readonly remembered: Remembered = {
    recent: { ...noPulses(), nonFiniteValues: 0, shedCandidates: 0 },
    flowingS: 0,
    laggingS: 0,
    sinceEchoS: 0,
  };
  private readonly rises = new Map(
    Object.keys(this.remembered.recent).map((key) => [key, new RecentRise(RECENT_S, 0)]),
  );
  /** [minute][channel], NaN for a channel that was left out. */
  private readonly noisePowers: number[][] = [];
  private seconds = 0;
  private lastEcho = { accepted: 0, received: 0 };

  constructor(private readonly radar: Radar) {}

  /** `acceptedIn` counts the link's accepted echoes in the archive. */
  everySecond(status: LinkStatus, acceptedIn: (fromUs: number, toUs: number) => number): void {
    const { remembered } = this;
    const { state, pulses, signal, echoes, lagS, lastPulseTime = '' } = status;
    const counts: RecentCounts = { ...noPulses(), ...pulses, ...signal };
    this.seconds++;
    for (const [key, rise] of this.rises) {
      remembered.recent[key as keyof RecentCounts] = rise.note(counts[key as keyof RecentCounts], this.seconds);
    }
    remembered.flowingS = state === 'flowing' ? remembered.flowingS + 1 : 0;
    remembered.laggingS = lagS > LAGGING_S ? remembered.laggingS + 1 : 0;
    if (echoes.accepted > this.lastEcho.accepted) this.lastEcho = { ...echoes, received: pulses.received };
    remembered.sinceEchoS = (pulses.received - this.lastEcho.received) / this.radar.link.prfHz;

    if (remembered.flowingS < HOUR_S) remembered.hourlyEchoes = undefined;
    if (state !== 'flowing' || this.seconds % 60 !== 0) return;
    this.noteNoise(status);
    if (remembered.flowingS < HOUR_S) return;
    const hourTo = (endUs: number): number => acceptedIn(endUs - HOUR_S * 1e6, endUs);
    const nowUs = parseTime(lastPulseTime);
    remembered.hourlyEchoes = { now: hourTo(nowUs), yesterday: hourTo(nowUs - DAY_US) };
  }

  private noteNoise({ signal: { noisePower, channelStates } }: LinkStatus): void {
    const { noisePowers } = this;
    noisePowers.push(noisePower.map((power, channel) => (channelStates[channel] === 'ok' ? power : NaN)));
    if (noisePowers.length > NOISE_MINUTES.kept) noisePowers.shift();
    this.remembered.usualNoisePower = noisePower.map((_, channel) => {
      const powers = noisePowers.map((minute) => minute[channel]).filter(Number.isFinite);
      return powers.length < NOISE_MINUTES.least ? NaN : powers.sort((a, b) => a - b)[powers.length >> 1];
    });
  }
}
