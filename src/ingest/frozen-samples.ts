import type { Samples } from '../radar/pulse.js';

const LOOK_EVERY_S = 0.25;
/** Noise makes any two pulses differ, so this many pairs that do not are no chance. */
const EQUAL_PAIRS = 4;

/** Notices a sender that keeps sending one buffer, by comparing a pulse with the next a few times a second. */
export class FrozenSamples {
  private readonly everyPulses: number;
  private earlier: Buffer = Buffer.alloc(0);
  private pulses = 0;
  private equalPairs = 0;

  constructor(prfHz: number) {
    this.everyPulses = Math.max(2, Math.ceil(LOOK_EVERY_S * prfHz));
  }

  get isFrozen(): boolean {
    return this.equalPairs >= EQUAL_PAIRS;
  }

  /** Takes each pulse. */
  add(samples: Samples): void {
    const turn = this.pulses++ % this.everyPulses;
    if (turn > 1) return;
    const bytes = new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
    if (this.earlier.length !== bytes.length) this.earlier = Buffer.alloc(bytes.length);
    if (turn === 0) this.earlier.set(bytes);
    else this.equalPairs = this.earlier.equals(bytes) ? this.equalPairs + 1 : 0;
  }
}
