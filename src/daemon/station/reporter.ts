import type { MessagePort } from 'node:worker_threads';
import { STATION_FAULTS, type StationFault } from '../../ingest/input-report.js';
import { LogThrottle } from '../log-throttle.js';
import type { FaultCount, FromThread } from './messages.js';

/** Sends a worker thread's messages to the main thread. Faults are summed up, so that they cannot flood it. */
export class Reporter {
  private readonly throttle = new LogThrottle((line) => this.send({ type: 'log', line }));
  private faults: Partial<Record<StationFault, FaultCount>> | undefined;

  constructor(private readonly port: Pick<MessagePort, 'postMessage'>) {}

  send(message: FromThread, transfer: ArrayBuffer[] = []): void {
    this.port.postMessage(message, transfer);
  }

  /** The message is the topic, so what varies belongs in the fields. */
  log(level: 'info' | 'warn', message: string, fields: { link: number; [field: string]: unknown }, count = 1): void {
    this.throttle.log(`${fields.link} ${message}`, { level, message, fields }, count);
  }

  fault(fault: StationFault, fields: Record<string, unknown>): void {
    this.faults ??= {};
    this.faults[fault] = { count: (this.faults[fault]?.count ?? 0) + 1, fields };
    const level = fault === 'processing_error' ? 'error' : 'warn';
    this.throttle.log(fault, { level, message: STATION_FAULTS[fault], fields: { fault, ...fields } });
  }

  tick(): void {
    if (this.faults) this.send({ type: 'faults', faults: this.faults });
    this.faults = undefined;
    this.throttle.tick();
  }

  stopped(): void {
    this.tick();
    this.throttle.flush();
    this.send({ type: 'stopped' });
  }
}
