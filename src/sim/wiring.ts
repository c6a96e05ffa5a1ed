import type { PulseRun } from '../radar/pulse.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';

/** What is wrong with one channel of a receiver. */
export interface WiringFault {
  channel: number;
  /** It carries the antenna of this channel instead of its own. */
  source?: number;
  /** It runs so many samples late, or early if that is negative. A pulse has as many samples as gates. */
  lateSamples?: number;
  /** I and Q are exchanged. */
  swapsIq?: boolean;
  /** Factors of I and of Q. */
  gains?: [number, number];
  /** When the fault begins and ends, from the first pulse. By default it is always there. */
  fromS?: number;
  untilS?: number;
}

/**
 * The runs of an unbroken stream as a badly wired receiver would deliver them. A channel that runs early needs samples
 * that are still to come, so the last pulses of the stream are lost.
 */
export function* miswired(runs: Iterable<PulseRun>, radar: Radar, faults: WiringFault[]): Generator<PulseRun> {
  const { gates, prfHz } = radar.link;
  const values = valuesPerPulse(radar);
  const planes = values / gates;
  const reach = Math.ceil(Math.max(0, ...faults.map(({ lateSamples = 0 }) => Math.abs(lateSamples))) / gates);
  /** The pulses from `heldFrom` on. */
  let held = new Float32Array(0);
  let [heldFrom, done] = [0, 0];
  for (const run of runs) {
    const runFrom = heldFrom + held.length / values;
    const joined = new Float32Array(held.length + run.pulses * values);
    joined.set(held);
    joined.set(run.samples.subarray(0, run.pulses * values), held.length);
    const pulses = Math.max(runFrom + run.pulses - reach - done, 0);
    const first = (done - heldFrom) * values;
    const samples = joined.slice(first, first + pulses * values);
    for (const { channel, source = channel, lateSamples = 0, swapsIq, gains = [1, 1], ...span } of faults) {
      for (let at = 2 * channel; at < samples.length; at += planes) {
        const timeS = (done + Math.floor(at / values)) / prfHz;
        if (timeS < (span.fromS ?? 0) || timeS >= (span.untilS ?? Infinity)) continue;
        const from = first + at + 2 * (source - channel) - lateSamples * planes;
        samples[at] = gains[0] * (joined[swapsIq ? from + 1 : from] ?? 0);
        samples[at + 1] = gains[1] * (joined[swapsIq ? from : from + 1] ?? 0);
      }
    }
    if (pulses > 0) {
      yield {
        ...run,
        pulses,
        timeUs: run.timeUs + ((done - runFrom) * 1e6) / prfHz,
        counter: run.counter === undefined ? undefined : run.counter + done - runFrom,
        samples:
          run.samples instanceof Int16Array
            ? new Int16Array(samples.map((value) => Math.max(-32_768, Math.min(32_767, value))))
            : samples,
      };
    }
    done += pulses;
    const keptFrom = Math.max(done - reach, 0);
    held = joined.subarray((keptFrom - heldFrom) * values);
    heldFrom = keptFrom;
  }
}
