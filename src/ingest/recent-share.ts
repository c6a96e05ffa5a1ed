const MEMORY_S = 60;

/** The share of a link's pulses that something befell, with a memory of about a minute of its data. */
export class RecentShare {
  private seen = { affected: 0, all: 0 };
  /** Both are weighted by an exponential in the number of pulses since. */
  private affected = 0;
  private all = 0;

  constructor(private readonly prfHz: number) {}

  /** Takes the counts since the start. */
  of(affected: number, all: number): number {
    const fresh = all - this.seen.all;
    const freshShare = (affected - this.seen.affected) / (fresh || 1);
    this.seen = { affected, all };
    const kept = Math.exp(-fresh / (MEMORY_S * this.prfHz));
    this.affected = kept * this.affected + (1 - kept) * freshShare;
    this.all = kept * this.all + (1 - kept);
    return this.affected / (this.all || 1);
  }
}
