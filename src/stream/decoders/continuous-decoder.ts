import { address, roundUp, type Arena } from '../../dsp/arena.js';
import { BurstBlanker } from '../../dsp/clean/burst-blanker.js';
import { EchoSubtractor } from '../../dsp/clean/echo-subtractor.js';
import { BLOCK_ROWS, type BlockLayout } from '../../dsp/decode/block.js';
import type { DelayedCode } from '../../dsp/decode/code-fit.js';
import { mainLobe } from '../../dsp/decode/code.js';
import { BATCH_PERIODS, PeriodCorrelator, type Periods } from '../../dsp/decode/period-correlator.js';
import { LinkGeometry } from '../../radar/geometry.js';
import type { PulseRun } from '../../radar/pulse.js';
import { SPEED_OF_LIGHT_MPS, type Radar } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
import type { GateRings } from '../gate-rings.js';
import type { Decoder, Sparks } from './decoder.js';

/** A strong echo hides weaker ones in its sidelobes, so the periods are decoded and searched up to this often. */
const MOST_ROUNDS = 4;
/** A receiver's filter spreads the direct wave over the gate nearest to it, and this many on either side. */
const DIRECT_WAVE_GATES = 1;
/** A burst is worth a record from this power over the noise on. */
const PLAIN_BURST_SNR = 6;

/** The codes of every transmitter in the samples, at the gates of its direct wave. */
function directWaves({ receiver, link, sharedWith = [] }: Radar): DelayedCode[] {
  return [link, ...sharedWith].flatMap((each) => {
    const delayS = new LinkGeometry({ receiver, link: each }).baselineM / SPEED_OF_LIGHT_MPS;
    const first = Math.round((delayS - link.firstGateDelayS) / link.gateSpacingS) - DIRECT_WAVE_GATES;
    const delays = Array.from({ length: 2 * DIRECT_WAVE_GATES + 1 }, (_, gate) => first + gate);
    return waveformOf(each).codes.flatMap(([code]) => delays.map((delay) => ({ code, delay })));
  });
}

/** The DC offset. Unless it is fitted too, the direct waves take up a part of it and spread that over all gates. */
function steadyLevel(length: number): DelayedCode {
  return { code: { re: new Float64Array(length).fill(1 / Math.sqrt(length)), im: new Float64Array(length) }, delay: 0 };
}

/**
 * Decodes a coded continuous wave, four periods at a time. Direct waves, strong echoes and bursts are taken out first,
 * and the echoes are then put back into their own gates, without their sidelobes.
 */
export class ContinuousDecoder implements Decoder {
  readonly lookAhead = BATCH_PERIODS - 1;
  nonFiniteValues = 0;
  private readonly periods: Periods;
  private readonly correlator: PeriodCorrelator;
  private readonly blanker: BurstBlanker;
  private readonly subtractor: EchoSubtractor;
  private readonly mainLobe: number[];
  /** One period as it was received, and the factor and offset of each plane. */
  private readonly received: Float32Array;
  private readonly corrections: Float32Array;
  private readonly present = new Uint8Array(BATCH_PERIODS);
  private readonly runs: PulseRun[];
  /** For each pulse in `decoded`: the share that was blanked, and its loudest burst. */
  private readonly bursts: Float32Array;
  private readonly sparks: Sparks = { share: 0, loudest: { row: 0, snr: 0 } };

  constructor(
    private readonly arena: Arena,
    radar: Radar,
    private readonly layout: BlockLayout,
    private readonly rings: GateRings,
    readonly decoded: GateRings,
  ) {
    const { link } = radar;
    const { listeners, gates, channels } = layout;
    const stride = roundUp(link.gates, 8);
    const own = waveformOf(link).codes.map(([code]) => code);
    this.periods = {
      samples: arena.floats(BATCH_PERIODS * 2 * listeners * stride),
      listeners,
      length: link.gates,
      stride,
    };
    this.correlator = new PeriodCorrelator(arena, this.periods, own, gates);
    this.blanker = new BurstBlanker(arena, this.periods);
    const direct = [steadyLevel(link.gates), ...directWaves(radar)];
    this.subtractor = new EchoSubtractor(arena, this.periods, this.blanker, { own, direct, gates });
    this.mainLobe = mainLobe(link);
    this.received = arena.floats(link.gates * 2 * listeners);
    this.corrections = arena.floats(4 * listeners);
    for (let plane = 0; plane < 2 * listeners; plane++)
      this.corrections[2 * plane] = link.conjugate && plane % 2 ? -1 : 1;
    const values = 2 * gates * channels;
    this.runs = Array.from(this.present, (_, period) => {
      return {
        timeUs: 0,
        pulses: 1,
        samples: this.correlator.decoded.subarray(period * values, (period + 1) * values),
      };
    });
    this.bursts = new Float32Array(2 * decoded.capacity);
  }

