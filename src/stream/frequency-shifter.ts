import { address, type Arena } from '../dsp/arena.js';
import { blocksIn, type BlockLayout } from '../dsp/decode/block.js';
import { median } from '../dsp/statistics/median.js';
import { SlidingMedian } from '../dsp/statistics/sliding-median.js';
import type { Link } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import type { GateRings } from './gate-rings.js';

const DC_WINDOW_S = 5;
/** The phase is counted in 32 bits, so that it stays exact however many pulses have passed since 1970. */
const WHOLE_TURN = 2 ** 32;

/**
 * Subtracts a link's `frequencyOffsetHz` from every sample, so that all later steps find what is at rest at 0 Hz.
 * The converter's DC offset does not share that shift and would become a tone, so it is taken off first.
 */
export class FrequencyShifter {
  /** NaN and infinite values, which were taken as zero. */
  nonFiniteValues = 0;
  private readonly planes: number;
  private readonly pulse: Float32Array;
  private readonly gateSums: Float32Array;
  private readonly dcOffset: Float64Array;
  private readonly dcWindows: SlidingMedian[];
  /** The turn from one pulse to the next, in parts of `WHOLE_TURN`, and from one gate to the next. */
  private readonly pulseStep: number;
  private readonly gateStepRad: number;
  private readonly continuous: boolean;
  private origin = 0;

  constructor(
    arena: Arena,
    link: Link,
    layout: BlockLayout,
    private readonly received: GateRings,
    /** The shifted pulses, numbered as the received ones are. They are still conjugated if the link's samples are. */
    readonly shifted: GateRings,
  ) {
    const shiftHz = (link.conjugate ? 1 : -1) * (link.frequencyOffsetHz ?? 0);
    this.planes = 2 * layout.listeners;
    this.pulse = arena.floats(link.gates * this.planes);
    this.gateSums = new Float32Array(link.gates);
    this.dcOffset = new Float64Array(this.planes);
    this.dcWindows = Array.from(this.dcOffset, () => new SlidingMedian(blocksIn(layout, DC_WINDOW_S)));
    this.pulseStep = Math.round(((shiftHz / link.prfHz) % 1) * WHOLE_TURN) | 0;
    this.gateStepRad = 2 * Math.PI * shiftHz * link.gateSpacingS;
    this.continuous = waveformOf(link).continuous;
  }

  /** Shifts all pulses that have come since the last call. */
  catchUp(): void {
    const { received, shifted } = this;
    this.trackDc();
    while (shifted.head < received.head) {
      if (received.has(shifted.head)) shifted.writeLike(received, this.shift(shifted.head));
      else shifted.skip(1);
    }
  }

  /** Starts a stream whose pulse 0 has this number when pulses are counted from 1970. */
  reset(origin: number): void {
    this.origin = origin;
    this.shifted.reset();
    for (const window of this.dcWindows) window.reset();
  }

  /** The median over gates passes over clutter. A continuous wave is in every gate, but its chips cancel in the mean. */
  private trackDc(): void {
    const { received, pulse: sums, gateSums, planes } = this;
    let pulses = 0;
    sums.fill(0);
    for (let pulse = this.shifted.head; pulse < received.head; pulse++) {
      if (!received.has(pulse)) continue;
      this.nonFiniteValues += received.addTo(address(sums), pulse, 0, sums.length);
      pulses++;
    }
    for (let plane = 0; plane < planes; plane++) {
      let total = 0;
      for (let gate = 0; gate < gateSums.length; gate++) total += gateSums[gate] = sums[gate * planes + plane];
      const window = this.dcWindows[plane];
      window.add(pulses > 0 ? (this.continuous ? total / gateSums.length : median(gateSums)) / pulses : NaN);
      if (!Number.isNaN(window.value)) this.dcOffset[plane] = window.value;
    }
  }

  private shift(number: number): Float32Array {
    const { pulse, planes, dcOffset } = this;
    pulse.fill(0);
    this.received.addTo(address(pulse), number, 0, pulse.length);
    const phaseRad = (2 * Math.PI * Math.imul(this.pulseStep, (this.origin + number) % WHOLE_TURN)) / WHOLE_TURN;
    const stepRe = Math.cos(this.gateStepRad);
    const stepIm = Math.sin(this.gateStepRad);
    let turnRe = Math.cos(phaseRad);
    let turnIm = Math.sin(phaseRad);
    for (let first = 0; first < pulse.length; first += planes) {
      for (let plane = 0; plane < planes; plane += 2) {
        const re = pulse[first + plane] - dcOffset[plane];
        const im = pulse[first + plane + 1] - dcOffset[plane + 1];
        pulse[first + plane] = re * turnRe - im * turnIm;
        pulse[first + plane + 1] = re * turnIm + im * turnRe;
      }
      const turned = turnRe * stepRe - turnIm * stepIm;
      turnIm = turnRe * stepIm + turnIm * stepRe;
      turnRe = turned;
    }
    return pulse;
  }
}
