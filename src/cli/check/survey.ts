import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { isUsable } from '../../calibration/sighting.js';
import type { Recording } from '../../formats/recordings/recording.js';
import { expectSignal } from '../../formats/recordings/usable-pulses.js';
import type { Echo } from '../../radar/echo.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import { antennaPairs, type Radar } from '../../radar/station.js';
import { EchoPipeline } from '../../stream/echo-pipeline.js';
import { Progress } from '../progress.js';
import { ClipCounter } from './clip-counter.js';
import { inputFault } from '../open-files.js';
import type { Opened } from './link-files.js';

/** More trails than this change no verdict, so the reading stops there. */
const ENOUGH_TRAILS = 400;
/** A channel's fault is reported if it lasts this long, or for half of a shorter recording. A flash of lightning does not. */
const LASTING_S = 2;
/** What the pipeline may know at one time and forget at another. */
const KEPT_KEYS = ['measuredPulseOffsetS', 'measuredFrequencyOffsetHz', 'codeFits', 'signFits', 'background'] as const;

/** What one pass of the pipeline found in the samples. */
export interface Survey {
  seconds: number;
  /** The last status, with all that was measured at some time and every lasting fault of a channel. */
  signal: SignalStatus;
  /** For each channel, the seconds for which it was left out, and the share of its samples that clipped. */
  faultyS: number[];
  clippedShares: number[];
  /** The underdense trails, accepted or not, with their gates counted as the link counts them. */
  trails: Echo[];
  accepted: number;
  gapPulses: number;
  nonFiniteValues: number;
}

/** Runs the first seconds of some recordings through the pipeline. A file that fails is added to their failures. */
export async function survey(
  radar: Radar,
  settings: DetectionSettings,
  { recordings, failures }: Opened,
  { mostS, label }: { mostS: number; label: string },
): Promise<Survey> {
  const channels = radar.receiver.antennas.length;
  const found: Survey = {
    seconds: 0,
    signal: { noisePower: [], channelStates: [], gapPulses: 0, nonFiniteValues: 0, shedCandidates: 0 },
    faultyS: new Array<number>(channels).fill(0),
    clippedShares: [],
    trails: [],
    accepted: 0,
    gapPulses: 0,
    nonFiniteValues: 0,
  };
  const whenFaulty = new Array<SignalStatus | undefined>(channels);
  const clips = new ClipCounter(recordings[0].radar);
  const totalS = recordings.reduce((sum, { startUs, endUs }) => sum + (endUs - startUs) / 1e6, 0);
  const progress = new Progress(label, Math.min(totalS, mostS));
  let running: { radar: Radar; pipeline: EchoPipeline } | undefined;

  const note = (status: SignalStatus, seconds: number): void => {
    const kept = KEPT_KEYS.flatMap((key) => (found.signal[key] === undefined ? [] : [[key, found.signal[key]]]));
    if (status.channelStates.length > 0) found.signal = { ...(Object.fromEntries(kept) as object), ...status };
    for (const [channel, state] of status.channelStates.entries()) {
      if (state === 'ok') continue;
      found.faultyS[channel] += seconds;
      whenFaulty[channel] = status;
    }
  };
  const finish = (): void => {
    if (!running) return;
    running.pipeline.finish();
    const status = running.pipeline.status();
    note(status, 0);
    found.gapPulses += status.gapPulses;
    found.nonFiniteValues += status.nonFiniteValues;
  };
  const pipelineFor = ({ radar: own }: Recording): EchoPipeline => {
    if (running && isDeepStrictEqual(running.radar, own)) return running.pipeline;
    finish();
    const firstGate = (own.link.firstGateDelayS - radar.link.firstGateDelayS) / radar.link.gateSpacingS;
    const pipeline = new EchoPipeline(own, settings, ({ echo }) => {
      found.accepted += Number(echo.accepted);
      if (isUsable(echo, antennaPairs(radar))) found.trails.push({ ...echo, gate: echo.gate! + firstGate });
    });
    running = { radar: own, pipeline };
    return pipeline;
  };
  const enough = (): boolean => found.seconds >= mostS || found.trails.length >= ENOUGH_TRAILS;

  for (const recording of recordings) {
    if (enough()) break;
    try {
      expectSignal(recording, { toUs: recording.startUs + mostS * 1e6 });
      const pipeline = pipelineFor(recording);
      for (const run of recording.read()) {
        const seconds = run.pulses / recording.radar.link.prfHz;
        pipeline.push(run);
        clips.add(run);
        note(pipeline.status(), seconds);
        // Signals are noticed only between turns of the event loop.
        if (Math.floor(found.seconds) < Math.floor((found.seconds += seconds))) await setImmediate();
        progress.update(found.seconds);
        if (enough()) break;
      }
    } catch (error) {
      failures.add(inputFault(recording.path, error));
    }
  }
  finish();
  progress.finish();

  const lasting = whenFaulty.map((status, at) =>
    found.faultyS[at] >= Math.min(LASTING_S, found.seconds / 2) ? status : undefined,
  );
  const each = <Value>(valueOf: (status: SignalStatus | undefined, channel: number) => Value): Value[] =>
    found.signal.channelStates.map((_, channel) => valueOf(lasting[channel], channel));
  found.signal = {
    ...found.signal,
    channelStates: each((status, channel) => status?.channelStates[channel] ?? found.signal.channelStates[channel]),
    channelSlipSamples: each((status, channel) => (status ?? found.signal).channelSlipSamples?.[channel] ?? 0),
    channelTwins: each((status, channel) => (status ?? found.signal).channelTwins?.[channel] ?? channel),
  };
  return { ...found, clippedShares: clips.shares() };
}
