import type { PulseFrame } from '../../radar/pulse-frame.js';

/** Bounds what a sender that repeats one frame for ever can make a link hold. */
const MAX_FRAMES = 32_768;
const MAX_BYTES = 16 * 2 ** 20;

/** Copies of frames that agree with each other but not with their link's stream: perhaps the start of a new one. */
export class ResyncBuffer {
  readonly frames: PulseFrame[] = [];
  gates = 0;
  severalPulses = false;
  private bytes = 0;

  get last(): PulseFrame {
    return this.frames[this.frames.length - 1];
  }

  get earliest(): PulseFrame {
    return this.frames.reduce((a, b) => (b.counter < a.counter ? b : a));
  }

  get full(): boolean {
    return this.frames.length >= MAX_FRAMES || this.bytes >= MAX_BYTES;
  }

  add(frame: PulseFrame): void {
    this.frames.push({ ...frame, samples: new Uint8Array(frame.samples) });
    this.gates += frame.gates;
    this.bytes += frame.samples.length;
    this.severalPulses ||= frame.counter !== this.frames[0].counter;
  }
}
