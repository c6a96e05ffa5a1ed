import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import { unpacked } from '../../formats/recordings/packed/unpack.js';
import type { Stream } from '../../formats/recordings/streams.js';
import type { Echo } from '../../radar/echo.js';
import type { DetectionSettings } from '../../radar/settings.js';
import { SIGNAL_LOSSES } from '../../radar/signal-status.js';
import { fail, failInput } from '../open-files.js';
import { Progress, warn } from '../progress.js';
import { RepeatedEvents } from './repeated-events.js';
import { needsWholePast, problemKey, searchSlice, type SliceFaults } from './search-slice.js';
import type { SliceOrder, SliceResult } from './slice-thread.js';
import { sliceThreads } from './slice-threads.js';
import { restOf, secondsOf, sliceStream, type Slice } from './slices.js';

/** Signals and a closed pipe are noticed only between turns of the event loop. */
const TURN_MS = 50;
/** Each thread takes some tens of megabytes, and beyond this many the disk is the limit. */
const MOST_DEFAULT_THREADS = 8;
/** Each thread compiles the code anew, so with less than this, one thread is quicker than several. */
const WORTH_THREADS_S = { matched: 300, thesis: 900 };

interface Work {
  stream: Stream;
  slice: Slice;
}

type Search = AsyncGenerator<Echo, SliceFaults>;

async function searchOn(worker: Worker, slice: Slice, settings: DetectionSettings): Promise<SliceResult> {
  const order: SliceOrder = {
    slice: { ...slice, parts: slice.parts.map(({ path }) => path) },
    settings,
    unpackedFolder: unpacked.folder,
  };
  worker.postMessage(order);
  return ((await once(worker, 'message')) as [SliceResult])[0];
}

async function* searchHere(slice: Slice, settings: DetectionSettings, onProgress: (share: number) => void): Search {
  const found: Echo[] = [];
  const steps = searchSlice(slice, settings, { echo: (echo) => found.push(echo), failed: failInput });
  for (let turnMs = performance.now(); ;) {
    const step = steps.next();
    if (!step.done && performance.now() - turnMs < TURN_MS) continue;
    yield* found.splice(0);
    if (step.done) return step.value;
    onProgress(step.value / slice.seconds);
    await setImmediate();
    turnMs = performance.now();
  }
}

async function* collect(searched: Promise<SliceResult>): Search {
  const { echoes, faults, warnings, failures } = await searched;
  warnings.forEach(warn);
  failures.forEach(fail);
  yield* echoes;
  return faults;
}

/**
 * Passes on the echoes of a slice's search. If that finds a wrong cable or setting, one pipeline searches the rest of
 * the stream instead. Returns the faults of all that was passed on, and whether the stream has ended.
 */
async function* sliceOrRest(
  { stream, slice }: Work,
  search: Search,
  searchAnew: (rest: Slice) => Search,
): AsyncGenerator<Echo, { faults: SliceFaults[]; ended: boolean }> {
  const [first, last] = [slice.fromUs === -Infinity, slice.toUs === Infinity];
  const held: Echo[] = [];
  let next = await search.next();
  for (; !next.done; next = await search.next()) {
    if (first) yield next.value;
    else held.push(next.value);
  }
  if ((first && last) || !needsWholePast(next.value)) {
    yield* held;
    return { faults: [next.value], ended: last };
  }
  const rest = yield* searchAnew(restOf(stream, first ? slice.toUs : slice.fromUs));
  return { faults: first ? [next.value, rest] : [rest], ended: true };
}

function warnOfFaults({ radar, recordings }: Stream, slices: SliceFaults[]): void {
  const [gaps, nonFinite, shed] = SIGNAL_LOSSES.map((loss) => slices.reduce((sum, each) => sum + each[loss], 0));
  const losses = [
    gaps > 0 && `${gaps} pulses are missing`,
    nonFinite > 0 && `${nonFinite} values that are not finite were taken as zero`,
    shed > 0 && `${shed} candidates were shed (see detection.maxCandidatesPerS)`,
  ].filter(Boolean);
  const name = recordings[0].path + (radar.sharedWith ? `, link ${radar.link.id}` : '');
  if (losses.length > 0) warn(`${name}: ${losses.join('; ')}`);
  // Each problem is named once, as it was last seen.
  const messages = new Map(
    slices.flatMap(({ problems }) => problems.map((each) => [problemKey(each), each.message] as const)),
  );
  for (const message of messages.values()) warn(`${recordings[0].path}: ${message}`);
}

/**
 * Recordings in, echoes out: each stream goes through the same pipeline as live pulses. Long work is spread
 * over threads in rounds, of which this thread takes the first slice. The echoes and their order stay the same.
 */
export async function* detectRecordings(
  streams: Stream[],
  settings: DetectionSettings,
  threads?: number,
): AsyncGenerator<Echo> {
  const totalS = streams.reduce((sum, stream) => sum + secondsOf(stream), 0);
  threads ??= totalS < WORTH_THREADS_S[settings.method] ? 1 : Math.min(availableParallelism(), MOST_DEFAULT_THREADS);
  const work = streams.flatMap((stream) => sliceStream(stream, threads).map((slice) => ({ stream, slice })));
  const workers = sliceThreads(work.slice(1, threads).length);
  const progress = new Progress('detecting', totalS);
  const events = new RepeatedEvents();
  let doneS = 0;
  let faults: SliceFaults[] = [];
  let ended: Stream | undefined;

  try {
    for (let first = 0; first < work.length;) {
      const round = work.slice(first, first + threads);
      const roundS = round.reduce((sum, { slice }) => sum + slice.seconds, 0);
      const searches = round.slice(1).map(({ slice }, index) => searchOn(workers[index], slice, settings));
      // A thread's failure is thrown when its turn comes.
      const idle = Promise.allSettled(searches);
      const here = (slice: Slice): Search =>
        searchHere(slice, settings, (share) => progress.update(doneS + share * roundS));
      for (const [index, { stream, slice }] of round.entries()) {
        if (stream === ended) continue;
        const echoes = sliceOrRest(round[index], index === 0 ? here(slice) : collect(searches[index - 1]), here);
        let next = await echoes.next();
        for (const [recording] = stream.recordings; !next.done; next = await echoes.next()) {
          if (recording.format === 'cev' && events.isRepeat(next.value, stream.radar.link)) continue;
          yield recording.unsited ? unsited(next.value) : next.value;
        }
        faults.push(...next.value.faults);
        if (!next.value.ended) continue;
        warnOfFaults(stream, faults);
        faults = [];
        ended = stream;
      }
      await idle;
      first += threads;
      while (first < work.length && work[first].stream === ended) first++;
      doneS += roundS;
    }
  } finally {
    for (const worker of workers) void worker.terminate();
    progress.finish();
  }
}

function unsited(echo: Echo): Echo {
  delete echo.latitudeDeg;
  delete echo.longitudeDeg;
  return echo;
}
