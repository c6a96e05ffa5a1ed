import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { Detection } from '../../radar/cut.js';
import { asConfigured } from '../../radar/station.js';
import { RADARS } from '../../sim/radars.js';
import { parseDestination } from '../../transport/send-pulses.js';
import { parseConfig, radarsOf } from '../../config/load.js';
import { Station } from '../station/station.js';
import type { SkyWork } from './sky-thread.js';

/** The receiver starts this far back and catches up, so that the first echoes are there in a second or two. */
const HEAD_START_S = 12;

/** A station on a simulated sky, with an archive that lasts as long as it runs. */
export class Demo {
  readonly broken: Promise<Error>;
  private giveUp!: (error: Error) => void;
  private readonly workers: Worker[] = [];
  private station: Station | undefined;
  private dataDir: string | undefined;

  constructor(
    private readonly listen: string,
    private readonly log: Logger,
  ) {
    this.broken = new Promise((resolve) => (this.giveUp = resolve));
  }

  async start(): Promise<void> {
    this.dataDir = mkdtempSync(join(tmpdir(), 'specular-demo-'));
    const { receiver, link } = RADARS.simo;
    const value = {
      receiver,
      links: [
        { ...RADARS.standard.link, id: 1, frequencyHz: 32_450_000 },
        { ...asConfigured(link), id: 2 },
      ],
      dataDir: this.dataDir,
      retention: { maxSizeGB: 1 },
      http: { listen: this.listen },
      ingest: { tcp: '127.0.0.1:0' },
    };
    const config = parseConfig(value, 'the demo');
    const station = (this.station = new Station(config, this.log, true));
    void station.broken.then(this.giveUp);
    const { http, tcp } = await station.start();

    const startUs = (Math.floor(Date.now() / 1000) - HEAD_START_S) * 1e6;
    const work = { radars: radarsOf(config), settings: config.detection, startUs };
    this.run({ ...work, to: parseDestination(`tcp://${tcp}`) });
    this.run(work).on('message', (detection: Detection) => station.publish(detection));
    console.log(`Specular is running on a simulated sky. Its dashboard is at ${http}`);
    console.error('The last hour is being filled in. Press Ctrl-C to stop; nothing is kept.');
  }

  async stop(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
    try {
      await this.station?.stop();
    } finally {
      if (this.dataDir) rmSync(this.dataDir, { recursive: true, force: true });
    }
  }

  private run(workerData: SkyWork): Worker {
    const worker = new Worker(new URL('./sky-thread.js', import.meta.url), { workerData });
    this.workers.push(worker);
    return worker.on('error', this.giveUp);
  }
}
