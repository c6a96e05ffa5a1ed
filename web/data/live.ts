import {
  ApiError,
  type ArchivedLink,
  type Echo,
  type RangeTime,
  type SpecularClient,
  type Status,
  type Subscription,
} from '../../src/client/index.js';
import { messageOf } from '../../src/radar/errors.js';
import { secondsOf } from '../format.js';
import type { Scope } from '../route.js';
import { EchoWindow } from './echo-window.js';
import { inScope, knownLinks, type KnownLink } from './known-links.js';
import { dataTimeS, horizon, SAME_STRETCH_S } from './links.js';

/** Enough to show the shape of a distribution, and few enough to load over a thin line. */
export const PLOTTED_ECHOES = 2000;
/** The first page is small so that the plots appear at once. */
const HISTORY_PAGES = [200, 900, 900];
const LINKS_REFRESH_MS = 60_000;

export interface PictureWatcher {
  link: number;
  onPicture: (picture: RangeTime) => void;
}

/** Imports are noticed where they reach further back than before, or where nothing else adds echoes. */
function grewIntoPast({ archive: before }: Status, { role, archive: now }: Status): boolean {
  if (role === 'archive') return now.sequence !== before.sequence;
  return secondsOf(now.oldestTime ?? '') < secondsOf(before.oldestTime ?? '') - SAME_STRETCH_S;
}

/** The page's one connection: the newest status, and the latest accepted echoes of the chosen links. */
export class Live {
  readonly accepted = new EchoWindow(PLOTTED_ECHOES);
  readonly echoListeners = new Set<(echo: Echo) => void>();
  /** Told when echoes have been imported, which the stream does not announce. */
  readonly importListeners = new Set<() => void>();
  scope: Scope = {};
  /** A day or month of the past has no use for the latest echoes. */
  wantsLatest = true;
  connected = true;
  /** Rises when the stream broke off or its time went back: whatever was built from it has to be loaded again. */
  epoch = 0;
  history: 'loading' | 'loaded' | { problem: string } = 'loading';
  private subscription: Subscription | undefined;
  private followed: { scope: string; pictures: number | undefined } | undefined;
  private watcher: PictureWatcher | undefined;
  private sequence = 0;
  private archivedLinks: ArchivedLink[] = [];
  private linksAskedMs = -Infinity;

  constructor(
    readonly client: SpecularClient,
    public status: Status,
    private readonly listeners: { onChange: () => void; onRefused: () => void },
  ) {}

  /** The data's present, in Unix seconds. */
  get nowS(): number {
    return dataTimeS(this.status, this.scope);
  }

  knownLinks(): KnownLink[] {
    return knownLinks(this.status, this.archivedLinks);
  }

  linksInScope(): KnownLink[] {
    return inScope(this.knownLinks(), this.scope);
  }

  /** Asks what links the archive holds, unless that is known. */
  async loadLinks(): Promise<void> {
    if (!this.connected || performance.now() < this.linksAskedMs + LINKS_REFRESH_MS) return;
    this.linksAskedMs = performance.now();
    // Until the next try, the links that report have to do.
    this.archivedLinks = await this.ask((client) => client.links()).catch(() => this.archivedLinks);
    this.changed();
  }

  /** Follows the links of `scope`, and the range-time pictures of one of them if there is a watcher. */
  follow(watcher: PictureWatcher | undefined): void {
    const before = this.followed;
    this.followed = { scope: JSON.stringify([this.scope, this.wantsLatest]), pictures: watcher?.link };
    this.watcher = watcher;
    if (this.followed.scope !== before?.scope) this.startAfresh();
    else if (this.followed.pictures !== before.pictures) this.subscribe();
  }

  /** Every request goes through here, so that a token that no longer holds is noticed. */
  async ask<Answer>(request: (client: SpecularClient) => Promise<Answer>): Promise<Answer> {
    try {
      return await request(this.client);
    } catch (error) {
      if (error instanceof ApiError && error.status === 401) this.listeners.onRefused();
      throw error;
    }
  }

  changed(): void {
    this.listeners.onChange();
  }

  close(): void {
    this.subscription?.close();
  }

  private startAfresh(): void {
    this.sequence = this.status.archive.sequence;
    this.accepted.clear();
    this.subscribe();
    void this.loadHistory(++this.epoch);
  }

  private subscribe(): void {
    this.close();
    let resumed = false;
    this.subscription = this.client.subscribe(
      { ...this.scope, outcome: 'all', after: this.sequence, status: true, rangeTime: this.watcher?.link },
      {
        onEcho: (echo, sequence) => this.receive(echo, sequence),
        onRangeTime: (picture) => this.watcher?.onPicture(picture),
        onGap: () => (this.history = { problem: 'Some echoes were missed.' }),
        onConnection: (connected) => {
          this.connected = connected;
          resumed = connected;
          this.changed();
        },
        onStatus: (status) => {
          // After a night asleep, loading the newest echoes is far less work than catching up on all of them.
          const farBehind = resumed && status.archive.sequence - this.status.archive.sequence > PLOTTED_ECHOES;
          const wentBack = dataTimeS(status, this.scope) < this.nowS - SAME_STRETCH_S;
          const hasImported = grewIntoPast(this.status, status);
          resumed = false;
          this.status = status;
          if (farBehind || wentBack) this.startAfresh();
          else if (typeof this.history === 'object') void this.loadHistory(++this.epoch);
          else if (hasImported) this.followImport();
          this.changed();
        },
      },
    );
  }

  private followImport(): void {
    this.linksAskedMs = -Infinity;
    for (const listener of this.importListeners) listener();
    if (this.history === 'loaded' && this.accepted.echoes.length < PLOTTED_ECHOES)
      void this.loadHistory(this.epoch, 'keep');
  }

  private receive(echo: Echo, sequence: number): void {
    this.sequence = sequence;
    // An echo that was identified again may have lost its acceptance.
    if (echo.accepted) this.accepted.add(echo);
    else this.accepted.remove(echo.id);
    for (const listener of this.echoListeners) listener(echo);
    this.changed();
  }

  private async loadHistory(epoch: number, shown: 'clear' | 'keep' = 'clear'): Promise<void> {
    this.history = 'loading';
    if (shown === 'clear') this.accepted.clear();
    const query = { ...this.scope, to: horizon(this.status, this.scope) };
    let cursor: string | undefined;
    try {
      for (const limit of this.wantsLatest ? HISTORY_PAGES : []) {
        const page = await this.ask((client) => client.echoes({ ...query, limit, cursor }));
        if (epoch !== this.epoch) return;
        this.accepted.addHistory(page.echoes);
        this.changed();
        cursor = page.nextCursor;
        if (!cursor) break;
      }
      this.history = 'loaded';
    } catch (error) {
      if (epoch === this.epoch) this.history = { problem: messageOf(error) };
    }
    this.changed();
  }
}
