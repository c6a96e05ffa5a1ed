import type { PulseRun } from '../radar/pulse.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';

export interface RawIqLayout {
  sampleType: 'cf32' | 'ci16';
  /** For each channel. Those after the link's gates are skipped. */
  samplesPerPulse?: number | undefined;
}

/** Cuts a stream of headerless samples, [sample][channel][I, Q] from gate 0 of a pulse on, into pulses. */
export class RawIqSplitter {
  private readonly run: PulseRun;
  private readonly kept: Uint8Array;
  private readonly periodBytes: number;
  private offset = 0;
  private pulses = 0;

  constructor(
    private readonly radar: Radar,
    { sampleType, samplesPerPulse = radar.link.gates }: RawIqLayout,
    private readonly startUs: number,
    private readonly onPulse: (run: PulseRun) => void,
  ) {
    const samples = new (sampleType === 'ci16' ? Int16Array : Float32Array)(valuesPerPulse(radar));
    this.run = { timeUs: startUs, pulses: 1, samples };
    this.kept = new Uint8Array(samples.buffer);
    this.periodBytes = (samples.byteLength / radar.link.gates) * samplesPerPulse;
  }

  /** The stream stands in the middle of a pulse's gates. */
  get cut(): boolean {
    return this.offset > 0 && this.offset < this.kept.length;
  }

  push(chunk: Buffer): void {
    const { kept } = this;
    for (let start = 0; start < chunk.length;) {
      const keeping = this.offset < kept.length;
      const count = Math.min(chunk.length - start, (keeping ? kept.length : this.periodBytes) - this.offset);
      if (keeping) chunk.copy(kept, this.offset, start, start + count);
      start += count;
      this.offset += count;
      if (this.offset === kept.length) {
        this.run.timeUs = this.startUs + (this.pulses++ * 1e6) / this.radar.link.prfHz;
        this.onPulse(this.run);
      }
      this.offset %= this.periodBytes;
    }
  }
}
