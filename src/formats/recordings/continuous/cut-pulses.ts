import type { PulseRun, Samples } from '../../../radar/pulse.js';
import { pulsesPerBlock } from '../pulse-file.js';
import { hasPadding } from './padding.js';
import type { PulseGrid } from './pulse-grid.js';
import { SampleWindow, type SampleBlock } from './sample-window.js';

/** Some or all channels of a receiver that samples without pause. */
export interface ContinuousStream {
  channels: number;
  /** The samples in [from, to) that were recorded, in order. A block is valid until the next is asked for. */
  blocks(from: number, to: number): Iterable<SampleBlock>;
}

/** The pulses from `from` up to `to` that are whole and free of padding, with their numbers since 1970. */
export function* cutPulses(
  stream: ContinuousStream,
  grid: PulseGrid,
  from: number,
  to: number,
): Generator<PulseRun & { counter: number }, void> {
  if (from >= to) return;
  const { gates } = grid.link;
  const window = new SampleWindow(2 * stream.channels);
  const values = gates * window.width;
  const capacity = pulsesPerBlock(values);
  // Padding is told from clipping by the samples around a pulse, whichever span is being read.
  const margin = 2 * Math.ceil(grid.period);
  let buffer: Samples = new Int16Array();
  let pulse = from;

  /** Cuts the pulses of the window that end at or before a sample. */
  function* cutUpTo(end: number): Generator<PulseRun & { counter: number }, void> {
    const { samples } = window;
    if (buffer.length === 0 || buffer.constructor !== samples.constructor) {
      buffer = new (samples instanceof Int16Array ? Int16Array : Float32Array)(capacity * values);
    }
    pulse = Math.max(pulse, grid.pulseFrom(window.start));
    const last = Math.min(to, grid.pulseFrom(end - gates + 1));
    while (pulse < last) {
      const counter = pulse;
      let pulses = 0;
      while (pulse < last && pulses < capacity) {
        const first = grid.firstSample(pulse++);
        if (hasPadding(window, first, grid)) break;
        buffer.set(samples.subarray(window.indexOf(first), window.indexOf(first + gates)), values * pulses++);
      }
      if (pulses > 0)
        yield { timeUs: grid.timeUs(counter), counter, pulses, samples: buffer.subarray(0, pulses * values) };
    }
  }

  for (const block of stream.blocks(grid.firstSample(from) - margin, grid.firstSample(to - 1) + gates + margin)) {
    if (block.start !== window.end) yield* cutUpTo(window.end);
    window.append(block, grid.firstSample(pulse) - margin);
    yield* cutUpTo(window.end - margin);
  }
  yield* cutUpTo(window.end);
}
