import type { PulseFrame } from '../radar/pulse-frame.js';
import type { PulseRun } from '../radar/pulse.js';
import { InputError } from '../radar/errors.js';
import type { Radar } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import { OVERHEAD_BYTES, emptyFrame } from './frame.js';

/** After a longer break, the receiver is taken to have been off, and its counter starts again. */
const LONGEST_GAP_S = 10;

/** Turns runs of pulses into the frames that a receiver would have sent. */
export class FrameMaker {
  private readonly frame = emptyFrame();
  private counter = 0;
  private nextUs = NaN;
  /** How far the data has come, in pulse periods, with its short gaps but without its breaks. */
  periods = 0;

  constructor(
    private readonly radar: Radar,
    private readonly maxFrameBytes: number,
  ) {}

  /** Yields one object again and again. */
  *frames({ timeUs, counter, pulses, samples, gpsLocked, overflow }: PulseRun): Generator<PulseFrame> {
    const { frame } = this;
    const { link, receiver } = this.radar;
    const periodUs = 1e6 / link.prfHz;
    const gap = Math.round((timeUs - this.nextUs) / periodUs);
    const follows = gap >= 0 && gap <= LONGEST_GAP_S * link.prfHz;
    this.counter = follows ? this.counter + gap : 0;
    // A run's own counter matters only for the code that it picks. Any other change would look like a restart.
    const { cycle } = waveformOf(link);
    if (counter !== undefined && (counter - this.counter) % cycle !== 0) this.counter = counter % cycle;
    if (follows) this.periods += gap;
    this.nextUs = timeUs + pulses * periodUs;

    frame.link = link.id;
    frame.channels = receiver.antennas.length;
    frame.valueBytes = samples instanceof Int16Array ? 2 : 4;
    frame.gpsLocked = gpsLocked;
    frame.overflow = overflow === true;
    const gateBytes = frame.channels * 2 * frame.valueBytes;
    const gatesPerFrame = Math.min(link.gates, Math.floor((this.maxFrameBytes - OVERHEAD_BYTES) / gateBytes));
    if (gatesPerFrame < 1) {
      throw new InputError(
        `one gate of ${frame.channels} channels does not fit a frame of ${this.maxFrameBytes} bytes`,
      );
    }
    for (let pulse = 0; pulse < pulses; pulse++, this.periods++) {
      frame.counter = this.counter++;
      frame.timeUs = timeUs + pulse * periodUs;
      for (frame.firstGate = 0; frame.firstGate < link.gates; frame.firstGate += gatesPerFrame) {
        frame.gates = Math.min(gatesPerFrame, link.gates - frame.firstGate);
        const start = samples.byteOffset + (pulse * link.gates + frame.firstGate) * gateBytes;
        frame.samples = new Uint8Array(samples.buffer, start, frame.gates * gateBytes);
        yield frame;
      }
    }
  }
}
