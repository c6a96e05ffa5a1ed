import type { Samples } from '../../../radar/pulse.js';

/** Samples without a gap, as [sample][channel][I, Q]. They are numbered from 1970. */
export interface SampleBlock {
  start: number;
  count: number;
  samples: Samples;
  /** What the recorder writes in place of a missing sample, if it does. */
  padding?: number | undefined;
}

/** The newest samples of an unbroken stream, in one piece however they were split into files and reads. */
export class SampleWindow {
  start = 0;
  end = 0;
  padding: number | undefined;
  samples: Samples = new Int16Array();

  /** `width` is the count of values in one sample: I and Q of each channel. */
  constructor(readonly width: number) {}

  /** Where a sample's first value is in `samples`. */
  indexOf(sample: number): number {
    return (sample - this.start) * this.width;
  }

  /** Adds a block, and forgets what lies before `keepFrom`, or before a gap. */
  append({ start, count, samples, padding }: SampleBlock, keepFrom: number): void {
    const first = start === this.end ? Math.min(Math.max(keepFrom, this.start), start) : start;
    const kept = first < start ? this.samples.subarray(this.indexOf(first), this.indexOf(start)) : [];
    const values = kept.length + count * this.width;
    const Kind = samples instanceof Float32Array || this.samples instanceof Float32Array ? Float32Array : Int16Array;
    if (values > this.samples.length || !(this.samples instanceof Kind)) this.samples = new Kind(values + kept.length);
    this.samples.set(kept);
    this.samples.set(samples.subarray(0, count * this.width), kept.length);
    [this.start, this.end, this.padding] = [first, start + count, padding];
  }
}
