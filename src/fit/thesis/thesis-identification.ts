import type { Cut } from '../../radar/cut.js';
import type { Reason } from '../../radar/echo.js';
import { coherentPulses } from '../../radar/settings.js';
import { SPEED_OF_LIGHT_MPS } from '../../radar/station.js';
import { fitAutocorrelation } from './autocorrelation-fit.js';
import { beamOf, filterGate, liveChannels } from '../channel-series.js';
import { GateSeries } from './gate-series.js';
import { fitCoherences } from './coherence-fit.js';
import { decibels, type Findings, type FitContext } from '../findings.js';
import { Wavefront } from '../direction/wavefront.js';
import { positionOf } from '../direction/position.js';
import { fitGate } from '../range-fit.js';
import { riseAndFall, type RiseAndFall } from './rise-and-fall.js';
import { addScaled, dampedTone, energy, overlap, type Estimate, type Series } from '../series.js';

/** Cited from the thesis. */
const LONGEST_RISE_S = 0.3;
const LEAST_FALL_OVER_RISE = 2;
const LEAST_PEAK_OVER_MEDIAN = 2;
/** Tuned on simulated skies: the thesis leaves these open. */
const MOST_SCALE_ERROR = 0.5;
const DECAY_TIMES_S = { least: 0.01, most: 2 };
const MOST_PAIR_MISFIT_RAD = 0.35;
/** Tuned on simulated skies: the autocorrelation wastes data, and errs this much over the Cramér-Rao bound. */
const ERROR_OVER_BOUND = 1.9;
/** Tuned on simulated skies: averaging blunts a peak, by a share that depends on the meteoroid's speed. */
const PEAK_POWER_ERROR = 0.1;
/** Derived: fewer lags than this cannot carry a fit of three parameters. */
const LEAST_FIT_SAMPLES = 4;

function shapeFault(shape: RiseAndFall, sampleRateHz: number): Reason | undefined {
  if (shape.truncated || shape.fall < LEAST_FIT_SAMPLES) return 'truncated';
  if (shape.rise / sampleRateHz > LONGEST_RISE_S || shape.fall < LEAST_FALL_OVER_RISE * shape.rise) return 'slow_rise';
  return shape.peakPower < LEAST_PEAK_OVER_MEDIAN * shape.medianBefore ? 'low_contrast' : undefined;
}

