import type { Arena } from '../dsp/arena.js';
import type { BlockLayout } from '../dsp/decode/block.js';
import type { Link } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import { DcTracker } from './dc-offset.js';
import type { GateRings } from './gate-rings.js';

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
  private readonly dc: DcTracker;
  /** The turn from one pulse to the next, in parts of `WHOLE_TURN`, and from one gate to the next. */
  private readonly pulseStep: number;
  private readonly gateStepRad: number;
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
    this.dc = new DcTracker(arena, layout, link.gates, this.planes, waveformOf(link).continuous);
    this.pulseStep = Math.round(((shiftHz / link.prfHz) % 1) * WHOLE_TURN) | 0;
    this.gateStepRad = 2 * Math.PI * shiftHz * link.gateSpacingS;
  }

  /** Shifts all pulses that have come since the last call. */
  catchUp(): void {
    const { received, shifted, pulse: sums } = this;
    const pulses = received.head - shifted.head;
    this.nonFiniteValues += received.sum(sums, 0, shifted.head, pulses, 0, sums.length);
    this.dc.add(sums, received.present(shifted.head, pulses));
    while (shifted.head < received.head) {
      if (received.has(shifted.head)) shifted.writeLike(received, this.shift(shifted.head));
      else shifted.skip(1);
    }
  }

  /** Starts a stream whose pulse 0 has this number when pulses are counted from 1970. */
  reset(origin: number): void {
    this.origin = origin;
    this.shifted.reset();
    this.dc.reset();
  }

  private shift(number: number): Float32Array {
    const { pulse, planes } = this;
    const dcOffset = this.dc.offset;
    this.received.sum(pulse, 0, number, 1, 0, pulse.length);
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
