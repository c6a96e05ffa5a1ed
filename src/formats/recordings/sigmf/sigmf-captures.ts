import type { Link } from '../../../radar/station.js';
import type { Extent } from '../../file-bytes.js';
import { pulseTimeUs, type Stretch } from '../pulse-file.js';
import type { SigmfMeta } from './sigmf-meta.js';

/** A known time: that of the pulse whose gate 0 is the given sample of the receiver's stream. */
interface Anchor {
  index: number;
  timeUs: number;
}

/**
 * Finds the whole pulses in a dataset. Captures that continue each other are joined, so that no pulse is lost
 * between them; after a gap, the next gate 0 follows from `core:global_index` or else from `core:datetime`.
 */
export function findStretches(meta: SigmfMeta, data: Extent, link: Link, warn: (message: string) => void): Stretch[] {
  const { captures } = meta;
  const { gates } = link;
  const sampleBytes = meta.channels * 2 * meta.type.bytes;
  const dataEnd = data.position + data.bytes - meta.trailingBytes;
  const stretches: Stretch[] = [];
  if (captures[0].timeUs === undefined) warn('its first capture has no core:datetime, so its times count from 1970');

  let anchor: Anchor = { index: 0, timeUs: captures[0].timeUs ?? 0 };
  let index = 0;
  /** What a pulse's counter is ahead of its place among the indexed samples. */
  let counterLead = 0;
  let misaligned = 0;
  let indexOrigin: number | undefined;
  let position = data.position + captures[0].sampleStart * sampleBytes;
  let open: (Stretch & { index: number }) | undefined;
  for (const [number, capture] of captures.entries()) {
    const expected = index;
    if (capture.globalIndex !== undefined) {
      // A first capture without an index has the index of its first sample in the file.
      indexOrigin ??= number === 0 ? capture.globalIndex : captures[0].sampleStart;
      index = capture.globalIndex - indexOrigin;
    } else if (capture.timeUs !== undefined && index % gates !== 0) {
      index = indexAt(capture.timeUs, index, anchor, link);
    }
    const countedUs = timeOf(index, anchor, link);
    const statedUs = capture.timeUs ?? countedUs;
    const stepped = Math.abs(statedUs - countedUs) >= 0.5e6 / link.prfHz;
    if (stepped && capture.globalIndex === undefined && indexAt(statedUs, index, anchor, link) % gates !== 0)
      misaligned++;
    if (stepped) anchor = anchorAt(index, statedUs, link);
    const leadBefore = counterLead;
    if (capture.counter !== undefined) counterLead = capture.counter - Math.ceil(index / gates);
    else if (stepped && capture.globalIndex === undefined) {
      // The transmitter went on through a gap that only the times show.
      counterLead += Math.max(0, Math.round(((statedUs - countedUs) * link.prfHz) / 1e6));
    }

    position += capture.headerBytes;
    const flagsChanged = open?.gpsLocked !== capture.gpsLocked || open?.overflow !== capture.overflow;
    if (
      !open ||
      index !== expected ||
      stepped ||
      capture.headerBytes > 0 ||
      flagsChanged ||
      capture.retuned !== captures[number - 1].retuned ||
      counterLead !== leadBefore
    ) {
      const first = Math.ceil(index / gates) * gates;
      const { gpsLocked, overflow } = capture;
      const start = position + (first - index) * sampleBytes;
      const counter = first / gates + counterLead;
      open = {
        index: first,
        counter,
        timeUs: timeOf(first, anchor, link),
        pulses: 0,
        position: start,
        gpsLocked,
        overflow,
      };
      if (!capture.retuned) stretches.push(open);
    }
    const present = Math.max(0, Math.floor((dataEnd - position) / sampleBytes));
    const listed = (captures.at(number + 1)?.sampleStart ?? Infinity) - capture.sampleStart;
    const samples = Math.min(listed, present);
    index += samples;
    position += samples * sampleBytes;
    open.pulses = Math.floor((index - open.index) / gates);
    if (listed > present) {
      if (listed < Infinity) warn(`cut off: it lacks the last ${captures.length - number - 1} of its captures`);
      else if (index % gates !== 0 || position !== dataEnd) warn('cut off within a pulse, which is left out');
      break;
    }
  }
  if (misaligned > 0)
    warn(
      `${misaligned} captures do not start a whole number of periods after the earlier pulses; they are taken to start at gate 0`,
    );
  return stretches.filter(({ pulses }) => pulses > 0);
}

function timeOf(index: number, anchor: Anchor, link: Link): number {
  const pulse = Math.floor((index - anchor.index) / link.gates);
  const gate = index - anchor.index - pulse * link.gates;
  return pulseTimeUs(anchor.timeUs, pulse, link) + gate * link.gateSpacingS * 1e6;
}

function anchorAt(index: number, timeUs: number, { gates, gateSpacingS }: Link): Anchor {
  const gate = index - Math.floor(index / gates) * gates;
  return { index: index - gate, timeUs: timeUs - gate * gateSpacingS * 1e6 };
}

/** The sample at a time, given that the transmitter kept its pulse rate through a gap. */
function indexAt(timeUs: number, expected: number, anchor: Anchor, link: Link): number {
  const gateUs = link.gateSpacingS * 1e6;
  // Times are often written in whole milliseconds, which cannot show a gap shorter than that.
  const precisionUs = timeUs % 1000 === 0 ? 1000 : gateUs / 2;
  if (Math.abs(timeUs - timeOf(expected, anchor, link)) < precisionUs) return expected;
  const pulse = Math.floor(((timeUs + gateUs / 2 - anchor.timeUs) * link.prfHz) / 1e6);
  const gate = Math.round((timeUs - pulseTimeUs(anchor.timeUs, pulse, link)) / gateUs);
  return anchor.index + pulse * link.gates + Math.min(gate, link.gates);
}
