/** How much a count has risen in the last while. It keeps one value for each hundredth of that while at most. */
export class RecentRise {
  private readonly marks: { atS: number; count: number }[] = [];

  /** Without a `base`, the first count that is noted is the one to rise from. */
  constructor(
    private readonly windowS: number,
    private base?: number,
  ) {}

  /** Notes the count, and returns its rise. */
  note(count: number, nowS = performance.now() / 1000): number {
    const { marks } = this;
    while (marks.length > 0 && marks[0].atS <= nowS - this.windowS) this.base = marks.shift()!.count;
    this.base ??= count;
    const last = marks.at(-1);
    if (last && nowS - last.atS < this.windowS / 100) last.count = count;
    else if (count !== (last?.count ?? this.base)) marks.push({ atS: nowS, count });
    return Math.max(0, count - this.base);
  }
}
