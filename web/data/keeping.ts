import type { Problem, Status } from '../../src/client/index.js';
import { bytes, fixed, plural } from '../format.js';
import type { Scope } from '../route.js';
import { levelOf, problemsIn, type Check } from './health.js';
import { sum } from './statistics.js';

const echoes = (count: number): string => plural(count, 'echo', 'echoes');

/** The daemon's own problems of these kinds. Those of a hub's stations are left to the banner. */
function own({ problems }: Status, ...codes: string[]): Problem[] {
  return problems.filter(({ code, station }) => station === undefined && codes.includes(code));
}

function disk(status: Status): Check {
  const { storing, diskFreeBytes, lost, sizeBytes } = status.archive;
  const check = { name: 'Disk', level: levelOf(own(status, 'not_storing', 'disk_low')) };
  const free = `${bytes(diskFreeBytes)} free`;
  if (!storing) return { ...check, value: 'Not storing', detail: free };
  return { ...check, value: free, detail: lost > 0 ? `${fixed(lost)} never stored` : `archive ${bytes(sizeBytes)}` };
}

/** A tile only while the archive needs the operator, or where it is all that there is. */
function archive(status: Status): Check[] {
  const { salvaging, incidents, futureEchoes = 0, accepted, rejected } = status.archive;
  const problems = own(status, 'archive_salvaging', 'archive_damaged', 'future_echoes', 'archive_full');
  const check = { name: 'Archive', level: levelOf(problems) };
  if (problems.length === 0) {
    return status.role === 'archive'
      ? [{ ...check, value: echoes(accepted), detail: `${fixed(rejected)} rejected` }]
      : [];
  }
  if (salvaging) return [{ ...check, value: 'Salvaging', detail: 'after damage' }];
  if (incidents) return [{ ...check, value: 'Mended', detail: plural(incidents, 'incident') }];
  if (futureEchoes > 0) return [{ ...check, value: 'Wrong dates', detail: echoes(futureEchoes) }];
  return [{ ...check, value: 'Full', detail: 'old echoes go' }];
}

function broker(status: Status): Check[] {
  if (!status.broker) return [];
  const { connected, backlog } = status.broker;
  const level = levelOf(own(status, 'broker_away'));
  return [{ name: 'Broker', level, value: connected ? 'Connected' : 'Cut off', detail: `${echoes(backlog)} queued` }];
}

/** At a hub: whether it has all that its stations have. */
function delivery(status: Status, { station }: Scope): Check[] {
  const all = status.stations.flatMap(
    ({ receiver, delivery }) => ((station ?? receiver.name) === receiver.name && delivery) || [],
  );
  if (all.length === 0) return [];
  const [missing, gone] = [sum(all.map((each) => each.missing)), sum(all.map((each) => each.gone))];
  const codes = ['echoes_missing', 'echoes_gone', 'station_unchecked'];
  const problems = problemsIn(status, { station }).filter(({ code }) => codes.includes(code));
  const check = { name: 'Delivery', level: levelOf(problems) };
  if (missing > 0) return [{ ...check, value: 'Incomplete', detail: `${fixed(missing)} to fetch` }];
  const detail = gone > 0 ? `${echoes(gone)} gone` : `from ${plural(all.length, 'station')}`;
  if (problems.length > 0) {
    return [{ ...check, value: problems[0].code === 'echoes_gone' ? 'Incomplete' : 'Not checked', detail }];
  }
  const isChecked = all.every(({ checkedAgeS }) => checkedAgeS !== undefined);
  return [{ ...check, level: isChecked ? 'ok' : 'idle', value: isChecked ? 'Up to date' : 'Not checked', detail }];
}

/** The tiles of the disk, the archive, the broker and a hub's deliveries. */
export function keepingChecks(status: Status, scope: Scope): Check[] {
  return [disk(status), ...archive(status), ...broker(status), ...delivery(status, scope)];
}
