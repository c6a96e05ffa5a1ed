import type { Onset } from '../../dsp/detect/onset-detector.js';
import {
  colouringOf,
  covarianceAfter,
  identity,
  repeated,
  submatrix,
  type Matrix,
} from '../../dsp/statistics/covariance.js';
import { liveChannels } from '../../fit/channel-series.js';
import { tidy } from '../../fit/findings.js';
import { SEED_DECAY_TIMES } from '../../fit/trail/seed.js';
import type { Cut } from '../../radar/cut.js';
import { waveformOf } from '../../radar/waveform.js';
import { echoId, type StageContext } from '../stage.js';
import type { CleanRows } from './clean-rows.js';

/** The cleaned rows from `firstRow` on, as far as they go, in the gates that an onset's target may reach. */
export function integratedCut(context: StageContext, rows: CleanRows, onset: Onset, firstRow: number): Cut {
  const { pulsesPerRow } = context.layout;
  const cut = cutRows(context, rows, onset, firstRow, rows.ring.head);
  cut.id = echoId(context, onset.row * pulsesPerRow, onset.gate);
  return Object.assign(cut, context.rings.quality(onset.row * pulsesPerRow, (firstRow + cut.samples) * pulsesPerRow));
}

/** The same from the onset on, just long enough for `seedAmplitudes`. It has no id. */
export function glimpse(context: StageContext, rows: CleanRows, onset: Onset): Cut {
  const endRow = Math.min(onset.row + Math.ceil(SEED_DECAY_TIMES * onset.shape.decayRows), rows.ring.head);
  return cutRows(context, rows, onset, onset.row, endRow);
}

function cutRows(context: StageContext, rows: CleanRows, onset: Onset, firstRow: number, endRow: number): Cut {
  const { ring } = rows;
  const { layout, clock, noise, decoder, radar } = context;
  const { channels, pulsesPerRow, margin } = layout;
  const [lowest, highest] = layout.cyclic ? [-margin, layout.gates + margin - 1] : [0, layout.gates - 1];
  const { filterGates, reachGates, mainLobe } = noise.response;
  const side = Math.max(Math.round(reachGates), 1);
  const firstGate = Math.max(Math.floor(onset.gate) - side, lowest);
  const gates = Math.min(Math.ceil(onset.gate) + side, highest) - firstGate + 1;
  let samples = endRow - firstRow;
  while (firstRow + samples > onset.row + 1 && ring.weight(firstRow + samples - 1) === 0) samples--;

  const voltages = ring.copy(firstRow, samples, firstGate, gates);
  const weights = new Float32Array(samples);
  for (let sample = 0; sample < samples; sample++) weights[sample] = ring.weight(firstRow + sample);
  const share = (rows.sea.share(Math.floor(onset.gate)) + rows.sea.share(Math.ceil(onset.gate))) / 2;
  const coverage: number[] = [];
  for (let gate = firstGate; gate < firstGate + gates; gate++)
    coverage.push(context.blocked.coverage[(gate + layout.gates) % layout.gates]);

  const cut: Cut = {
    id: '',
    method: 'matched',
    // A row's time is that of the middle of its pulses, which for a continuous wave are whole periods.
    startUs: clock.timeUs(firstRow * pulsesPerRow + (pulsesPerRow - (waveformOf(radar.link).continuous ? 0 : 1)) / 2),
    sampleRateHz: layout.rowRateHz,
    pulsesPerSample: pulsesPerRow,
    firstGate,
    gates,
    channels,
    samples,
    voltages,
    weights,
    noisePower: Array.from(noise.power),
    gateCorrelation: noise.gateCorrelation,
    seed: {
      sample: onset.row - firstRow,
      gate: onset.gate,
      dopplerHz: onset.cyclesPerRow * layout.rowRateHz,
      decayTimeS: onset.shape.decayRows / layout.rowRateHz,
    },
  };
  if (filterGates > 0) cut.filterGates = filterGates;
  if (filterGates > 0 || mainLobe.length > 2) cut.mainLobe = [...mainLobe];
  if (decoder?.betterCodeOffset !== undefined) cut.wrongCode = true;
  if (coverage.some((heard) => heard < 1)) cut.coverage = coverage;
  if (share > 0) cut.highPass = { stopHz: rows.sea.stopHz, share };
  return cut;
}

/** A cut's `noiseCovariance`: the background in its gate, if there is any, with the rows' whitening undone. */
export function noiseCovarianceOf(cut: Cut, colouring: Matrix, background = identity(cut.channels)): number[] {
  const covariance = covarianceAfter(colouringOf(background), repeated(colouring, cut.channels));
  const scales = cut.noisePower.map(Math.sqrt);
  const live = submatrix(covariance, liveChannels(cut), scales);
  // A channel that has only now come back was not whitened.
  for (let at = 0; at < live.length; at += 2 * liveChannels(cut).length + 2) live[at] ||= 1;
  return tidy(Array.from(live));
}
