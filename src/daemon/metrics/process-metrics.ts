import { collectDefaultMetrics, type Registry } from 'prom-client';

/** The default of 10 ms would wake the process more often than its pulses do. */
const EVENT_LOOP_SAMPLE_MS = 1000;

/** Registers what Node says of the process, less the gauges that are named like counters, which promtool refuses. */
export function registerProcessMetrics(registry: Registry): void {
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: EVENT_LOOP_SAMPLE_MS });
  for (const what of ['handles', 'requests', 'resources']) registry.removeSingleMetric(`nodejs_active_${what}_total`);
}
