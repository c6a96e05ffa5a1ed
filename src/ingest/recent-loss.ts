import type { PulseCounts } from '../radar/station-status.js';

const MEMORY_S = 60;

/** The share of a link's pulses that were missing, with a memory of about a minute of its data. */
export class RecentLoss {
  private seen = { received: 0, missing: 0 };
  private missing = 0;
  private total = 0;

  constructor(private readonly prfHz: number) {}

  share({ received, missing }: Pick<PulseCounts, 'received' | 'missing'>): number {
    const newlyMissing = missing - this.seen.missing;
    const fresh = newlyMissing + received - this.seen.received;
    this.seen = { received, missing };
    const memory = MEMORY_S * this.prfHz;
    const kept = Math.exp(-fresh / memory);
    this.missing = kept * this.missing + (1 - kept) * (newlyMissing / (fresh || 1));
    this.total = kept * this.total + (1 - kept);
    return this.missing / (this.total || 1);
  }
}
