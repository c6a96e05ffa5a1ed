import { statfsSync } from 'node:fs';
import type { Logger } from 'pino';
import type { ArchiveStatus } from '../../client/api.js';
import { messageOf } from '../../radar/errors.js';
import { formatTime } from '../../radar/time.js';
import type { Archive } from '../../store/archive.js';
import type { Journal } from '../../store/journal.js';
import type { Retention } from '../../store/retention.js';

const SWEEP_MS = 1000;
/** Between the rounds of a long sweep, so that it leaves the core to the pulses. */
const PAUSE_MS = 10;

/** Looks after an open archive: applies retention, and tells how it and its disk are doing. */
export class Storage {
  readonly removed = { voltages: 0, rejected: 0, accepted: 0 };
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly journal: Journal,
    private readonly retention: Retention,
    private readonly log: Pick<Logger, 'info' | 'warn' | 'error'>,
  ) {}

  start(): void {
    this.journal.on('problem', (cause) => {
      if (cause) this.log.error({ cause }, 'the archive is not storing; echoes are still published');
      else this.log.info({ lost: this.journal.lost }, 'the archive is storing again');
    });
    this.timer = setTimeout(() => this.sweep(), SWEEP_MS);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.journal.close();
    if (this.journal.problem) this.log.error({ lost: this.journal.lost }, 'stopped with echoes that were never stored');
  }

  /** For a write that is made again later, or that only saves work: its failure must stop nothing. */
  tryTo<Result>(what: string, write: (archive: Archive) => Result): Result | undefined {
    try {
      return write(this.journal.archive);
    } catch (error) {
      this.log.warn({ cause: messageOf(error) }, `the archive could not ${what}`);
      return undefined;
    }
  }

  status(): ArchiveStatus {
    const { archive, sequence, problem, waiting, lost } = this.journal;
    const spanUs = archive.timeSpanUs();
    const { bavail, blocks, bsize } = statfsSync(archive.folder);
    return {
      sequence,
      ...archive.totals(),
      ...(spanUs && { oldestTime: formatTime(spanUs[0]), newestTime: formatTime(spanUs[1]) }),
      maxSizeBytes: this.retention.maxSizeGB * 1e9,
      diskFreeBytes: bavail * bsize,
      diskSizeBytes: blocks * bsize,
      storing: !problem,
      ...(problem && { problem }),
      waiting,
      lost: lost.echoes,
    };
  }

  private sweep(): void {
    const round = this.tryTo('apply retention', (archive) => archive.sweep(this.retention, Date.now()));
    for (const what of ['voltages', 'rejected', 'accepted'] as const) this.removed[what] += round?.removed[what] ?? 0;
    if (round?.removed.accepted && this.retention.acceptedDays === undefined) {
      this.log.warn(
        { removed: this.removed.accepted },
        'accepted echoes were removed to stay within retention.maxSizeGB',
      );
    }
    this.timer = setTimeout(() => this.sweep(), round?.more ? PAUSE_MS : SWEEP_MS);
  }
}
