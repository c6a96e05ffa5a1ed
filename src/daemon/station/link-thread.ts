// A thread that finds the echoes of some links: in batches from the socket thread, or from a stored source.
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { TICK_MS } from '../../ingest/input-report.js';
import type { Batch } from '../../ingest/link-queue.js';
import type { PulseSource } from '../../ingest/pulse-source.js';
import { feederOf, sourceOf } from '../../ingest/sources.js';
import { messageOf } from '../../radar/errors.js';
import { LinkProcessor } from './link-processor.js';
import type { LinkWork, ToThread } from './messages.js';
import { Reporter } from './reporter.js';

/** The noise and the channels' states change slowly, and each report wakes the main thread. */
const SIGNAL_REPORT_MS = 1000;

const work = workerData as LinkWork;
const main = parentPort!;
const reporter = new Reporter(main);
const processors = new Map<number, LinkProcessor>();
const sources: PulseSource[] = [];

/** One batch for each turn of the event loop, so that a flooded link cannot starve the others. */
function takeBatches(port: MessagePort, processor: LinkProcessor): void {
  const batches: Batch[] = [];
  const next = (): void => {
    const { buffer, runs, finish } = batches.shift()!;
    for (const run of runs) processor.push(run);
    if (finish) {
      processor.finish();
      processor.report();
    }
    port.postMessage(buffer, [buffer]);
    if (batches.length > 0) setImmediate(next);
  };
  port.on('message', (batch: Batch) => {
    if (batches.push(batch) === 1) setImmediate(next);
  });
}

async function start(): Promise<void> {
  for (const link of work.links) {
    const processor = new LinkProcessor(link.radar, work, reporter);
    processors.set(link.radar.link.id, processor);
    const source = sourceOf(work.ingest, link.radar);
    if ('port' in link) takeBatches(link.port, processor);
    else if (source.stored) {
      const newProcessor = (): LinkProcessor => new LinkProcessor(link.radar, { ...work, keepS: 0 }, reporter);
      const feeder = feederOf(work.ingest, link.radar);
      const context = { ingest: work.ingest, reporter, feeder, done: link.done, processor, newProcessor };
      sources.push(await (await source.load()).start(context));
    }
  }
}

function report(): void {
  for (const processor of processors.values()) processor.report();
  for (const source of sources) source.tick?.();
  reporter.tick();
}

async function stop(): Promise<void> {
  for (const source of sources) await source.stop?.();
  report();
  reporter.stopped();
}

main.on('message', (message: ToThread) => {
  if (message.type === 'stop') return void stop();
  const processor = processors.get(message.link)!;
  if (message.type === 'watch') return processor.watch(message.on);
  const runs = processor.recentPulses(message.seconds);
  reporter.send(
    { type: 'recentPulses', runs },
    runs.map(({ samples }) => samples.buffer as ArrayBuffer),
  );
});
setInterval(report, work.links.every((link) => 'port' in link) ? SIGNAL_REPORT_MS : TICK_MS);
try {
  await start();
  reporter.send({ type: 'started', addresses: {} });
} catch (error) {
  reporter.send({ type: 'refused', message: messageOf(error) });
}
