import { expectSignal } from '../../formats/recordings/usable-pulses.js';
import type { Echo } from '../../radar/echo.js';
import type { PulseRun } from '../../radar/pulse.js';
import { WARM_UP_S, type DetectionSettings } from '../../radar/settings.js';
import { SIGNAL_LOSSES, type SignalStatus } from '../../radar/signal-status.js';
import { valuesPerPulse } from '../../radar/station.js';
import { EchoPipeline } from '../../stream/echo-pipeline.js';
import type { Slice } from './slices.js';

export interface SliceListener {
  echo(echo: Echo): void;
  failed(path: string, error: unknown): void;
}

/**
 * Runs a slice through the pipeline, yielding the seconds done after each read. It returns the losses within it.
 *
 * A slice owns what the pipeline reports after the first pulse from `fromUs` on, up to and with the first from
 * `toUs` on. Once warm, its pipeline is in the state that one pipeline for the whole stream would be in, so
 * the slices' echoes, in order, are that pipeline's.
 */
export function* searchSlice(
  { radar, parts, fromUs, toUs }: Slice,
  settings: DetectionSettings,
  listener: SliceListener,
): Generator<number, SignalStatus> {
  const periodUs = 1e6 / radar.link.prfHz;
  const pulseValues = valuesPerPulse(radar);
  // A wrong offset may come and go, as when one of several files starts in the middle of a cycle.
  let betterCodeOffset: number | undefined;
  const pipeline: EchoPipeline = new EchoPipeline(radar, settings, ({ echo }) => {
    if (echo.reason === 'wrong_code') betterCodeOffset = pipeline.status().betterCodeOffset ?? betterCodeOffset;
    if (atStart) listener.echo(echo);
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
  const losses = (): SignalStatus => {
    const status = pipeline.status();
    const before = atStart ?? { ...status };
    for (const loss of SIGNAL_LOSSES) status[loss] -= before[loss];
    return betterCodeOffset === undefined ? status : { betterCodeOffset, ...status };
  };

  for (const part of parts.filter(({ startUs }) => startUs >= fromUs && startUs < toUs)) {
    try {
      expectSignal(part);
    } catch (error) {
      listener.failed(part.path, error);
    }
  }

  let doneS = 0;
  for (const part of parts) {
    try {
      for (const read of part.read(fromUs === -Infinity ? {} : { fromUs: fromUs - WARM_UP_S * 1e6 })) {
        const run = atStart ? read : pushThrough(read, fromUs);
        if (!run) continue;
        // After a long gap, the pulse that starts this slice may also be the one that ends it.
        if (!atStart && run.timeUs - periodUs >= toUs + 0.5) return losses();
        atStart ??= pipeline.status();
        if (pushThrough(run, toUs)) return losses();
        yield (doneS += run.pulses / radar.link.prfHz);
      }
    } catch (error) {
      listener.failed(part.path, error);
    }
  }
  pipeline.finish();
  return losses();
}
