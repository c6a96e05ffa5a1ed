import { setImmediate } from 'node:timers/promises';
import type { Stream } from '../formats/streams.js';
import type { Detection } from '../radar/cut.js';
import type { DetectionSettings } from '../radar/settings.js';
import { EchoPipeline } from '../stream/echo-pipeline.js';
import { failInput } from './inputs.js';
import { Progress, warn } from './progress.js';

/** Signals and a closed pipe are noticed only between turns of the event loop. */
const TURN_MS = 50;

/** Recordings in, detections out: each stream goes through the same pipeline as live pulses. */
export async function* detectRecordings(streams: Stream[], settings: DetectionSettings): AsyncGenerator<Detection> {
  const totalS = streams
    .flatMap(({ recordings }) => recordings)
    .reduce((sum, { startUs, endUs }) => sum + (endUs - startUs) / 1e6, 0);
  const progress = new Progress('detecting', totalS);
  let doneS = 0;
  let turnMs = performance.now();

  for (const { radar, recordings } of streams) {
    const found: Detection[] = [];
    const pipeline = new EchoPipeline(radar, settings, (detection) => {
      if (recordings[0].unsited) {
        delete detection.echo.latitudeDeg;
        delete detection.echo.longitudeDeg;
      }
      found.push(detection);
    });
    for (const recording of recordings) {
      try {
        for (const run of recording.read()) {
          pipeline.push(run);
          doneS += run.pulses / radar.link.prfHz;
          if (performance.now() - turnMs < TURN_MS) continue;
          yield* found.splice(0);
          progress.update(doneS);
          await setImmediate();
          turnMs = performance.now();
        }
      } catch (error) {
        failInput(recording.path, error);
      }
    }
    pipeline.finish();
    yield* found.splice(0);

    const { gapPulses, nonFiniteValues, shedCandidates, channelStates } = pipeline.status();
    const losses = [
      gapPulses > 0 && `${gapPulses} pulses are missing`,
      nonFiniteValues > 0 && `${nonFiniteValues} values that are not finite were taken as zero`,
      shedCandidates > 0 && `${shedCandidates} candidates were shed (see detection.maxCandidatesPerS)`,
      ...channelStates.map((state, channel) => state !== 'ok' && `channel ${channel} is ${state}`),
    ].filter(Boolean);
    if (losses.length > 0) warn(`${recordings[0].path}: ${losses.join('; ')}`);
  }
  progress.finish();
}
