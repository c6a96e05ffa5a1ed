import { signalProblems } from '../../config/signal-problems.js';
import { expectSignal } from '../../formats/recordings/usable-pulses.js';
import type { Echo } from '../../radar/echo.js';
import type { Problem } from '../../radar/problem.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { DetectionSettings } from '../../radar/settings.js';
import { SIGNAL_LOSSES, type SignalStatus } from '../../radar/signal-status.js';
import { valuesPerPulse } from '../../radar/station.js';
import { EchoPipeline } from '../../stream/echo-pipeline.js';
import type { Slice } from './slices.js';

/** A problem may end before the slice does, so the pipeline is asked this often. */
const PROBLEMS_EVERY_S = 4;

/** What a slice lost, and each problem that it had at any time, as that was last seen. */
export type SliceFaults = Pick<SignalStatus, (typeof SIGNAL_LOSSES)[number]> & { problems: Problem[] };

/** What makes two problems of a link the same one. */
export function problemKey({ code, channel }: Problem): string {
  return `${code} ${channel}`;
}

/** A pipeline needs more than a warm-up to find these problems or to forget them, and they change its echoes. */
const REMEMBERED = [
  'wrong_code',
  'code_offset',
  'wrong_sign',
  'meteor_phases',
  'meteor_heights',
  'channel_slipped',
  'channel_conjugated',
  'channel_deaf',
  'channel_duplicate',
  'channel_unbalanced',
];

/** Whether the echoes in and after a slice may depend on what came before its warm-up. */
export function needsWholePast({ problems }: SliceFaults): boolean {
  return problems.some(({ code }) => REMEMBERED.includes(code));
}

export interface SliceListener {
  echo(echo: Echo): void;
  failed(path: string, error: unknown): void;
}

/**
 * Runs a slice through the pipeline, yielding the seconds done after each read. It returns the faults within it.
 *
 * A slice owns what the pipeline reports after the first pulse from `fromUs` on, up to and with the first from
 * `toUs` on. Once warm, its pipeline is in the state that one pipeline for the whole stream would be in, so
 * the slices' echoes, in order, are that pipeline's.
 */
export function* searchSlice(
  { radar, parts, fromUs, toUs, warmFromUs }: Slice,
  settings: DetectionSettings,
  listener: SliceListener,
): Generator<number, SliceFaults> {
  const periodUs = 1e6 / radar.link.prfHz;
  const pulseValues = valuesPerPulse(radar);
  const problems = new Map<string, Problem>();
  const noteProblems = (): void => {
    const continuous = parts[0]?.sampleRateHz !== undefined;
    for (const each of signalProblems(radar, pipeline.status(), { continuous })) problems.set(problemKey(each), each);
  };
  const pipeline: EchoPipeline = new EchoPipeline(radar, settings, ({ echo }) => {
    if (!atStart) return;
    // A wrong offset may be brief, as when one of several files starts in the middle of a cycle.
    if (echo.reason === 'wrong_code') noteProblems();
    listener.echo(echo);
  });
  let atStart = fromUs === -Infinity ? pipeline.status() : undefined;

  /** Pushes a run up to and with its first pulse at or after a bound. Returns the rest, if it has such a pulse. */
  const pushThrough = (run: PulseRun, boundUs: number): PulseRun | undefined => {
    // The extra half microsecond keeps a rounded time stamp from moving a pulse across the bound.
    const pulses = Math.max(Math.ceil((boundUs + 0.5 - run.timeUs) / periodUs), 0) + 1;
    pipeline.push(pulses < run.pulses ? { ...run, pulses } : run);
    if (pulses > run.pulses) return undefined;
    const samples = run.samples.subarray(pulses * pulseValues);
    const counter = run.counter === undefined ? undefined : run.counter + pulses;
    return { ...run, counter, timeUs: run.timeUs + pulses * periodUs, pulses: run.pulses - pulses, samples };
  };
  const faults = (): SliceFaults => {
    if (atStart) noteProblems();
    const status = pipeline.status();
    const [gapPulses, nonFiniteValues, shedCandidates] = SIGNAL_LOSSES.map(
      (loss) => status[loss] - (atStart ?? status)[loss],
    );
    return { gapPulses, nonFiniteValues, shedCandidates, problems: [...problems.values()] };
  };

  for (const part of parts.filter(({ startUs }) => startUs >= fromUs && startUs < toUs)) {
    try {
      expectSignal(part);
    } catch (error) {
      listener.failed(part.path, error);
    }
  }

  let [doneS, notedS] = [0, 0];
  for (const part of parts) {
    try {
      for (const read of part.read(warmFromUs === -Infinity ? {} : { fromUs: warmFromUs })) {
        const run = atStart ? read : pushThrough(read, fromUs);
        if (run) {
          // After a long gap, the pulse that starts this slice may also be the one that ends it.
          if (!atStart && run.timeUs - periodUs >= toUs + 0.5) return faults();
          atStart ??= pipeline.status();
          if (pushThrough(run, toUs)) return faults();
        }
        doneS += read.pulses / radar.link.prfHz;
        if (atStart && doneS >= notedS + PROBLEMS_EVERY_S) {
          noteProblems();
          notedS = doneS;
        }
        yield doneS;
      }
    } catch (error) {
      listener.failed(part.path, error);
    }
  }
  pipeline.finish();
  return faults();
}
