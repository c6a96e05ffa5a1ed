import { LinkInput } from '../../src/ingest/link-input.js';
import { RADARS } from '../../src/sim/radars.js';

const START_US = 1.7e15;

/** A link's input with a queue that only notes what it gets. Each pulse's first value names its sender. */
export function testInput(prfHz = 625) {
  const radar = {
    receiver: { ...RADARS.standard.receiver, antennas: RADARS.standard.receiver.antennas.slice(0, 1) },
    link: { ...RADARS.standard.link, gates: 2, prfHz },
  };
  const [counters, marks]: number[][] = [[], []];
  const push = ({ counter, samples }) => (counters.push(counter), marks.push(samples[0]));
  const queue = { radar, push, finish() {}, tick() {}, lagS: 0 };
  const input = new LinkInput(radar, [queue as never], 3, { log() {}, fault() {}, send() {} });
  const report = () => input.report(queue as never);
  return {
    ...{ input, counters, marks, report },
    /** The counts that are not zero. */
    counts: () => Object.fromEntries(Object.entries(report().pulses).filter(([, count]) => count > 0)),
  };
}

export function frameAt(counter: number, afterUs = 1600 * counter, { mark = 0, firstGate = 0, gates = 2 } = {}) {
  const samples = new Uint8Array(new Int16Array(2 * gates).fill(mark).buffer);
  const shape = { channels: 1, firstGate, gates, valueBytes: 2 as const, samples };
  return { link: 1, counter, timeUs: START_US + afterUs, gpsLocked: true, overflow: false, ...shape };
}
