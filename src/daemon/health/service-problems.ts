import type { ArchiveStatus, BrokerStatus, Delivery, Status } from '../../client/status.js';
import { error, warning, type Finding } from './findings.js';
import { echoes, span } from './words.js';

const DISK_FREE_SHARE = 0.1;
/** A hub checks a station at each of its reports, which come four times a minute. */
const UNCHECKED_S = 600;

/** What a daemon knows of its own archive and broker. */
export interface ServiceFacts {
  role: Status['role'];
  archive: ArchiveStatus;
  broker?: BrokerStatus | undefined;
  /** The computer's clock stepped within the last hour. */
  clockStepped?: boolean;
  /** Accepted echoes that were removed in the last hour for want of room, and not for their age. */
  crowdedOut?: number;
  /** At a hub: the stations in `nats.stations` that should have reported by now, and never have. */
  unheard?: string[] | undefined;
}

/** A station goes on publishing without its archive or its broker, but a hub gets no echoes without them. */
export function* serviceProblems(facts: ServiceFacts): Iterable<Finding> {
  const { role, archive, broker, clockStepped, crowdedOut, unheard = [] } = facts;
  const vital = role === 'hub' ? error : warning;
  if (broker && !broker.connected) {
    const cause = broker.problem ?? 'the cause is unknown';
    yield vital('broker_away', `The broker cannot be used: ${cause}. Echoes wait until it is back.`);
  }
  if (!archive.storing) {
    const cause = archive.problem ?? 'the cause is unknown';
    yield vital('not_storing', `The archive is not storing: ${cause}. Check the disk, and free some space.`);
  }
  if (archive.diskFreeBytes < DISK_FREE_SHARE * archive.diskSizeBytes) {
    const free = `${(archive.diskFreeBytes / 1e9).toFixed(1)} GB`;
    yield warning('disk_low', `The disk has only ${free} free. Free some space, or lower retention.maxSizeGB.`);
  }
  if (crowdedOut) {
    yield warning(
      'archive_full',
      `The archive is at its size limit, and removed ${echoes(crowdedOut)} that had been accepted. ` +
        'Raise retention.maxSizeGB, or set retention.acceptedDays if old echoes may go.',
    );
  }
  if (archive.salvaging) {
    yield warning(
      'archive_salvaging',
      'The archive was damaged. Its echoes are being read back, so only a part of them is shown.',
    );
  }
  if (archive.incidents) {
    yield warning(
      'archive_damaged',
      'The data folder was damaged and has been mended. Check the disk, then move the contents of its "damaged" folder away.',
    );
  }
  if (archive.futureEchoes) {
    yield warning(
      'future_echoes',
      `The archive has ${echoes(archive.futureEchoes)} dated in the future. ` +
        'Put the wrong clock right, and remove what is wrong with "specular remove".',
    );
  }
  if (broker?.connected && unheard.length > 0) {
    yield warning(
      'station_unheard',
      `The hub has never heard from ${unheard.join(', ')}. Check that nats.stations has each receiver's name as it is written there.`,
    );
  }
  if (clockStepped) {
    yield warning(
      'computer_clock_stepped',
      "The computer's clock stepped by more than a minute in the last hour. Check its time service.",
    );
  }
}

/** Whether a hub has all that one of its stations has published. */
export function* deliveryProblems(delivery: Delivery | undefined, isSilent: boolean): Iterable<Finding> {
  if (!delivery) return;
  const { missing, newlyGone = 0, uncheckedS = 0 } = delivery;
  if (missing > 0) {
    const message = `The hub lacks ${echoes(missing)} of this station. It fetches them while the station can be reached.`;
    yield warning('echoes_missing', message);
  }
  if (newlyGone > 0) {
    yield warning(
      'echoes_gone',
      `${echoes(newlyGone)} never reached the hub, and the station cannot make up for it. A backup of the station may.`,
    );
  }
  if (uncheckedS >= UNCHECKED_S && !isSilent) {
    yield warning(
      'station_unchecked',
      `The hub has not been able to check this station for ${span(uncheckedS)}. ` +
        'Unless a large archive is being fetched, allow the audit subject in NATS.',
    );
  }
}
