import { InputError } from '../../../radar/errors.js';
import type { PulseRun } from '../../../radar/pulse.js';
import { cutPulses } from '../continuous/cut-pulses.js';
import type { PulseGrid } from '../continuous/pulse-grid.js';
import type { SampleBlock } from '../continuous/sample-window.js';
import { pulsesIn, pulsesPerBlock } from '../pulse-file.js';
import type { TimeSpan } from '../recording.js';
import { SampleFile } from '../sample-file.js';
import type { SigmfPart } from './sigmf-files.js';

/** The samples of one capture, numbered from 1970, and the byte at which they start. */
interface Segment {
  start: number;
  count: number;
  position: number;
}

/** A time as a whole number of samples since 1970, and the fraction of a sample that is left. */
export function sampleAt(timeUs: number, sampleRateHz: number): { sample: number; lag: number } {
  const seconds = Math.floor(timeUs / 1e6);
  const whole = Math.floor(seconds * sampleRateHz);
  const rest = seconds * sampleRateHz - whole + ((timeUs - seconds * 1e6) * sampleRateHz) / 1e6;
  return { sample: whole + Math.round(rest), lag: rest - Math.round(rest) };
}

/** A SigMF dataset that holds every sample of the receiver, so that pulses follow from the samples' times. */
export class ContinuousDataset {
  /** The whole pulses in each series of captures whose times go forward. */
  readonly stretches: { segments: Segment[]; counter: number; timeUs: number; pulses: number }[];

  constructor(
    private readonly part: SigmfPart,
    private readonly grid: PulseGrid,
    warn: (message: string) => void,
  ) {
    const series: Segment[][] = [];
    let end = Infinity;
    for (const segment of findSegments(part, grid, warn)) {
      if (segment.start < end) series.push([]);
      series.at(-1)!.push(segment);
      end = segment.start + segment.count;
    }
    this.stretches = series
      .map((segments) => {
        const last = segments.at(-1)!;
        return { segments, ...grid.pulsesWithin(segments[0].start, last.start + last.count) };
      })
      .filter(({ pulses }) => pulses > 0);
  }

  /** As in every SigMF recording, pulses are numbered from the first. */
  *read(span: TimeSpan = {}): Generator<PulseRun, void> {
    const { grid, part } = this;
    for (const stretch of this.stretches) {
      const [from, to] = pulsesIn(stretch, grid.link, span).map((pulse) => stretch.counter + pulse);
      const stream = { channels: part.meta.channels, blocks: this.blocks.bind(this, stretch.segments) };
      for (const run of cutPulses(stream, grid, from, to)) {
        yield { ...run, counter: Math.max(0, run.counter - this.stretches[0].counter) };
      }
    }
  }

  private *blocks(segments: Segment[], from: number, to: number): Generator<SampleBlock, void> {
    const { meta, data } = this.part;
    const width = 2 * meta.channels;
    const sampleBytes = width * meta.type.bytes;
    const blockSamples = pulsesPerBlock(width);
    const source = new SampleFile(data.path, meta.type, blockSamples * width);
    try {
      for (const segment of segments) {
        const end = Math.min(to, segment.start + segment.count);
        for (let start = Math.max(from, segment.start); start < end; start += blockSamples) {
          const count = Math.min(blockSamples, end - start);
          const position = segment.position + (start - segment.start) * sampleBytes;
          yield { start, count, samples: source.read(position, count * width) };
        }
      }
    } finally {
      source.close();
    }
  }
}

/** A gap shows in `core:global_index`, or else in `core:datetime`. */
function findSegments({ meta, data, path }: SigmfPart, grid: PulseGrid, warn: (message: string) => void): Segment[] {
  const { captures } = meta;
  const { sampleRateHz } = grid;
  const sampleBytes = meta.channels * 2 * meta.type.bytes;
  const dataEnd = data.position + data.bytes - meta.trailingBytes;
  if (captures[0].timeUs === undefined) {
    warn('its first capture has no core:datetime, so its times count from 1970, and its ranges from its first sample');
  }
  const segments: Segment[] = [];
  let start = sampleAt(captures[0].timeUs ?? 0, sampleRateHz).sample;
  /** What a sample's number since 1970 is ahead of its `core:global_index`. */
  let lead = start - (captures[0].globalIndex ?? captures[0].sampleStart);
  let position = data.position + captures[0].sampleStart * sampleBytes;
  for (const [number, { globalIndex, timeUs, sampleStart, headerBytes, retuned }] of captures.entries()) {
    if (globalIndex !== undefined) start = globalIndex + lead;
    if (timeUs !== undefined) {
      // Times are often written in whole milliseconds. A count of samples is exact, and yields only to a clock's step.
      const rounding = timeUs % 1000 === 0 ? sampleRateHz / 1000 : Math.max(1, sampleRateHz / 1e6);
      const stepSamples = globalIndex === undefined ? rounding : Math.max(rounding, grid.period / 2);
      const step = sampleAt(timeUs, sampleRateHz).sample - start;
      if (Math.abs(step) >= stepSamples) {
        start += step;
        if (globalIndex !== undefined) lead += step;
      }
    }
    position += headerBytes;
    const present = Math.max(0, Math.floor((dataEnd - position) / sampleBytes));
    const listed = (captures.at(number + 1)?.sampleStart ?? Infinity) - sampleStart;
    const count = Math.min(listed, present);
    if (!Number.isSafeInteger(start + count)) {
      throw new InputError(`${path}: its samples are too many to number from 1970; decimate it to 4 MHz or less`);
    }
    if (count > 0 && !retuned) segments.push({ start, count, position });
    start += count;
    position += count * sampleBytes;
    if (listed <= present) continue;
    if (listed < Infinity) warn(`cut off: it lacks the last ${captures.length - number - 1} of its captures`);
    break;
  }
  return segments;
}
