// The thread that reads the sockets. It does nothing slow, so neither a fit nor a query nor the disk can hold it up.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../radar/errors.js';
import { allowList, isLoopback, parseAddress, type Address } from '../../transport/address.js';
import { listenTcp, listenUdp, type ByteReader, type Gate, type Listener } from '../../transport/pulse-listeners.js';
import { RawIqSplitter } from '../../transport/raw-iq.js';
import type { RawIqConfig } from '../config/ingest-schema.js';
import { FrameRouter, roomOn } from './frame-router.js';
import { LinkFeed } from './link-feed.js';
import { LinkInput } from './link-input.js';
import { TICK_MS, type Addresses, type SocketWork } from './messages.js';
import { Reporter } from './reporter.js';

/** On stopping, connections are read this much longer, for what their senders have already sent. */
const CLOSE_GRACE_MS = 1000;

const { ingest, links } = workerData as SocketWork;
const main = parentPort!;
const reporter = new Reporter(main);
const inputs = links.map(({ radar, port }) => new LinkInput(radar, new LinkFeed(radar, port), ingest.quietS, reporter));
const listeners: Listener[] = [];
const gate: Gate = {
  allows: allowList(ingest.allow),
  maxConnections: ingest.maxConnections,
  refused: (refusal, sender) => reporter.fault(refusal, { sender }),
  failed: (error) => reporter.fault('socket_error', { detail: error.message }),
};

/** Raw samples carry no time, so a connection's first pulse is stamped on arrival. The newest connection wins. */
function rawIqReader(input: LinkInput, layout: RawIqConfig): (sender: string, hangUp: () => void) => ByteReader {
  const fed = new Set([input]);
  let hangUpCurrent: (() => void) | undefined;
  return (sender, hangUp) => {
    let splitter: RawIqSplitter | undefined;
    return {
      take(chunk) {
        if (!splitter) {
          if (hangUpCurrent) input.fault('restarts', 1, `${sender} began a new stream`);
          hangUpCurrent?.();
          hangUpCurrent = hangUp;
          // The samples of a new connection are not coherent with the last one's, however close in time.
          input.finish();
          splitter = new RawIqSplitter(input.radar, layout, Date.now() * 1000, (run) => input.pulse(run));
        }
        splitter.push(chunk);
        return roomOn(fed);
      },
      end() {
        if (splitter?.cut) input.fault('corrupt', 1, `the stream from ${sender} ends inside a pulse`);
        input.disconnected();
      },
    };
  };
}

async function listen(what: string, text: string, open: (address: Address) => Promise<Listener>): Promise<string> {
  try {
    const listener = await open(parseAddress(text));
    listeners.push(listener);
    if (
      !isLoopback(parseAddress(listener.address).host) &&
      ingest.allow.every((network) => isLoopback(network.split('/')[0]))
    ) {
      const message = `listening for ${what} on ${listener.address}, but ingest.allow lets in no sender from another machine`;
      reporter.send({ type: 'log', line: { level: 'warn', message, fields: {} } });
    }
    return listener.address;
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const cause = inUse ? 'the address is in use; is another daemon running?' : messageOf(error);
    throw new Error(`cannot listen for ${what} on ${text}: ${cause}`, { cause: error });
  }
}

async function start(): Promise<Addresses> {
  const addresses: Addresses = {};
  const framed: LinkInput[] = [];
  for (const input of inputs) {
    input.feed.start();
    const raw = ingest.rawIq.find(({ link }) => link === input.radar.link.id);
    if (raw) {
      const address = await listen('raw IQ', raw.listen, (at) => listenTcp(at, gate, rawIqReader(input, raw)));
      addresses.rawIq = { ...addresses.rawIq, [raw.link]: address };
    } else {
      framed.push(input);
    }
  }
  const router = new FrameRouter(framed, reporter);
  if (ingest.tcp) {
    addresses.tcp = await listen('TCP', ingest.tcp, (at) => listenTcp(at, gate, router.connection.bind(router)));
  }
  if (ingest.udp) {
    addresses.udp = await listen('UDP', ingest.udp, (at) => listenUdp(at, gate, router.datagram.bind(router)));
  }
  return addresses;
}

function report(): void {
  for (const input of inputs) reporter.send({ type: 'input', link: input.radar.link.id, report: input.report() });
  reporter.tick();
}

async function stop(): Promise<void> {
  await Promise.all(listeners.map((listener) => listener.close(CLOSE_GRACE_MS)));
  for (const input of inputs) input.finish();
  await Promise.all(inputs.map(({ feed }) => feed.whenEmpty()));
  report();
  reporter.stopped();
}

main.once('message', () => void stop());
setInterval(() => {
  for (const input of inputs) input.tick();
  report();
}, TICK_MS);
try {
  reporter.send({ type: 'started', addresses: await start() });
} catch (error) {
  reporter.send({ type: 'refused', message: messageOf(error) });
}
