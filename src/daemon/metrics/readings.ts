import { Counter, Gauge, type Registry } from 'prom-client';

export type Series = [labels: Record<string, string | number>, value: number][];

/** A name that ends in `_total` makes a counter, any other a gauge. */
export type Reading<State> = [name: string, help: string, read: (state: State) => number | Series, labels?: string[]];

/** Registers metrics whose values are kept elsewhere. The state is taken once for each scrape. */
export function registerReadings<State>(registry: Registry, take: () => State, readings: Reading<State>[]): void {
  let state: State;
  readings.forEach(([name, help, read, labelNames = []], index) => {
    const collect = (): void => {
      // A scrape collects in the order of registration.
      if (index === 0) state = take();
      const value = read(state);
      metric.reset();
      for (const [labels, each] of typeof value === 'number' ? ([[{}, value]] as Series) : value)
        metric.inc(labels, each);
    };
    const options = { name: `specular_${name}`, help, labelNames, registers: [registry], collect };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
  });
}
