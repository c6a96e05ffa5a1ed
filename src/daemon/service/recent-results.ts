/** Keeps the results that were used last, up to a size, each for as long as what it came from is unchanged. */
export class RecentResults<Result> {
  private readonly kept = new Map<string, { version: string; result: Result; bytes: number }>();
  private bytes = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly bytesOf: (result: Result) => number,
  ) {}

  async get(key: string, version: string, make: () => Promise<Result>): Promise<Result> {
    const known = this.kept.get(key);
    const result = known?.version === version ? known.result : await make();
    this.forget(key);
    const bytes = this.bytesOf(result) + key.length + version.length + 200;
    this.kept.set(key, { version, result, bytes });
    this.bytes += bytes;
    while (this.bytes > this.maxBytes) this.forget(this.kept.keys().next().value!);
    return result;
  }

  private forget(key: string): void {
    this.bytes -= this.kept.get(key)?.bytes ?? 0;
    this.kept.delete(key);
  }
}
