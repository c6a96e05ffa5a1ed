import { DriftTracker } from '../../calibration/drift-tracker.js';
import type { Echo } from '../../radar/echo.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import type { LinkStatus } from '../../radar/station-status.js';
import type { Radar } from '../../radar/station.js';
import { parseTime } from '../../radar/time.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import { noPulses, type InputReport } from '../../ingest/input-report.js';
import { LinkWatch } from '../health/link-watch.js';

/** Threads report at least once a second, so one that has not for this many of the main thread's seconds is stuck. */
const UNHEARD_S = 15;
const RECALLED_ECHOES = 500;

/** What the main thread knows of a link. */
export class LinkState {
  readonly source: { radar: Radar; settings: DetectionSettings };
  readonly drift: DriftTracker;
  readonly watch: LinkWatch;
  readonly echoes = { accepted: 0, rejected: 0 };
  signal: SignalStatus = { noisePower: [], channelStates: [], gapPulses: 0, nonFiniteValues: 0, shedCandidates: 0 };
  input: InputReport = { state: 'waiting', pulses: noPulses(), lagS: 0, recentLossShare: 0 };
  /** How long the link has been stalled without a break. */
  stalledS = 0;
  private unheardS = 0;
  private clockOffsetS: number | undefined;
  private lastState: LinkStatus['state'] = 'waiting';

  constructor(
    readonly radar: Radar,
    settings: DetectionSettings,
  ) {
    this.drift = new DriftTracker(radar);
    this.watch = new LinkWatch(radar);
    this.source = { radar, settings };
  }

  /** Hands the archive's newest echoes to the drift tracker, which would otherwise wait an hour for a quiet sky's. */
  recall(archive: ArchiveReader): void {
    const { receiver, link } = this.radar;
    const request = {
      station: receiver.name,
      link: link.id,
      kind: 'underdense',
      outcome: 'all',
      order: 'newest',
    } as const;
    const { echoes } = archive.page({ ...request, limit: RECALLED_ECHOES });
    for (const json of echoes.reverse()) this.drift.add(JSON.parse(json) as Echo);
  }

  get state(): LinkStatus['state'] {
    return this.unheardS >= UNHEARD_S ? 'stalled' : this.input.state;
  }

  heard(input: InputReport): void {
    const { lastPulseTime } = input;
    if (lastPulseTime !== undefined && lastPulseTime !== this.input.lastPulseTime) {
      this.clockOffsetS = Math.round(parseTime(lastPulseTime) / 1e5 - Date.now() / 100) / 10;
    }
    this.input = input;
    this.unheardS = 0;
  }

  /** Returns whether the state has changed. */
  everySecond(): boolean {
    this.unheardS++;
    this.stalledS = this.state === 'stalled' ? this.stalledS + 1 : 0;
    const changed = this.state !== this.lastState;
    this.lastState = this.state;
    return changed;
  }

  status(): LinkStatus {
    const { pulses, lastPulseTime, silentS, gpsLocked, lagS, recentLossShare, measuredPrfHz } = this.input;
    return {
      link: this.radar.link,
      state: this.state,
      lastPulseTime,
      silentS,
      clockOffsetS: this.clockOffsetS,
      measuredPrfHz,
      gpsLocked,
      lagS: Math.max(lagS, this.unheardS >= UNHEARD_S ? this.unheardS : 0),
      pulses,
      recentLossShare,
      echoes: { ...this.echoes },
      signal: this.signal,
      calibration: this.drift.drift(),
    };
  }
}
