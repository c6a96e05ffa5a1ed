import { isEarlyRun, type Run, type Stretch } from '../../radar/echo-feed.js';
import type { Echo } from '../../radar/echo.js';
import type { StationStatus } from '../../radar/station-status.js';
import type { Archive } from '../../store/archive.js';
import type { Finding } from '../../transport/nats/audit.js';
import type { BrokerOptions } from '../../transport/nats/broker.js';
import type { Place } from '../../transport/nats/consumers.js';
import type { IntakeSink, Receipt } from '../../transport/nats/intake.js';
import type { Storage } from '../service/storage.js';
import type { HubConfig } from './hub-config.js';

export interface HubListeners {
  /** For an echo that is new to the hub, or has changed. */
  onStored(echo: Echo): void;
  onStatus(status: StationStatus, ageMs: number): void;
}

/** Puts what the intake brings into a hub's archive: always the echoes first, and then the notes that say they are there. */
export class HubSink implements IntakeSink {
  readonly shared: boolean;
  readonly stations: string[] | undefined;
  /** Echoes that the broker did not bring, and that their station gave when it was asked. */
  fetched = 0;

  constructor(
    private readonly nats: HubConfig['nats'],
    private readonly storage: Storage,
    private readonly listeners: HubListeners,
    private readonly log: BrokerOptions['log'],
  ) {
    this.shared = nats.consumer !== undefined;
    this.stations = nats.stations;
  }

  private get archive(): Archive {
    return this.storage.journal.archive;
  }

  /** With a name of its own, a second hub, or one with a new folder, gets every echo and takes none from the first. */
  consumer(): string {
    return this.nats.consumer ?? `hub-${this.archive.identity()}`;
  }

  epoch(): string {
    const { generation, lost } = this.storage.journal;
    return `${generation} ${lost.echoes}`;
  }

  taken(): number {
    return this.archive.mark('taken');
  }

  place(consumer: string): Place {
    return { sequence: this.archive.mark(`place ${consumer}`), timeMs: this.archive.mark(`place_time ${consumer}`) };
  }

  onEcho(echo: Echo, stretch: Stretch | undefined): void {
    // A message that comes again must not undo a correction, or bring back an echo that was removed.
    const isKnown =
      stretch &&
      !isEarlyRun(stretch.run) &&
      this.storage.tryTo('read its ledger', ({ ledger }) =>
        ledger.isSettled(echo.station, stretch.run, stretch.through),
      );
    if (!isKnown) this.store(echo);
  }

  onStatus(status: StationStatus, ageMs: number): void {
    this.listeners.onStatus(status, ageMs);
  }

  commit(taken: number, places: Map<string, Place>, receipts: Receipt[]): boolean {
    return this.afterEchoes((archive) => {
      for (const receipt of this.shared ? [] : receipts) archive.ledger.settle(receipt.station, receipt);
      for (const [consumer, { sequence, timeMs }] of places) {
        archive.setMark(`place ${consumer}`, sequence);
        archive.setMark(`place_time ${consumer}`, timeMs);
      }
      archive.setMark('taken', taken);
    });
  }

  canStore(): boolean {
    const { problem, isSalvaging } = this.storage.journal;
    return !problem && !isSalvaging;
  }

  wanted(station: string, state: string, limit: number): Stretch[] {
    return this.archive.ledger.wanted(station, state, limit);
  }

  withinS(): number | undefined {
    return this.archive.keptS();
  }

  record(station: string, state: string, runs: Run[], findings: Finding[]): void {
    const { ledger } = this.archive;
    for (const { echo, run, through } of findings) {
      if (echo && !ledger.isSettled(station, run, through) && this.store(echo)) this.fetched++;
    }
    const goneBefore = ledger.total(station).gone;
    const isRecorded = this.afterEchoes(() => {
      for (const run of runs) ledger.hear(station, run);
      for (const finding of findings) ledger.settle(station, finding, finding.gone ? state : undefined);
    });
    if (!isRecorded) throw new Error('the archive is not storing');
    const { gone } = ledger.total(station);
    if (gone > goneBefore) this.log.warn({ station, gone }, 'a station no longer has echoes that this hub lacks');
  }

  private store(echo: Echo): boolean {
    const isNew = this.storage.journal.append({ echo }, undefined, 'changed');
    if (isNew) this.listeners.onStored(echo);
    return isNew;
  }

  private afterEchoes(note: (archive: Archive) => void): boolean {
    const epoch = this.epoch();
    if (!this.storage.journal.flush() || this.epoch() !== epoch) return false;
    const noted = this.storage.tryTo('note what was taken', (archive) => archive.write(() => (note(archive), true)));
    return noted ?? false;
  }
}
