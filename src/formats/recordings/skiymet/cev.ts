import { InputError } from '../../../radar/errors.js';
import { readSmallFile } from '../../file-bytes.js';
import { alreadyDecoded } from '../coding.js';
import { extentOf, pulsesIn, pulseTimeUs } from '../pulse-file.js';
import type { OpenOptions, Recording } from '../recording.js';
import type { SkiymetHeader } from '../../skiymet-header.js';
import { skiymetRadar, toLinkConvention } from './skiymet-radar.js';

/** An event is some seconds of one gate: about 50 kB. */
const MAX_EVENT_BYTES = 16 << 20;
/** Stands before each channel, and after the last. */
const MARK = '****';

/**
 * Opens a SKiYMET event file. That radar's own result and correlation function, which lie between the header
 * and the samples, are passed over.
 */
export function openCev(header: SkiymetHeader, headerEnd: number, options: OpenOptions): Recording {
  const { path } = header;
  const { radar: described, receivers, unsited } = skiymetRadar(header, options);
  // Whatever link is configured, the file holds one decoded gate, and only its header knows which.
  const firstGateDelayS = header.gateDelayS(header.count('MET.RGE#', 0, 16_384));
  const link = { ...alreadyDecoded(described).link, gates: 1, firstGateDelayS };
  const points = header.count('RECL_PTS', 1, MAX_EVENT_BYTES / 4);
  const timeUs = pulseTimeUs(header.number('BASETIME', 0, 9e9) * 1e6, header.number('START.POS', -1e9, 1e10), link);

  /** The stored series of each antenna. */
  const load = (): Buffer[] => {
    const series = findSeries(path, readSmallFile(path, MAX_EVENT_BYTES, 'an event file').subarray(headerEnd), points);
    const onlyUsedAreStored = series.length === receivers.length && series.at(-1)?.length === 4 * points;
    return receivers.map((receiver, antenna) => series.at(onlyUsedAreStored ? antenna : receiver) ?? Buffer.alloc(0));
  };
  const lengths = load().map((series) => series.length >> 2);
  const present = lengths.filter((length) => length > 0).length;
  if (present === 0) throw new InputError(`${path}: cut off before its first sample`);
  // Channels lie one after the other, so a cut takes whole channels. Zeros in their place count as a dead channel.
  const whole = lengths.filter((length) => length === points).length;
  const pulses = whole > 0 ? points : Math.max(...lengths);
  if (whole < receivers.length)
    options.warn(`${path}: cut off: ${whole} of its ${receivers.length} channels are whole`);

  return {
    path,
    format: 'cev',
    radar: { receiver: described.receiver, link },
    ...extentOf(path, [{ timeUs, pulses }], link),
    unsited,
    *read(span = {}) {
      const [first, end] = pulsesIn({ timeUs, pulses }, link, span);
      if (first >= end) return;
      const samples = new Int16Array((end - first) * receivers.length * 2);
      for (const [antenna, series] of load().entries()) {
        if (series.length < 4 * pulses) continue;
        for (let pulse = first, to = 2 * antenna; pulse < end; pulse++, to += 2 * receivers.length) {
          samples[to] = series.readInt16LE(4 * pulse);
          samples[to + 1] = series.readInt16LE(4 * pulse + 2);
        }
      }
      toLinkConvention(samples, link);
      yield { timeUs: pulseTimeUs(timeUs, first, link), pulses: end - first, samples, gpsLocked: header.gpsLocked() };
    },
  };
}

function findSeries(path: string, body: Buffer, points: number): Buffer[] {
  const opening = /DATA\r?\n\*{4}/.exec(body.toString('latin1'));
  if (!opening) throw new InputError(`${path}: cut off before its first sample`);
  const series: Buffer[] = [];
  const step = MARK.length + 4 * points;
  for (let at = opening.index + opening[0].length - MARK.length; at + MARK.length + 4 <= body.length; at += step) {
    if (body.toString('latin1', at, at + MARK.length) !== MARK) {
      throw new InputError(`${path}: channel ${series.length} does not have the ${points} points of RECL_PTS`);
    }
    series.push(body.subarray(at + MARK.length, at + step));
  }
  return series;
}
