/** The exact median of the last `length` values, kept in a sorted window. NaN takes a place but no part. */
export class SlidingMedian {
  private readonly history: Float64Array;
  private readonly sorted: Float64Array;
  private count = 0;
  private next = 0;

  constructor(length: number) {
    this.history = new Float64Array(length).fill(NaN);
    this.sorted = new Float64Array(length);
  }

  add(value: number): void {
    const { history, sorted } = this;
    const oldest = history[this.next];
    history[this.next] = value;
    this.next = (this.next + 1) % history.length;
    if (!Number.isNaN(oldest)) {
      const at = sorted.indexOf(oldest);
      sorted.copyWithin(at, at + 1, this.count--);
    }
    if (Number.isNaN(value)) return;
    let at = this.count++;
    for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
    sorted[at] = value;
  }

  /** NaN while the window holds no value. */
  get value(): number {
    return this.count === 0 ? NaN : (this.sorted[(this.count - 1) >> 1] + this.sorted[this.count >> 1]) / 2;
  }

  reset(): void {
    this.history.fill(NaN);
    this.count = 0;
  }
}
