import type { Onset } from '../../dsp/detect/onset-detector.js';
import type { RowRing } from '../../dsp/detect/row-ring.js';
import type { Cut } from '../../radar/cut.js';
import { echoId, type StageContext } from '../stage.js';

/** The cleaned rows from `firstRow` on, as far as they go, in the gates that an onset's target may lie between. */
export function integratedCut(context: StageContext, ring: RowRing, onset: Onset, firstRow: number): Cut {
  const { layout, rings, clock, noise } = context;
  const { channels, pulsesPerRow, margin } = layout;
  const [lowest, highest] = layout.cyclic ? [-margin, layout.gates + margin - 1] : [0, layout.gates - 1];
  const firstGate = Math.max(Math.floor(onset.gate) - 1, lowest);
  const gates = Math.min(Math.ceil(onset.gate) + 1, highest) - firstGate + 1;
  let samples = ring.head - firstRow;
  while (firstRow + samples > onset.row + 1 && ring.weight(firstRow + samples - 1) === 0) samples--;

  const gateValues = samples * channels * 2;
  const voltages = new Float32Array(gates * gateValues);
  for (let gate = 0; gate < gates; gate++) {
    ring.copyGate(voltages.subarray(gate * gateValues, (gate + 1) * gateValues), firstRow, firstGate + gate);
  }
  const weights = new Float32Array(samples).map((_, sample) => ring.weight(firstRow + sample));

  return {
    id: echoId(context, onset.row * pulsesPerRow, onset.gate),
    method: 'matched',
    // A row's time is that of the middle of its pulses.
    startUs: clock.timeUs(firstRow * pulsesPerRow + (pulsesPerRow - 1) / 2),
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
    ...rings.quality(onset.row * pulsesPerRow, (firstRow + samples) * pulsesPerRow),
  };
}