/** Steps 9 to 11 of the thesis, then the position. It has no classifier: what fails before step 11 is `unknown`. */
export function identifyByThesis(context: FitContext, cut: Cut): Findings {
  const { gate } = cut.seed;
  const rateHz = cut.sampleRateHz;
  const index = gate - cut.firstGate;
  const series = new GateSeries(cut, index);
  const ownGate = new Float64Array(cut.gates).fill(1, index, index + 1);
  const step = coherentPulses(context.radar.link, context.settings);
  const shape = riseAndFall(series, cut.weights, step);
  const peakSnr = {
    value: (shape.peakPower - 1) / step,
    error: Math.sqrt((2 * shape.peakPower) / series.channels) / step,
  };
  const shaped: Findings = {
    kind: 'unknown',
    reason: shapeFault(shape, rateHz),
    peakSample: shape.peak,
    gate,
    features: { riseTimeS: shape.rise / rateHz, durationS: (shape.rise + shape.fall) / rateHz },
    snr: peakSnr,
    beam: beamOf(cut, ownGate, filterGate(cut, index, dampedTone(cut.samples, shape.peak, step, 0), cut.weights)).beam,
  };
  if (shaped.reason) return shaped;

  const { scale, decayPerSample, cyclesPerSample } = fitAutocorrelation(series, shape.peak, shape.fall);
  shaped.features.autocorrelationScale = scale;
  const decayTimeS = 1 / (decayPerSample * rateHz);
  if (!(Math.abs(scale - 1) < MOST_SCALE_ERROR)) return { ...shaped, reason: 'poor_fit' };
  if (!(decayTimeS > DECAY_TIMES_S.least && decayTimeS < DECAY_TIMES_S.most)) {
    return { ...shaped, reason: 'decay_out_of_range' };
  }

  const tone = dampedTone(cut.samples, shape.peak, 1 / decayPerSample, cyclesPerSample);
  const amplitudes = filterGate(cut, index, tone, cut.weights);
  const { beam } = beamOf(cut, ownGate, amplitudes);
  const model = new Float64Array(beam.length);
  const { re, im } = overlap(tone, beam);
  addScaled(model, tone, re / energy(tone), im / energy(tone));
  const echoEnergy = energy(amplitudes);
  const range = rangeOf(cut, tone, amplitudes);
  const inGate = 1 - Math.abs(range.value - gate) * (1 - (cut.gateCorrelation ?? 0));
  const snr = peakSnr.value / inGate ** 2;
  // The Cramér-Rao bound of a damped tone: both parts of its complex rate are known to this many radians a second.
  const rateError = (ERROR_OVER_BOUND * Math.sqrt(2 / echoEnergy)) / decayTimeS;
  const fitted: Findings = {
    ...shaped,
    kind: 'underdense',
    gate: range.value,
    features: { energyDb: decibels(echoEnergy), ...shaped.features },
    amplitudes,
    snr: { value: snr, error: Math.hypot(peakSnr.error / inGate ** 2, PEAK_POWER_ERROR * snr) },
    dopplerHz: { value: cyclesPerSample * rateHz, error: rateError / (2 * Math.PI) },
    decayTimeS: { value: decayTimeS, error: rateError * decayTimeS ** 2 },
    beam,
    model,
  };
  const { phaseResidualDeg, ...placed } = place(context, cut, series, shape, amplitudes, range);
  return { ...fitted, ...placed, features: { ...fitted.features, phaseResidualDeg } };
}

/** The thesis stops at whole gates. The gates on either side tell where between them the trail lies. */
function rangeOf(cut: Cut, tone: Series, amplitudes: Series): Estimate {
  const { gate } = cut.seed;
  const gates = [gate - 1, gate, gate + 1].filter((each) => each >= cut.firstGate && each < cut.firstGate + cut.gates);
  const outputs = gates.map((each) =>
    each === gate ? amplitudes : filterGate(cut, each - cut.firstGate, tone, cut.weights),
  );
  return fitGate(cut, outputs, gates[0]);
}

function place(
  { radar, settings, geometry, sky }: FitContext,
  cut: Cut,
  series: GateSeries,
  shape: RiseAndFall,
  amplitudes: Series,
  range: Estimate,
): Pick<Findings, 'reason' | 'lobe' | 'position'> & { phaseResidualDeg?: number } {
  const channels = liveChannels(cut);
  if (!sky.resolves(channels)) return { reason: 'no_interferometer' };
  // Equation 23 gives a start only for an ideal cross. The best lobe in the whole sky does so for any array.
  const wavefront = new Wavefront(radar, amplitudes, channels);
  const start = sky.lobes(wavefront)[0].direction;
  const span = { first: shape.peak, count: shape.fall };
  const { direction, misfitRad } = fitCoherences(series, span, channels, geometry, start);
  if (direction[2] === 0) return { reason: 'phase_misfit' };
  const lobe = sky.at(wavefront, direction);
  const seen = { lobe, phaseResidualDeg: sky.phaseResidualDeg(wavefront, lobe) };

  const pathErrorM = range.error * SPEED_OF_LIGHT_MPS * radar.link.gateSpacingS;
  const positions = geometry
    .aliasesM(range.value)
    .map((pathM) => positionOf(geometry, lobe, pathM, pathErrorM))
    .filter(({ heightM }) => heightM > settings.minHeightM && heightM < settings.maxHeightM);
  const position = positions.length === 1 ? positions[0] : undefined;
  if (!(misfitRad < MOST_PAIR_MISFIT_RAD)) return { reason: 'phase_misfit', ...seen, position };
  if (!position) return { reason: positions.length === 0 ? 'height_out_of_range' : 'ambiguous', ...seen };
  return { ...seen, position };
}
