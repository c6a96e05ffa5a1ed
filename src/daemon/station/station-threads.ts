import { availableParallelism } from 'node:os';
import { MessageChannel } from 'node:worker_threads';
import type { PulseRun } from '../../radar/pulse.js';
import { radarsOf, type Config } from '../../config/load.js';
import type { Checkpoint } from '../../ingest/folder/checkpoint.js';
import type { Addresses } from '../../ingest/pulse-source.js';
import { sourceOf } from '../../ingest/sources.js';
import type { FromThread, LinkWork, SocketWork } from './messages.js';
import { WorkerHandle, type ThreadListener } from './worker-handle.js';

/**
 * A station's worker threads. Links that come over sockets are dealt out to one thread a core; a stored
 * source, such as a followed folder, has a thread to itself, since reading files may block.
 */
export class StationThreads {
  private readonly unpublished = new Int32Array(new SharedArrayBuffer(4));
  private readonly byLink = new Map<number, WorkerHandle>();
  private readonly awaitedPulses = new Map<WorkerHandle, ((runs: PulseRun[]) => void)[]>();
  private sockets: WorkerHandle | undefined;
  private sound = false;

  constructor(
    private readonly config: Config,
    private readonly listener: ThreadListener,
  ) {}

  async start(checkpointOf: (link: number) => Checkpoint): Promise<Addresses> {
    const { ingest } = this.config;
    const pool: LinkWork['links'][] = [];
    const socketLinks: SocketWork['links'] = [];
    for (const radar of radarsOf(this.config)) {
      if (sourceOf(ingest, radar).stored) {
        this.addLinkThread([{ radar, done: checkpointOf(radar.link.id) }]);
      } else {
        const { port1, port2 } = new MessageChannel();
        (pool[socketLinks.length % availableParallelism()] ??= []).push({ radar, port: port1 });
        socketLinks.push({ radar, port: port2 });
      }
    }
    for (const links of pool) this.addLinkThread(links);
    if (socketLinks.length > 0) this.sockets = this.newThread('socket-thread', { ingest, links: socketLinks });
    const [addresses] = await Promise.all([this.sockets?.start(), ...this.linkThreads.map((thread) => thread.start())]);
    this.sound = true;
    return addresses ?? {};
  }

  /** Lets the threads finish what they hold, unless one of them never started or has died. */
  async stop(): Promise<void> {
    await (this.sound ? this.sockets?.stop() : this.sockets?.abort());
    await Promise.all(this.linkThreads.map((thread) => (this.sound ? thread.stop() : thread.abort())));
  }

  watch(link: number, on: boolean): void {
    this.byLink.get(link)?.send({ type: 'watch', link, on });
  }

  recentPulses(link: number, seconds: number): Promise<PulseRun[]> {
    const thread = this.byLink.get(link)!;
    thread.send({ type: 'recentPulses', link, seconds });
    return new Promise((resolve) => this.awaitedPulses.get(thread)?.push(resolve));
  }

  private get linkThreads(): WorkerHandle[] {
    return [...this.awaitedPulses.keys()];
  }

  private addLinkThread(links: LinkWork['links']): void {
    const { detection: settings, ingest } = this.config;
    const work = { ingest, settings, keepS: ingest.snapshotS, unpublished: this.unpublished, links };
    const thread = this.newThread('link-thread', work);
    this.awaitedPulses.set(thread, []);
    for (const { radar } of links) this.byLink.set(radar.link.id, thread);
  }

  private newThread(script: 'socket-thread' | 'link-thread', work: SocketWork | LinkWork): WorkerHandle {
    const thread: WorkerHandle = new WorkerHandle(script, work, {
      message: (message) => this.heard(thread, message),
      died: (error) => {
        this.sound = false;
        this.listener.died(error);
      },
    });
    return thread;
  }

  private heard(thread: WorkerHandle, message: FromThread): void {
    if (message.type === 'recentPulses') return this.awaitedPulses.get(thread)?.shift()?.(message.runs);
    this.listener.message(message);
    if (message.type !== 'detection') return;
    Atomics.sub(this.unpublished, 0, 1);
    Atomics.notify(this.unpublished, 0);
  }
}
