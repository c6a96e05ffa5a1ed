import { InputError } from '../../radar/errors.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { Link } from '../../radar/station.js';
import type { TimeSpan } from './recording.js';
import { SampleFile } from './sample-file.js';
import type { SampleType } from './sample-types.js';

/** Pulses that follow each other in time and in the file. */
export interface Stretch extends Omit<PulseRun, 'samples'> {
  counter: number;
  /** Of the first pulse, in bytes. */
  position: number;
}

/** A file that holds whole pulses as [gate][channel][I, Q]. */
export interface PulseFile {
  path: string;
  type: SampleType;
  channels: number;
  stretches: Stretch[];
}

/** A block stays in the processor's cache between being read and being used. */
const BLOCK_VALUES = 1 << 17;
/** The year 2255, where microseconds stop being exact in a double. */
const LAST_TIME_US = Number.MAX_SAFE_INTEGER;

export function pulsesPerBlock(valuesPerPulse: number): number {
  return Math.max(1, Math.floor(BLOCK_VALUES / valuesPerPulse));
}

export function pulseTimeUs(firstUs: number, pulse: number, { prfHz }: Link): number {
  return firstUs + (pulse * 1e6) / prfHz;
}

/** The first pulse of a stretch that lies in a span, and the one after the last. Spans that meet share none. */
export function pulsesIn(
  { timeUs, pulses }: { timeUs: number; pulses: number },
  { prfHz }: Link,
  { fromUs = -Infinity, toUs = Infinity }: TimeSpan,
): [number, number] {
  // A pulse counts as at a time if it rounds to that microsecond.
  const at = (edgeUs: number): number =>
    Math.min(pulses, Math.max(0, Math.ceil(((edgeUs - timeUs - 0.5) * prfHz) / 1e6)));
  return [at(fromUs), at(toUs)];
}

export function extentOf(
  path: string,
  stretches: { timeUs: number; pulses: number }[],
  link: Link,
): { startUs: number; endUs: number } {
  if (stretches.length === 0) {
    throw new InputError(`${path}: it holds no whole pulse: it has no ${link.gates} gates without a gap`);
  }
  const startUs = stretches.reduce((least, { timeUs }) => Math.min(least, timeUs), Infinity);
  const endUs = stretches.reduce((most, { timeUs, pulses }) => Math.max(most, pulseTimeUs(timeUs, pulses, link)), 0);
  if (!(startUs >= 0 && endUs < LAST_TIME_US)) throw new InputError(`${path}: its times are not between 1970 and 2255`);
  return { startUs, endUs };
}

export function* readPulseFile(file: PulseFile, link: Link, span: TimeSpan = {}): Generator<PulseRun, void> {
  const values = link.gates * file.channels * 2;
  const pulseBytes = values * file.type.bytes;
  const blockPulses = pulsesPerBlock(values);
  const source = new SampleFile(file.path, file.type, blockPulses * values);
  try {
    for (const stretch of file.stretches) {
      const [first, end] = pulsesIn(stretch, link, span);
      for (let pulse = first; pulse < end; pulse += blockPulses) {
        const pulses = Math.min(blockPulses, end - pulse);
        const samples = source.read(stretch.position + pulse * pulseBytes, pulses * values);
        const { gpsLocked, overflow } = stretch;
        const timeUs = pulseTimeUs(stretch.timeUs, pulse, link);
        const counter = stretch.counter + pulse;
        yield { timeUs, counter, pulses, samples, gpsLocked, overflow };
      }
    }
  } finally {
    source.close();
  }
}
