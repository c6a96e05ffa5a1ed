import { recycling } from '../dsp/slab.js';
import type { Cut, Explanation } from '../radar/cut.js';
import type { Echo } from '../radar/echo.js';
import { InputError } from '../radar/errors.js';
import { LinkGeometry } from '../radar/geometry.js';
import type { DetectionSettings } from '../radar/settings.js';
import { antennaPairs, type Radar } from '../radar/station.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import { liveChannels } from './channel-series.js';
import { toEcho, type Findings, type FitContext } from './findings.js';
import { identifyByLikelihood } from './matched-identification.js';
import { Wavefront } from './direction/wavefront.js';
import { phaseAt, powerAt, type Series } from './series.js';
import { bearingOf, type Bearing } from './direction/position.js';
import { Sky } from './direction/sky.js';
import { identifyByThesis } from './thesis/thesis-identification.js';
import type { EchoMask } from './trail/echo-mask.js';

/** The one way from a cut to its echo, for live and for stored cuts. The same cut and radar give the same echo. */
export class Identifier {
  private readonly context: FitContext;

  constructor(radar: Radar, settings: DetectionSettings) {
    const geometry = new LinkGeometry(radar);
    this.context = { radar, settings, geometry, sky: new Sky(radar, geometry) };
  }

  /** `onMask` is told which samples the echo accounts for, if the method knows. */
  identify(cut: Cut, onMask?: (mask: EchoMask) => void): Echo {
    return recycling(() => {
      const findings = this.examine(cut);
      if (findings.mask) onMask?.(findings.mask);
      return toEcho(this.context, cut, findings);
    });
  }

  /** Where a strong source with these amplitudes in these channels lies, if they can tell. */
  directionOf(amplitudes: Series, channels: number[]): Bearing | undefined {
    const { sky, radar } = this.context;
    if (!sky.resolves(channels)) return undefined;
    const strong = amplitudes.map((value) => 100 * value);
    return bearingOf(sky.lobes(new Wavefront(radar, strong, channels))[0]);
  }

  explain(cut: Cut): Explanation {
    const { beam, model, amplitudes, peakSample, lobe } = this.examine(cut);
    const samples = beam ? Array.from(cut.weights.keys()).filter((n) => cut.weights[n] > 0) : [];
    const amplitudeOf = (series: Float64Array, n: number): number => Number(Math.sqrt(powerAt(series, n)).toFixed(3));
    const phaseOf = (series: Float64Array, n: number): number => Number((phaseAt(series, n) / RAD_PER_DEG).toFixed(1));
    const channels = liveChannels(cut);
    const { sky, radar } = this.context;
    const wavefront =
      amplitudes && sky.resolves(channels) && new Wavefront(radar, amplitudes, channels, cut.noiseCovariance);
    return {
      series: {
        timeS: samples.map((n) => Number(((n - peakSample) / cut.sampleRateHz).toFixed(6))),
        amplitude: beam ? samples.map((n) => amplitudeOf(beam, n)) : [],
        phaseDeg: beam ? samples.map((n) => phaseOf(beam, n)) : [],
        modelAmplitude: samples.map((n) => (model && powerAt(model, n) > 0 ? amplitudeOf(model, n) : null)),
        modelPhaseDeg: samples.map((n) => (model && powerAt(model, n) > 0 ? phaseOf(model, n) : null)),
      },
      ...(wavefront && { sky: sky.map(wavefront, lobe?.pathM ? lobe : sky.lobes(wavefront)[0]) }),
    };
  }

  private examine(cut: Cut): Findings {
    const { radar } = this.context;
    const pairs = antennaPairs(radar);
    if (cut.channels !== pairs) {
      const found = radar.link.transmitter?.antennas ? `the link has ${pairs} pairs of` : `the receiver has ${pairs}`;
      throw new InputError(`echo ${cut.id} has ${cut.channels} channels, but ${found} antennas`);
    }
    if (liveChannels(cut).length === 0) {
      return { kind: 'unknown', reason: 'truncated', peakSample: cut.seed.sample, gate: cut.seed.gate, features: {} };
    }
    return (cut.method === 'thesis' ? identifyByThesis : identifyByLikelihood)(this.context, cut);
  }
}
