import { isDeepStrictEqual } from 'node:util';
import type { PulseRun } from '../../radar/pulse.js';
import type { Radar } from '../../radar/station.js';
import type { Recording, TimeSpan } from './recording.js';

/** Recordings of one radar that follow each other, so that an echo may run from one into the next. */
export interface Stream {
  radar: Radar;
  startUs: number;
  endUs: number;
  recordings: Recording[];
}

/** No echo and no running estimate reaches across a longer pause. */
const MAX_PAUSE_US = 60e6;

/** Puts recordings in the order of their times, whatever their names, and joins the consecutive ones. */
export function toStreams(recordings: Recording[]): Stream[] {
  const streams: Stream[] = [];
  let recent: Stream[] = [];
  for (const recording of recordings.toSorted((a, b) => a.startUs - b.startUs)) {
    const { radar, startUs, endUs } = recording;
    recent = recent.filter((stream) => startUs - stream.endUs <= MAX_PAUSE_US);
    const before = recent.find(
      (stream) => stream.endUs - startUs < 0.5e6 / radar.link.prfHz && isDeepStrictEqual(stream.radar, radar),
    );
    if (before) {
      before.recordings.push(recording);
      before.endUs = endUs;
    } else {
      const stream = { radar, startUs, endUs, recordings: [recording] };
      streams.push(stream);
      recent.push(stream);
    }
  }
  return streams;
}

export function* readStream({ recordings }: Stream, span?: TimeSpan): Generator<PulseRun, void> {
  for (const recording of recordings) yield* recording.read(span);
}
