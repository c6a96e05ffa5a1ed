import type { Recording } from '../../formats/recordings/recording.js';
import type { Stream } from '../../formats/recordings/streams.js';
import type { Radar } from '../../radar/station.js';
import { WARM_UP_S } from '../../radar/settings.js';

/** Each slice costs a warm-up, and its echoes wait in memory for their turn. */
const SLICE_S = { least: 2 * WARM_UP_S, most: 900 };

/** A stretch of one stream that can be searched apart from the rest. */
export interface Slice<Part = Recording> {
  radar: Radar;
  /** Those that it needs, for its warm-up too. */
  parts: Part[];
  /** Infinite at the ends of the stream. */
  fromUs: number;
  toUs: number;
  /** Where its warm-up starts. */
  warmFromUs: number;
  seconds: number;
}

export function secondsOf({ startUs, endUs }: Stream): number {
  return (endUs - startUs) / 1e6;
}

/** Cuts a stream into rounds of one slice a thread, each as long as its thread needs for it, warm-up included. */
export function sliceStream(stream: Stream, threads: number): Slice[] {
  const { radar, recordings, startUs } = stream;
  const totalS = secondsOf(stream);
  const inRounds = threads * Math.ceil(totalS / (threads * SLICE_S.most));
  const count = threads === 1 ? 1 : Math.max(Math.min(inRounds, Math.floor(totalS / SLICE_S.least)), 1);
  const boundS = (index: number): number => (index === 0 ? 0 : WARM_UP_S + (index * (totalS - WARM_UP_S)) / count);
  return Array.from({ length: count }, (_, index) => {
    const fromUs = index === 0 ? -Infinity : startUs + Math.round(boundS(index) * 1e6);
    const toUs = index === count - 1 ? Infinity : startUs + Math.round(boundS(index + 1) * 1e6);
    const warmFromUs = fromUs - WARM_UP_S * 1e6;
    const parts = recordings.filter(
      ({ endUs }, at) => endUs > warmFromUs && (at === 0 || recordings[at - 1].startUs < toUs),
    );
    return { radar, parts, fromUs, toUs, warmFromUs, seconds: boundS(index + 1) - boundS(index) };
  });
}

/** The rest of a stream as one slice, whose pipeline has seen all that came before. */
export function restOf(stream: Stream, fromUs: number): Slice {
  const { radar, recordings: parts } = stream;
  return { radar, parts, fromUs, toUs: Infinity, warmFromUs: -Infinity, seconds: secondsOf(stream) };
}
