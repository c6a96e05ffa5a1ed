// The thread that reads the sockets. It does nothing slow, so neither a fit nor a query nor the disk can hold it up.
import { parentPort, workerData } from 'node:worker_threads';
import { TICK_MS } from '../../ingest/input-report.js';
import { LinkInput } from '../../ingest/link-input.js';
import { LinkQueue } from '../../ingest/link-queue.js';
import type { Addresses, LiveContext, PulseSource } from '../../ingest/pulse-source.js';
import { ReportPace } from '../../ingest/report-pace.js';
import { SOURCES, feederOf, sourceOf } from '../../ingest/sources.js';
import { messageOf } from '../../radar/errors.js';
import { allowList, isLoopback, parseAddress } from '../../transport/address.js';
import type { Admission, Listener } from '../../transport/pulse-listeners.js';
import type { SocketWork } from './messages.js';
import { Reporter } from './reporter.js';

/** On stopping, connections are read this much longer, for what their senders have already sent. */
const CLOSE_GRACE_MS = 1000;

const { ingest, links } = workerData as SocketWork;
const main = parentPort!;
const reporter = new Reporter(main);
const queues = links.map(({ radar, port }) => new LinkQueue(radar, port));
const inputs = links.flatMap(({ radar }) => {
  const fed = queues.filter((queue) => feederOf(ingest, queue.radar) === radar.link.id);
  return fed.length > 0 ? new LinkInput(radar, fed, ingest.quietS, reporter) : [];
});
const paces = new Map(queues.map((queue) => [queue, new ReportPace()]));
const listeners: Listener[] = [];
const sources: PulseSource[] = [];
const admission: Admission = {
  allows: allowList(ingest.allow),
  maxConnections: ingest.maxConnections,
  refused: (refusal, sender) => reporter.fault(refusal, { sender }),
  failed: (error) => reporter.fault('socket_error', { detail: error.message }),
};

const listen: LiveContext['listen'] = async (what, text, open) => {
  try {
    const listener = await open(parseAddress(text), admission);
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
};

async function start(): Promise<Addresses> {
  for (const queue of queues) queue.start();
  for (const source of SOURCES.filter((source) => !source.stored)) {
    const own = inputs.filter(({ radar }) => sourceOf(ingest, radar) === source);
    sources.push(await (await source.load()).start({ ingest, reporter, inputs: own, listen }));
  }
  return sources.reduce<Addresses>((all, { addresses }) => ({ ...all, ...addresses }), {});
}

function report(isLast = false): void {
  for (const input of inputs) {
    for (const queue of input.queues) {
      const report = input.report(queue);
      if (isLast || paces.get(queue)!.isDue(report))
        reporter.send({ type: 'input', link: queue.radar.link.id, report });
    }
  }
  reporter.tick();
}

async function stop(): Promise<void> {
  for (const source of sources) await source.stop?.();
  await Promise.all(listeners.map((listener) => listener.close(CLOSE_GRACE_MS)));
  for (const input of inputs) input.stop();
  await Promise.all(queues.map((queue) => queue.whenEmpty()));
  report(true);
  reporter.stopped();
}

main.once('message', () => void stop());
setInterval(() => {
  for (const part of [...sources, ...inputs]) part.tick?.();
  report();
}, TICK_MS);
try {
  reporter.send({ type: 'started', addresses: await start() });
} catch (error) {
  reporter.send({ type: 'refused', message: messageOf(error) });
}
