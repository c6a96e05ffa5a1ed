import { submatrix } from '../../dsp/statistics/covariance.js';
import { liveChannels } from '../../fit/channel-series.js';
import { Sky } from '../../fit/direction/sky.js';
import { Wavefront } from '../../fit/direction/wavefront.js';
import { Identifier } from '../../fit/identifier.js';
import type { Cut } from '../../radar/cut.js';
import type { Echo } from '../../radar/echo.js';
import { LinkGeometry } from '../../radar/geometry.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { Radar } from '../../radar/station.js';
import { RAD_PER_DEG } from '../../radar/wgs84.js';

/** Derived: a lobe that is e³ times as likely as the next is right 95 times in 100. */
const SURE_LOG_ODDS = 3;

/** Identifies echoes without the channels that are in doubt. */
export class FewerChannels {
  private readonly identifier: Identifier;
  private readonly sky: Sky;

  constructor(
    private readonly radar: Radar,
    settings: DetectionSettings,
  ) {
    this.identifier = new Identifier(radar, settings);
    this.sky = new Sky(radar, new LinkGeometry(radar));
  }

  identify(echo: Echo, cut: Cut, isOut: (channel: number) => boolean): { echo: Echo; cut: Cut } {
    const live = liveChannels(cut);
    const kept = [...live.keys()].filter((place) => !isOut(live[place]));
    if (kept.length < live.length) {
      cut = {
        ...cut,
        noisePower: cut.noisePower.map((power, channel) => (isOut(channel) ? 0 : power)),
        ...(cut.noiseCovariance && { noiseCovariance: [...submatrix(cut.noiseCovariance, kept)] }),
      };
      echo = this.identifier.identify(cut);
    }
    // The thesis takes the best lobe without weighing the next, which is safe only with the whole array.
    const doubtful = echo.accepted && cut.method === 'thesis' && !this.hasOneLobe(echo);
    return { echo: doubtful ? { ...echo, accepted: false, reason: 'ambiguous' } : echo, cut };
  }

  private hasOneLobe({ channels = [] }: Echo): boolean {
    const amplitudes = channels.flatMap(({ phaseDeg, phaseErrorDeg }) =>
      [Math.cos, Math.sin].map((part) => part(phaseDeg * RAD_PER_DEG) / (Math.SQRT2 * phaseErrorDeg * RAD_PER_DEG)),
    );
    const numbers = channels.map(({ channel }) => channel);
    const [best, ...others] = this.sky.lobes(new Wavefront(this.radar, Float64Array.from(amplitudes), numbers));
    return others.every(({ logLikelihood }) => logLikelihood < best.logLikelihood - SURE_LOG_ODDS);
  }
}
