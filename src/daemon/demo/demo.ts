import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import { SpecularClient } from '../../client/client.js';
import type { Detection } from '../../radar/cut.js';
import { asConfigured } from '../../radar/station.js';
import { RADARS } from '../../sim/radars.js';
import { HistoryFile } from '../../store/history-file.js';
import { parseDestination } from '../../transport/send-pulses.js';
import { parseConfig, radarsOf } from '../../config/load.js';
import { httpToken } from '../service/secrets.js';
import { Station } from '../station/station.js';
import type { DaysWork } from './days-thread.js';
import { pastReadings } from './past-readings.js';
import type { SkyWork } from './sky-thread.js';

/** The minutes before the start are made from pulses, and so have voltages. The days before those are echoes alone. */
const PAST = { pulsesS: 960, days: 4 };
const POLL_MS = 200;
/** The rest of the demo does not wait longer than this for the first live echo. */
const FIRST_ECHO_MS = 20_000;

/** A station on a simulated sky, with an archive that lasts as long as it runs. */
export class Demo {
  readonly broken: Promise<Error>;
  private giveUp!: (error: Error) => void;
  private readonly workers: Worker[] = [];
  private readonly stopping = new AbortController();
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
    const value = {
      receiver: RADARS.simo.receiver,
      links: [
        { ...RADARS.standard.link, id: 1, frequencyHz: 32_450_000 },
        { ...asConfigured(RADARS.simo.link), id: 2 },
      ],
      // Interference in this sky brings bursts of candidates, and shedding them would raise a warning.
      detection: { maxCandidatesPerS: 400 },
      dataDir: this.dataDir,
      retention: { maxSizeGB: 1 },
      http: { listen: this.listen },
      ingest: { tcp: '127.0.0.1:0' },
    };
    const config = parseConfig(value, 'the demo');
    const station = (this.station = new Station(config, this.log, true));
    void station.broken.then(this.giveUp);
    const { http, tcp } = await station.start();

    const work = { radars: radarsOf(config), settings: config.detection, startUs: Math.floor(Date.now() / 1000) * 1e6 };
    const receiver = this.run('sky-thread', { ...work, to: parseDestination(`tcp://${tcp}`) });
    const client = new SpecularClient(http, { token: httpToken(config.http) });
    console.log(`Specular is running on a simulated sky. Its dashboard is at ${http}`);
    console.error(`The last ${PAST.days} days are being filled in. Press Ctrl-C to stop; nothing is kept.`);
    this.firstEcho(client)
      .then(() => receiver.postMessage('start the other links'))
      .then(() => this.fillPast(station, client, config.dataDir, work))
      .catch((error: Error) => this.stopping.signal.aborted || this.giveUp(error));
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.workers.map((worker) => worker.terminate()));
    try {
      await this.station?.stop();
    } finally {
      if (this.dataDir) rmSync(this.dataDir, { recursive: true, force: true });
    }
  }

  /** All else waits for this, so that it takes no processor time from it. */
  private async firstEcho(client: SpecularClient): Promise<void> {
    const endMs = performance.now() + FIRST_ECHO_MS;
    while ((await client.status()).archive.accepted === 0 && performance.now() < endMs) {
      await sleep(POLL_MS, undefined, { signal: this.stopping.signal });
    }
  }

  private async fillPast(station: Station, client: SpecularClient, dataDir: string, work: SkyWork): Promise<void> {
    const { signal } = this.stopping;
    const { radars, startUs } = work;
    const endUs = startUs - PAST.pulsesS * 1e6;
    await once(this.run('days-thread', { dataDir, radars, endUs, days: PAST.days }), 'exit', { signal });
    const [report] = (await client.status()).stations;
    new HistoryFile(dataDir).write(pastReadings(report, startUs / 1e6, PAST.days));
    this.run('sky-thread', { ...work, pastS: PAST.pulsesS }).on('message', (found: Detection) =>
      station.publish(found),
    );
  }

  private run(script: 'sky-thread' | 'days-thread', workerData: SkyWork | DaysWork): Worker {
    const worker = new Worker(new URL(`./${script}.js`, import.meta.url), { workerData });
    this.workers.push(worker);
    return worker.on('error', this.giveUp);
  }
}
