import { address, roundUp } from '../../dsp/arena.js';
import type { BlockLayout } from '../../dsp/decode/block.js';
import { decodingTaps } from '../../dsp/decode/code.js';
import type { Streak } from '../../dsp/detect/threshold-detector.js';
import type { Cut } from '../../radar/cut.js';
import { echoId, type StageContext } from '../stage.js';

/** A long code's sidelobes are many, and tell no more than the nearest do. */
const MOST_SIDE_GATES = 7;

/** The values of one pulse that the widest cut decodes, with room for the kernel's steps of 8. */
function pulseValues({ rawColumns, columns, channels }: BlockLayout): number {
  return (2 * MOST_SIDE_GATES + 1 + rawColumns - columns) * 2 * channels + 8;
}

/** Step 8 of the thesis: cuts a streak, with its margins and side gates, from the rings at the full pulse rate. */
export class FullRateCutter {
  /** One pulse's gates, as [gate][channel][I, Q]: minus the DC offset, then raw, then decoded. */
  private readonly offsets: Float32Array;
  private readonly raw: Float32Array;
  private readonly decoded: Float32Array;
  private readonly taps: Float32Array;

  constructor(private readonly context: StageContext) {
    const { arena, layout, radar } = context;
    this.offsets = arena.floats(pulseValues(layout));
    this.raw = arena.floats(pulseValues(layout));
    this.decoded = arena.floats(pulseValues(layout));
    this.taps = arena.floats(decodingTaps(radar.link).length);
    this.taps.set(decodingTaps(radar.link));
  }

  cut(streak: Streak, marginRows: number, reachGates: number): Cut {
    const { radar, layout, rings, clock, noise } = this.context;
    const { channels, pulsesPerRow, cyclic } = layout;
    const side = Math.min(reachGates, MOST_SIDE_GATES, layout.gates - 1);
    const firstGate = cyclic ? streak.gate - side : Math.max(streak.gate - side, 0);
    const gates = (cyclic ? streak.gate + side : Math.min(streak.gate + side, layout.gates - 1)) - firstGate + 1;
    const firstPulse = Math.max(streak.firstRow - marginRows, 0) * pulsesPerRow;
    const samples = (streak.endRow + marginRows) * pulsesPerRow - firstPulse;

    const voltages = new Float32Array(gates * samples * channels * 2);
    const weights = new Float32Array(samples);
    this.fill(voltages, weights, firstPulse, firstGate, gates);

    return {
      id: echoId(this.context, streak.peakRow * pulsesPerRow, streak.gate),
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
      gateCorrelation: noise.gateCorrelation,
      seed: { sample: streak.peakRow * pulsesPerRow - firstPulse, gate: streak.gate },
      ...rings.quality(firstPulse, firstPulse + samples),
    };
  }

  private fill(
    voltages: Float32Array,
    weights: Float32Array,
    firstPulse: number,
    firstGate: number,
    gates: number,
  ): void {
    const { layout, rings, integrator } = this.context;
    const planes = 2 * layout.channels;
    for (let at = 0; at < this.offsets.length; at++) this.offsets[at] = -integrator.dc.offset[at % planes];
    for (let sample = 0; sample < weights.length; sample++) {
      if (!rings.has(firstPulse + sample)) continue;
      weights[sample] = 1;
      this.decode(firstPulse + sample, firstGate, gates);
      this.store(voltages, sample * planes, weights.length * planes);
    }
  }

  /** Gates past the pulse's ends are its neighbours', or 0 where there are none. */
  private decode(pulse: number, firstGate: number, gates: number): void {
    const { arena, rings, layout } = this.context;
    const { raw, taps } = this;
    const planes = 2 * layout.channels;
    raw.set(this.offsets);
    for (let gate = firstGate, end = firstGate + gates + taps.length - 1; gate < end;) {
      const shift = Math.floor(gate / layout.gates);
      const count = Math.min((shift + 1) * layout.gates, end) - gate;
      const at = (gate - firstGate) * planes;
      if ((shift !== 0 && !layout.cyclic) || !rings.has(pulse + shift)) raw.fill(0, at, at + count * planes);
      else rings.addTo(address(raw, at), pulse + shift, (gate - shift * layout.gates) * planes, count * planes);
      gate += count;
    }
    arena.kernels.correlate(
      address(this.decoded),
      address(raw),
      planes,
      address(taps),
      taps.length,
      roundUp(gates * planes, 8),
    );
  }

  private store(voltages: Float32Array, first: number, gateValues: number): void {
    const { decoded } = this;
    const planes = 2 * this.context.layout.channels;
    const sign = this.context.radar.link.conjugate ? -1 : 1;
    for (let to = first, from = 0; to < voltages.length; to += gateValues, from += planes) {
      for (let plane = 0; plane < planes; plane += 2) {
        voltages[to + plane] = decoded[from + plane];
        voltages[to + plane + 1] = sign * decoded[from + plane + 1];
      }
    }
  }
}
