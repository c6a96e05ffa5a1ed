import type { Delivery } from '../../client/api.js';
import type { Intake } from '../../transport/nats/intake.js';
import { RecentRise } from '../health/recent-rise.js';
import type { Storage } from '../service/storage.js';

/** Nothing can bring back echoes that are gone, so they are a problem only for this long. */
const GONE_MEMORY_S = 6 * 3600;

/** Tells which of each station's echoes a hub lacks, and when that was last checked. */
export class Deliveries {
  private readonly watched = new Map<string, { sinceMs: number; gone: RecentRise }>();

  constructor(
    private readonly storage: Storage,
    private readonly intake: Intake,
  ) {}

  /** Undefined if the hub's ledger cannot be read. */
  of(station: string): Delivery | undefined {
    const total = this.storage.tryTo('read its ledger', ({ ledger }) => ledger.total(station));
    if (!total) return undefined;
    const watch = this.watched.get(station) ?? { sinceMs: performance.now(), gone: new RecentRise(GONE_MEMORY_S) };
    this.watched.set(station, watch);
    const checkedMs = this.intake.checkedMs.get(station);
    const uncheckedS = Math.round((performance.now() - (checkedMs ?? watch.sinceMs)) / 1000);
    const newlyGone = watch.gone.note(total.gone);
    return { ...total, ...(checkedMs && { checkedAgeS: uncheckedS }), uncheckedS, newlyGone };
  }
}
