import type { Registry } from 'prom-client';
import type { Status } from '../../client/api.js';
import type { Broadcaster } from '../../transport/http/broadcaster.js';
import { registerReadings } from './readings.js';
import type { Storage } from '../service/storage.js';

/** The metrics of the archive, the subscribers and the broker. */
export function registerServiceMetrics(
  registry: Registry,
  storage: Storage,
  broadcaster: Broadcaster,
  broker: (() => NonNullable<Status['broker']>) | undefined,
): void {
  const { journal } = storage;
  registerReadings(registry, () => storage.status(), [
    ['archive_storing', '1 while the archive stores, 0 while it cannot.', ({ storing }) => Number(storing)],
    ['archive_size_bytes', 'Bytes in use in the archive.', ({ sizeBytes }) => sizeBytes],
    ['archive_waiting_echoes', 'Published echoes that wait in memory to be stored.', ({ waiting }) => waiting],
    ['archive_lost_echoes_total', 'Published echoes that could not be stored.', ({ lost }) => lost],
    ['archive_lost_voltages_total', 'Echoes whose voltages could not be stored.', () => journal.lost.voltages],
    [
      'archive_removed_total',
      'What retention removed: voltages, rejected or accepted echoes.',
      () => Object.entries(storage.removed).map(([what, count]) => [{ what }, count]),
      ['what'],
    ],
    [
      'archive_incidents',
      'Times that the data folder was damaged, until they are cleared away.',
      ({ incidents }) => incidents ?? 0,
    ],
    ['archive_salvaging', '1 while echoes are read back from a damaged archive.', ({ salvaging }) => Number(salvaging)],
    [
      'archive_future_echoes',
      "Echoes dated more than a day ahead of the computer's clock.",
      ({ futureEchoes }) => futureEchoes ?? 0,
    ],
    ['computer_clock_steps_total', "Steps of the computer's clock by more than a minute.", () => storage.clockSteps],
    ['disk_free_bytes', "Free space on the data folder's disk.", ({ diskFreeBytes }) => diskFreeBytes],
    ['disk_size_bytes', "The size of the data folder's disk.", ({ diskSizeBytes }) => diskSizeBytes],
    ['subscribers', 'Open subscriptions.', () => broadcaster.size],
    ['subscribers_dropped_total', 'Subscribers that were cut off for being slow.', () => broadcaster.dropped],
  ]);
  if (!broker) return;
  registerReadings(registry, broker, [
    ['broker_connected', '1 while the broker can be used.', ({ connected }) => Number(connected)],
    ['broker_backlog_echoes', 'Echoes that a station has yet to send, or a hub to take.', ({ backlog }) => backlog],
  ]);
}
