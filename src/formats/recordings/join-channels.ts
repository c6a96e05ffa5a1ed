import type { PulseRun, Samples } from '../../radar/pulse.js';
import type { Link } from '../../radar/station.js';
import { pulseTimeUs } from './pulse-file.js';

/** Some of a link's channels, recorded apart from the others. */
export interface ChannelGroup {
  channels: number;
  runs: Generator<PulseRun, void>;
}

/** Interleaves the groups' channels, in their order. A pulse that any group lacks is a gap. The first group numbers the pulses. */
export function* joinChannels(groups: ChannelGroup[], link: Link): Generator<PulseRun, void> {
  if (groups.length === 1) return yield* groups[0].runs;
  const stride = 2 * groups.reduce((sum, { channels }) => sum + channels, 0);
  const cursors: (ChannelGroup & { run: PulseRun; used: number })[] = groups.map((group) => ({
    ...group,
    run: { timeUs: 0, pulses: 0, samples: new Int16Array() },
    used: 0,
  }));
  let joined: Samples = new Int16Array();
  try {
    for (;;) {
      for (const cursor of cursors.filter(({ run, used }) => used >= run.pulses)) {
        const next = cursor.runs.next();
        if (next.done) return;
        Object.assign(cursor, { run: next.value, used: 0 });
      }
      const timesUs = cursors.map(({ run, used }) => pulseTimeUs(run.timeUs, used, link));
      const latestUs = Math.max(...timesUs);
      cursors.forEach((cursor, i) => (cursor.used += Math.round(((latestUs - timesUs[i]) * link.prfHz) / 1e6)));
      const pulses = Math.min(...cursors.map(({ run, used }) => run.pulses - used));
      if (pulses <= 0) continue;

      const rows = pulses * link.gates;
      const Joined = cursors.every(({ run }) => run.samples instanceof Int16Array) ? Int16Array : Float32Array;
      if (joined.length < rows * stride || !(joined instanceof Joined)) joined = new Joined(rows * stride);
      const timeUs = pulseTimeUs(cursors[0].run.timeUs, cursors[0].used, link);
      const counter = (cursors[0].run.counter ?? 0) + cursors[0].used;
      let column = 0;
      for (const cursor of cursors) {
        const width = 2 * cursor.channels;
        copyColumns(
          cursor.run.samples.subarray(cursor.used * link.gates * width),
          width,
          joined.subarray(column),
          stride,
          rows,
        );
        column += width;
        cursor.used += pulses;
      }
      yield { timeUs, counter, pulses, samples: joined.subarray(0, rows * stride), ...qualityOf(cursors) };
    }
  } finally {
    for (const { runs } of groups) runs.return();
  }
}

/** What one group says against its pulses holds for all channels. */
function qualityOf(groups: { run: PulseRun }[]): Pick<PulseRun, 'gpsLocked' | 'overflow'> {
  const locks = groups.flatMap(({ run }) => run.gpsLocked ?? []);
  return {
    ...(locks.length > 0 && { gpsLocked: !locks.includes(false) }),
    ...(groups.some(({ run }) => run.overflow) && { overflow: true }),
  };
}

function copyColumns(source: Samples, width: number, target: Samples, stride: number, rows: number): void {
  for (let column = 0; column < width; column += 2) {
    for (let row = 0, from = column, to = column; row < rows; row++, from += width, to += stride) {
      target[to] = source[from];
      target[to + 1] = source[from + 1];
    }
  }
}