  decodeUpTo(end: number): void {
    while (this.decoded.head < end) this.decodeBatch(this.decoded.head);
  }

  sparksIn(firstPulse: number, pulsesPerRow: number): Sparks {
    const { sparks, bursts } = this;
    sparks.share = sparks.loudest.snr = 0;
    for (let pulse = 0; pulse < BLOCK_ROWS * pulsesPerRow; pulse++) {
      if (!this.decoded.has(firstPulse + pulse)) continue;
      const at = 2 * ((firstPulse + pulse) % this.decoded.capacity);
      sparks.share += bursts[at] / (BLOCK_ROWS * pulsesPerRow);
      if (bursts[at + 1] < Math.max(sparks.loudest.snr, PLAIN_BURST_SNR)) continue;
      sparks.loudest.snr = bursts[at + 1];
      sparks.loudest.row = Math.floor(pulse / pulsesPerRow);
    }
    return sparks;
  }

  reset(): void {
    this.decoded.reset();
    this.subtractor.reset();
  }

  private decodeBatch(firstPulse: number): void {
    const { present, subtractor, correlator, blanker, decoded } = this;
    let periods = 0;
    for (let period = 0; period < BATCH_PERIODS; period++)
      periods += present[period] = this.load(firstPulse + period, period);
    subtractor.open();
    for (let round = 1; periods > 0; round++) {
      for (let period = 0; period < BATCH_PERIODS; period++)
        if (present[period]) subtractor.subtract(period, round === 1);
      correlator.decode();
      if (round === MOST_ROUNDS || !subtractor.addStrongGates(correlator.energies, periods)) break;
    }
    for (let period = 0; period < BATCH_PERIODS; period++) {
      const at = 2 * (decoded.head % decoded.capacity);
      this.bursts[at] = blanker.shares[period];
      this.bursts[at + 1] = blanker.loudest[period];
      if (present[period]) decoded.write(this.withEchoes(period), 0, 1);
      else decoded.skip(1);
    }
  }

  /** Returns 1 if the pulse came. */
  private load(pulse: number, period: number): number {
    const { received, rings } = this;
    const { samples, listeners, length, stride } = this.periods;
    received.fill(0);
    if (rings.has(pulse)) this.nonFiniteValues += rings.addTo(address(received), pulse, 0, received.length);
    const out = address(samples, period * 2 * listeners * stride);
    this.arena.kernels.toPlanes(out, stride, address(received), 2 * listeners, address(this.corrections), length);
    this.blanker.open(period);
    return rings.has(pulse) ? 1 : 0;
  }

  private withEchoes(period: number): PulseRun {
    const { gates, channels, cyclic } = this.layout;
    const { subtractor, mainLobe } = this;
    const { samples } = this.runs[period];
    for (let place = 0; place < subtractor.count; place++) {
      const from = 2 * channels * (place * BATCH_PERIODS + period);
      for (let lag = 1 - mainLobe.length; lag < mainLobe.length; lag++) {
        const gate = cyclic ? (subtractor.gates[place] + lag + gates) % gates : subtractor.gates[place] + lag;
        for (let value = 0; gate >= 0 && gate < gates && value < 2 * channels; value++) {
          samples[2 * channels * gate + value] += mainLobe[Math.abs(lag)] * subtractor.amplitudes[from + value];
        }
      }
    }
    return this.runs[period];
  }
}
