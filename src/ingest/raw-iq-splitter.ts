import { valuesPerPulse, type Radar } from '../radar/station.js';
import type { CountedRun } from './link-queue.js';
import type { IngestSettings } from './pulse-source.js';

export type RawIqLayout = Pick<IngestSettings['rawIq'][number], 'sampleType' | 'samplesPerPulse'>;

/** Cuts a stream of headerless samples, [sample][channel][I, Q] from gate 0 of a pulse on, into pulses. */
export class RawIqSplitter {
  private readonly run: CountedRun;
  private readonly kept: Uint8Array;
  private readonly periodBytes: number;
  private offset = 0;
  private pulses = 0;
  /** What is still to come before the first pulse. */
  private skipBytes = 0;

  constructor(
    private readonly radar: Radar,
    { sampleType, samplesPerPulse = radar.link.gates }: RawIqLayout,
    private readonly startUs: number,
    private readonly onPulse: (run: CountedRun) => void,
  ) {
    const samples = new (sampleType === 'ci16' ? Int16Array : Float32Array)(valuesPerPulse(radar));
    this.run = { timeUs: startUs, counter: 0, pulses: 1, samples };
    this.kept = new Uint8Array(samples.buffer);
    this.periodBytes = (samples.byteLength / radar.link.gates) * samplesPerPulse;
    const { pulseOffsetS = 0, gateSpacingS, prfHz, gates } = radar.link;
    // Bare gates are already cut into pulses. A continuous stream starts where gate 0 would be without an offset.
    if (Math.abs(samplesPerPulse - 1 / (prfHz * gateSpacingS)) >= 0.5) return;
    const late = Math.round(pulseOffsetS / gateSpacingS);
    this.pulses = Math.max(0, Math.ceil(-late / samplesPerPulse));
    this.skipBytes = (late + this.pulses * samplesPerPulse) * (samples.byteLength / gates);
  }

  /** The stream stands in the middle of a pulse's gates. */
  get cut(): boolean {
    return this.offset > 0 && this.offset < this.kept.length;
  }

  push(chunk: Buffer): void {
    const { kept } = this;
    const skipped = Math.min(this.skipBytes, chunk.length);
    this.skipBytes -= skipped;
    for (let start = skipped; start < chunk.length;) {
      const keeping = this.offset < kept.length;
      const count = Math.min(chunk.length - start, (keeping ? kept.length : this.periodBytes) - this.offset);
      if (keeping) chunk.copy(kept, this.offset, start, start + count);
      start += count;
      this.offset += count;
      if (this.offset === kept.length) {
        this.run.counter = this.pulses;
        this.run.timeUs = this.startUs + (this.pulses++ * 1e6) / this.radar.link.prfHz;
        this.onPulse(this.run);
      }
      this.offset %= this.periodBytes;
    }
  }
}
