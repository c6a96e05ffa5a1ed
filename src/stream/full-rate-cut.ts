import { decodingTaps } from '../dsp/code.js';
import type { Streak } from '../dsp/threshold-detector.js';
import type { Cut } from '../radar/cut.js';
import { echoId, type StageContext } from './stage.js';

/** A long code's sidelobes are many, and tell no more than the nearest do. */
const MOST_SIDE_GATES = 7;

/** Step 8 of the thesis: a streak with its margins and side gates, decoded from the rings at the full pulse rate. */
export function fullRateCut(context: StageContext, streak: Streak, marginRows: number, reachGates: number): Cut {
  const { radar, layout, rings, clock, noise } = context;
  const { channels, pulsesPerRow, cyclic } = layout;
  const side = Math.min(reachGates, MOST_SIDE_GATES, layout.gates - 1);
  const firstGate = cyclic ? streak.gate - side : Math.max(streak.gate - side, 0);
  const gates = (cyclic ? streak.gate + side : Math.min(streak.gate + side, layout.gates - 1)) - firstGate + 1;
  const firstPulse = Math.max(streak.firstRow - marginRows, 0) * pulsesPerRow;
  const samples = (streak.endRow + marginRows) * pulsesPerRow - firstPulse;

  const planes = 2 * channels;
  const taps = decodingTaps(radar.link.code);
  const raw = new Float32Array((gates + taps.length - 1) * planes);
  const voltages = new Float32Array(gates * samples * planes);
  const weights = new Float32Array(samples);
  for (let sample = 0; sample < samples; sample++) {
    if (!rings.has(firstPulse + sample)) continue;
    weights[sample] = 1;
    readGates(context, raw, firstPulse + sample, firstGate);
    for (let gate = 0; gate < gates; gate++) {
      for (let plane = 0; plane < planes; plane++) {
        let sum = 0;
        for (let k = 0; k < taps.length; k++) sum += taps[k] * raw[(gate + k) * planes + plane];
        voltages[(gate * samples + sample) * planes + plane] = radar.link.conjugate && plane % 2 === 1 ? -sum : sum;
      }
    }
  }

  return {
    id: echoId(context, streak.peakRow * pulsesPerRow, streak.gate),
    method: 'thesis',
    startUs: clock.timeUs(firstPulse),
    sampleRateHz: radar.link.prfHz,
    pulsesPerSample: 1,
    firstGate,
    gates,
    channels,
    samples,
    voltages,
    weights,
    noisePower: Array.from(noise.power, (power) => power * pulsesPerRow),
    seed: { sample: streak.peakRow * pulsesPerRow - firstPulse, gate: streak.gate },
    ...rings.quality(firstPulse, firstPulse + samples),
  };
}

/** Fills `out` with a pulse's samples from a gate on, less the DC offset, and with 0 where there are none. */
function readGates({ rings, layout, integrator }: StageContext, out: Float32Array, pulse: number, gate: number): void {
  const planes = 2 * layout.channels;
  const { samples } = rings;
  for (let at = 0; at < out.length; at += planes, gate++) {
    const shift = Math.floor(gate / layout.gates);
    if ((shift !== 0 && !layout.cyclic) || !rings.has(pulse + shift)) {
      out.fill(0, at, at + planes);
      continue;
    }
    const from = rings.offset(pulse + shift) + (gate - shift * layout.gates) * planes;
    for (let plane = 0; plane < planes; plane++) {
      const value = samples[from + plane];
      out[at + plane] = Number.isFinite(value) ? value - integrator.dcOffset[plane] : 0;
    }
  }
}
