import { Worker, type MessagePort, type ResourceLimits } from 'node:worker_threads';
import { InputError } from '../../radar/errors.js';
import type { Addresses } from '../../ingest/pulse-source.js';
import { keepHeapsSmall } from '../small-heaps.js';
import type { FromThread, LinkWork, SocketWork, ToThread } from './messages.js';

/** Little of what these threads allocate lives long, and a small young generation frees their buffers soon. */
const LIMITS: ResourceLimits = { maxYoungGenerationSizeMb: 3 };

export interface ThreadListener {
  message(message: FromThread): void;
  died(error: Error): void;
}

/** The main thread's handle on the socket thread or a link thread. */
export class WorkerHandle {
  private worker: Worker | undefined;
  private ended: Promise<unknown> | undefined;

  constructor(
    private readonly script: 'socket-thread' | 'link-thread',
    private readonly work: SocketWork | LinkWork,
    private readonly listener: ThreadListener,
  ) {}

  start(): Promise<Addresses> {
    const transferList = this.work.links.flatMap((link): MessagePort[] => ('port' in link ? [link.port] : []));
    const options = { workerData: this.work, transferList, resourceLimits: LIMITS };
    const worker = (this.worker = new Worker(new URL(`./${this.script}.js`, import.meta.url), options));
    worker.once('online', keepHeapsSmall);
    this.ended = new Promise((resolve) => worker.on('exit', resolve));
    return new Promise((resolve, reject) => {
      worker.on('message', (message: FromThread) => {
        if (message.type === 'started') resolve(message.addresses);
        else if (message.type === 'refused') reject(new InputError(message.message));
        else if (message.type === 'stopped') void worker.terminate();
        else this.listener.message(message);
      });
      worker.on('error', (error: Error) => {
        reject(error);
        this.listener.died(error);
      });
    });
  }

  send(message: ToThread): void {
    this.worker?.postMessage(message);
  }

  /** Resolves when the thread has finished its work and all that it said has been heard. */
  async stop(): Promise<void> {
    this.send({ type: 'stop' });
    await this.ended;
  }

  async abort(): Promise<void> {
    await this.worker?.terminate();
  }
}
