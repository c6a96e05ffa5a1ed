import type { PulseFrame } from '../../radar/pulse-frame.js';
import type { Samples } from '../../radar/pulse.js';

/** Room for one pulse while its frames come in. */
export class PulseSlot {
  counter = NaN;
  timeUs = NaN;
  gpsLocked: boolean | undefined = undefined;
  overflow = false;
  valueBytes = 2;
  gatesHeld = 0;
  private readonly held: Uint8Array;
  private readonly bytes: Uint8Array;
  private readonly int16: Int16Array;
  private readonly float32: Float32Array;

  constructor(gates: number, channels: number) {
    this.held = new Uint8Array(gates);
    this.float32 = new Float32Array(gates * channels * 2);
    this.int16 = new Int16Array(this.float32.buffer, 0, this.float32.length);
    this.bytes = new Uint8Array(this.float32.buffer);
  }

  get whole(): boolean {
    return this.gatesHeld === this.held.length;
  }

  get samples(): Samples {
    return this.valueBytes === 2 ? this.int16 : this.float32;
  }

  /** Empties the slot for the pulse that this frame belongs to. */
  open(frame: PulseFrame): void {
    this.counter = frame.counter;
    this.timeUs = frame.timeUs;
    this.gpsLocked = frame.gpsLocked;
    this.overflow = false;
    this.valueBytes = frame.valueBytes;
    this.gatesHeld = 0;
  }

  /** Returns false if the frame brings no gate that is not held already. */
  add(frame: PulseFrame): boolean {
    // Most frames are whole pulses, which need no note of each gate.
    const fresh = frame.gates === this.held.length ? frame.gates - this.gatesHeld : this.hold(frame);
    if (fresh === 0) return false;
    this.gatesHeld += fresh;
    this.bytes.set(frame.samples, frame.firstGate * frame.channels * 2 * frame.valueBytes);
    if (frame.gpsLocked === false) this.gpsLocked = false;
    this.overflow ||= frame.overflow;
    return true;
  }

  /** Notes the gates of a part of the pulse, and returns how many of them are new. */
  private hold({ firstGate, gates }: PulseFrame): number {
    if (this.whole) return 0;
    const { held } = this;
    if (this.gatesHeld === 0) held.fill(0);
    let fresh = gates;
    for (let gate = firstGate; gate < firstGate + gates; gate++) {
      fresh -= held[gate];
      held[gate] = 1;
    }
    return fresh;
  }
}
