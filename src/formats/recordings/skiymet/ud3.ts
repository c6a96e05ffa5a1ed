import { statSync } from 'node:fs';
import { InputError } from '../../../radar/errors.js';
import type { PulseRun, Samples } from '../../../radar/pulse.js';
import { alreadyDecoded, isCoded, tellCoding } from '../coding.js';
import { extentOf, readPulseFile } from '../pulse-file.js';
import type { OpenOptions, Recording, TimeSpan } from '../recording.js';
import { INT16 } from '../sample-types.js';
import type { SkiymetHeader } from '../../skiymet-header.js';
import { skiymetRadar, toLinkConvention } from './skiymet-radar.js';

/** Opens a SKiYMET raw file. One that is still being written reads like one that was cut off. */
export function openUd3(header: SkiymetHeader, headerEnd: number, options: OpenOptions): Recording {
  const { path } = header;
  const { radar, receivers, unsited } = skiymetRadar(header, options);
  const { link } = radar;
  if (link.gates !== header.gates()) {
    throw new InputError(`${path}: it has ${header.gates()} gates, but the configured link has ${link.gates}`);
  }
  const channels = header.receivers();
  const pulseBytes = link.gates * channels * 2 * INT16.bytes;
  const dataBytes = statSync(path).size - headerEnd;
  const pulses = Math.floor(dataBytes / pulseBytes);
  const timeUs = header.number('DATA', 0, 9e9) * 1e6;
  const stretches =
    pulses > 0 ? [{ timeUs, counter: 0, pulses, position: headerEnd, gpsLocked: header.gpsLocked() }] : [];
  const extent = extentOf(path, stretches, link);

  const plannedS = header.has('ACQ_TIME') ? header.number('ACQ_TIME', 0, 1e9) : 0;
  if (pulses < Math.floor(plannedS * link.prfHz)) {
    options.warn(`${path}: cut off after ${(pulses / link.prfHz).toFixed(1)} s of its ${plannedS} s`);
  } else if (dataBytes % pulseBytes !== 0) {
    options.warn(`${path}: cut off within a pulse, which is left out`);
  }

  function* read(span?: TimeSpan): Generator<PulseRun, void> {
    for (const run of readPulseFile({ path, type: INT16, channels, stretches }, link, span)) {
      if (receivers.length < channels) run.samples = keepChannels(run.samples, channels, receivers);
      toLinkConvention(run.samples, link);
      yield run;
    }
  }

  const coding = isCoded(link) ? (options.samples ?? tellCoding(read(), radar)) : undefined;
  return {
    path,
    format: 'ud3',
    radar: coding === 'decoded' ? alreadyDecoded(radar) : radar,
    ...extent,
    unsited,
    ...(coding && { coding }),
    read,
  };
}

/** Moves the wanted channels, which are in rising order, to the front of the same array. */
function keepChannels(samples: Samples, channels: number, wanted: number[]): Samples {
  let to = 0;
  for (let row = 0; row < samples.length; row += 2 * channels) {
    for (const channel of wanted) {
      samples[to++] = samples[row + 2 * channel];
      samples[to++] = samples[row + 2 * channel + 1];
    }
  }
  return samples.subarray(0, to);
}
