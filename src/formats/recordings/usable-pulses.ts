import { InputError } from '../../radar/errors.js';
import type { Recording, TimeSpan } from './recording.js';

function unusable({ path }: Recording, why: string): InputError {
  return new InputError(`${path}: it gives no usable pulse: ${why}`);
}

/** Throws an error that says why, unless a span of a recording has a whole pulse. */
export function expectPulse(recording: Recording, span?: TimeSpan): void {
  const [run] = recording.read(span);
  if (!run) throw unusable(recording, recording.whyNoPulse?.(span) ?? 'its channels have no whole pulse in common');
}

/**
 * The same, unless the span has a pulse that could hold an echo. Any working receiver gives noise, so this reads only
 * the first pulses of a sound recording.
 */
export function expectSignal(recording: Recording, span?: TimeSpan): void {
  const width = 2 * recording.radar.receiver.antennas.length;
  /** The first finite I and Q of each channel. */
  const first = new Float64Array(width).fill(NaN);
  for (const { samples } of recording.read(span)) {
    for (let i = 0; i < samples.length; i++) {
      if (!Number.isFinite(samples[i])) continue;
      if (Number.isNaN(first[i % width])) first[i % width] = samples[i];
      else if (samples[i] !== first[i % width]) return;
    }
  }
  expectPulse(recording, span);
  if (first.every(Number.isNaN)) throw unusable(recording, 'its samples are all NaN or infinite');
  const value = first.every((value) => value === 0) ? 'zero' : 'the same';
  throw unusable(recording, `its samples are all ${value}; was the receiver running?`);
}
