import { MAGIC } from '../transport/frame.js';
import { listenTcp } from '../transport/pulse-listeners.js';
import type { ByteReader } from '../transport/read-socket.js';
import { ArrivalRate } from './arrival-rate.js';
import { roomOn, type LinkInput } from './link-input.js';
import type { LiveContext, PulseSource } from './pulse-source.js';
import { RawIqSplitter, type RawIqLayout } from './raw-iq-splitter.js';

/** Headerless samples over TCP, on a port for each stream. */
export async function start(context: LiveContext): Promise<PulseSource> {
  const rawIq: Record<number, string> = {};
  for (const input of context.inputs) {
    const raw = context.ingest.rawIq.find(({ link }) => link === input.radar.link.id)!;
    const reader = rawIqReader(input, raw);
    rawIq[raw.link] = await context.listen('raw IQ', raw.listen, (at, admission) => listenTcp(at, admission, reader));
  }
  return context.inputs.length > 0 ? { addresses: { rawIq } } : {};
}

/** Raw samples carry no time, so a connection's first pulse is stamped on arrival. The newest connection wins. */
function rawIqReader(input: LinkInput, layout: RawIqLayout): (sender: string, hangUp: () => void) => ByteReader {
  const fed = new Set([input]);
  let hangUpCurrent: (() => void) | undefined;
  return (sender, hangUp) => {
    const rate = new ArrivalRate(input.radar.link.prfHz);
    let splitter: RawIqSplitter | undefined;
    /** The connection's first bytes, until there are enough to tell samples from frames. */
    let opening = Buffer.alloc(0);

    function beginStream(): RawIqSplitter {
      if (hangUpCurrent) input.fault('restarts', 1, `${sender} began a new stream`);
      hangUpCurrent?.();
      hangUpCurrent = hangUp;
      // The samples of a new connection are not coherent with the last one's, however close in time.
      input.finish();
      return new RawIqSplitter(input.radar, layout, Date.now() * 1000, (run) => {
        rate.pulses++;
        input.pulse(run);
      });
    }

    return {
      take(chunk) {
        if (!splitter) {
          chunk = opening = Buffer.concat([opening, chunk]);
          if (opening.length < MAGIC.length) return undefined;
          if (opening.subarray(0, MAGIC.length).equals(MAGIC)) {
            const advice = 'Send them to ingest.tcp, and take the link out of ingest.rawIq';
            input.fault('corrupt', 1, `${sender} sends pulse frames to the port for headerless samples. ${advice}`);
            return void hangUp();
          }
          splitter = beginStream();
        }
        splitter.push(chunk);
        const room = roomOn(fed);
        if (room) rate.reset();
        return room;
      },
      emptied() {
        input.wrongArrivalRateHz = rate.wrongHz(performance.now() / 1000);
        input.flush();
      },
      end() {
        if (!splitter) return;
        if (splitter.cut) input.fault('corrupt', 1, `the stream from ${sender} ends inside a pulse`);
        input.disconnected();
      },
    };
  };
}
